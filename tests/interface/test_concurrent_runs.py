"""A command that writes back to its fit's folder never replaces what came there meanwhile."""

import pytest

import gmacs_stan as gs
from gmacs_stan.cli import main
from gmacs_stan.diagnostics.trees import with_diagnostic
from gmacs_stan.report import page

QUIET = ("--engine", "embedded", "--no-report", "--no-progress")
COMMANDS = {
    "retro": ("--peels", "1", "--workers", "1", "--no-standard-errors"),
    "jitter": ("--starts", "1", "--workers", "1"),
    "profile": ("recruitment.log_mean", "--points", "3", "--workers", "1"),
    "selftest": ("--replicates", "2", "--workers", "1"),
    "reweight": ("--max-iterations", "1"),
    "project": ("--replicates", "5"),
}


@pytest.fixture(scope="module")
def other(small_model):
    return gs.evaluate(small_model.replace({"name": "Newer"}), engine="embedded")


@pytest.fixture
def folder(tmp_path, small_fit):
    return gs.save(small_fit, tmp_path / "fit")


def meanwhile(monkeypatch, owner, name, tree, folder):
    """Save a tree while a function is at work, and give the files that this leaves."""
    function, left = getattr(owner, name), {}

    def interrupted(*arguments, **options):
        result = function(*arguments, **options)
        gs.save(tree, folder)
        left.update(files(folder))
        return result

    monkeypatch.setattr(owner, name, interrupted)
    return left


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_newer_fit_is_kept_and_so_is_the_work(
    command, folder, other, small_fit, monkeypatch, capfd
):
    newer = meanwhile(monkeypatch, gs, command, other, folder)
    source = folder / "fit.nc" if command == "project" else folder
    status = main([command, str(source), *COMMANDS[command], "--out", str(folder), *QUIET])
    aside = folder / f"{command}-of-earlier-fit"
    assert status == 2
    assert files(folder) == newer
    assert f"The newer result is kept. This one, which is of the earlier fit, is in {aside}" in (
        capfd.readouterr().err
    )
    work = gs.load(aside)
    assert work.attrs["name"] == small_fit.attrs["name"]
    assert ("/projection" if command == "project" else f"/diagnostics/{command}") in work.groups
    assert (aside / "model").exists() == (command == "reweight")
    assert not (folder / "model").exists()


def test_two_additions_to_one_fit_are_both_kept(folder, small_fit, monkeypatch, capfd):
    added = with_diagnostic(small_fit, "other", {"x": ((), 1.0, "A result")}, {})
    meanwhile(monkeypatch, gs, "project", added, folder)
    assert main(["project", str(folder), *COMMANDS["project"], "--out", str(folder), *QUIET]) == 0
    assert {"/projection", "/diagnostics/other"} <= set(gs.load(folder).groups)
    assert "both are kept" in capfd.readouterr().err


def test_an_undisturbed_fit_is_replaced(folder, capfd):
    assert main(["project", str(folder), *COMMANDS["project"], "--out", str(folder), *QUIET]) == 0
    assert "/projection" in gs.load(folder).groups
    assert "another run" not in capfd.readouterr().err


def test_no_report_of_an_earlier_fit_stands_beside_a_newer(folder, other, monkeypatch, capfd):
    monkeypatch.setattr(page, "render", lambda *_, **__: "The earlier fit's page")
    newer = meanwhile(monkeypatch, page, "render", other, folder)
    assert main(["report", str(folder)]) == 2
    assert files(folder) == newer
    assert "the newer result is kept" in capfd.readouterr().err
