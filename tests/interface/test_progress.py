"""Progress goes to standard error, and reads well in a log."""

from gmacs_stan import progress


def test_a_log_gets_whole_lines(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_LOG_INTERVAL", 0.0)
    with progress.bar(2, "Peels") as meter:
        meter.update(1)
        meter.update(1)
    out, err = capsys.readouterr()
    assert out == ""
    assert "\r" not in err
    assert [line.split()[1][:3] for line in err.splitlines()] == ["0%|", "50%", "100"]


def test_quick_or_silent_work_shows_nothing(capsys, monkeypatch):
    with progress.bar(1, "Quick") as meter:
        meter.update(1)
    monkeypatch.setattr(progress, "_LOG_INTERVAL", 0.0)
    with progress.bar(1, "Silent", enabled=False) as meter:
        meter.update(1)
    assert capsys.readouterr() == ("", "")
