"""A folder holds the old files or the new ones, whatever happens to the run that writes it."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest

from gmacs_stan import InputError
from gmacs_stan.files import publish, write_atomically
from gmacs_stan.results.names import is_saved_fit

OLD = {"fit.nc": "old fit", "report.html": "old report", "summary.json": "old summary"}
NEW = {"fit.nc": "new fit", "summary.json": "new summary"}
MINE = {"notes.txt": "mine"}
STARTS = {"no folder": None, "a result": OLD, "a result and other files": OLD | MINE}

# Dies, as under SIGKILL, just before its nth change to the file system.
DYING = f"""
import os, sys
from gmacs_stan.files import publish

left = int(sys.argv[2])

def die(event, arguments):
    global left
    if event in ("os.rename", "os.remove", "os.rmdir") or event == "open" and arguments[1] == "x":
        if left == 0:
            os._exit(9)
        left -= 1

sys.addaudithook(die)
publish(sys.argv[1], {NEW!r}, stale=["report.html"])
"""


def lay_out(folder, files):
    if files is not None:
        folder.mkdir(parents=True)
        for name, text in files.items():
            (folder / name).write_text(text)
    return folder


def visible(folder):
    return {path.name: path.read_text() for path in folder.glob("[!.]*")}


def everything(root):
    return sorted(path.relative_to(root).as_posix() for path in root.rglob("*"))


@pytest.mark.parametrize("before", STARTS.values(), ids=STARTS)
def test_a_result_replaces_the_last_and_its_report_and_nothing_else(tmp_path, before):
    folder = lay_out(tmp_path / "out", before)
    publish(folder, NEW, stale=["report.html"])
    expected = NEW | {name: text for name, text in (before or {}).items() if name in MINE}
    assert visible(folder) == expected
    assert everything(tmp_path) == sorted(["out", *(f"out/{name}" for name in expected)])


@pytest.mark.parametrize("before", STARTS.values(), ids=STARTS)
def test_death_at_every_step_leaves_one_whole_result(tmp_path, before):
    old, mine = before or {}, MINE if before == OLD | MINE else {}
    for step in count():
        folder = lay_out(tmp_path / str(step) / "out", before)
        status = subprocess.run([sys.executable, "-c", DYING, folder, str(step)]).returncode
        if status == 0:
            break
        assert status == 9
        left = visible(folder)
        assert left.items() <= old.items() or left.items() <= (NEW | mine).items()
        assert mine.items() <= left.items()
        if "summary.json" in left or before is None:
            assert left in (old, NEW | mine)
        # A command first asks whether a folder holds a fit, and that must repair it.
        assert is_saved_fit(folder) == bool(visible(folder))
        assert visible(folder) in (old, NEW | mine)
        publish(folder, NEW, stale=["report.html"])
        assert everything(folder.parent) == sorted(["out", *(f"out/{n}" for n in NEW | mine)])
    assert step >= 3


@pytest.mark.parametrize("before", STARTS.values(), ids=STARTS)
def test_a_full_disk_leaves_what_was_there(tmp_path, monkeypatch, before):
    folder = lay_out(tmp_path / "out", before)
    listing, calls = everything(tmp_path), count()

    def full_at_the_second_file(handle):
        if next(calls) == 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_at_the_second_file)
    with pytest.raises(InputError, match=r"out: cannot write here: No space left"):
        publish(folder, NEW, stale=["report.html"])
    assert visible(folder) == (before or {})
    assert everything(tmp_path) == listing


def test_a_file_held_open_as_on_windows_brings_the_old_result_back(tmp_path, monkeypatch):
    folder, replace = lay_out(tmp_path / "out", OLD), os.replace

    def refuse_the_report(source, destination):
        if source == folder / "report.html":
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, destination)

    monkeypatch.setattr("gmacs_stan.files._may_exchange", lambda *_: False)
    monkeypatch.setattr(os, "replace", refuse_the_report)
    with pytest.raises(InputError, match="open in another program"):
        publish(folder, NEW, stale=["report.html"])
    assert visible(folder) == OLD
    assert sorted(os.listdir(folder)) == sorted(OLD)


@pytest.mark.parametrize("before", STARTS.values(), ids=STARTS)
def test_runs_into_one_folder_take_turns(tmp_path, before):
    folder = lay_out(tmp_path / "out", before)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda run: publish(folder, dict.fromkeys(OLD, str(run))), range(8)))
    assert len({visible(folder)[name] for name in OLD}) == 1
    assert os.listdir(tmp_path) == ["out"]


def test_the_current_folder_stays_the_same_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(lay_out(tmp_path / "out", NEW))
    publish(".", OLD)
    assert sorted(os.listdir()) == sorted(OLD)


def test_names_may_be_nested_and_text_is_utf_8(tmp_path):
    for folder in (tmp_path / "é new", lay_out(tmp_path / "used", MINE)):
        publish(folder, {"figures/a.txt": "é\n"})
        assert (folder / "figures" / "a.txt").read_bytes() == b"\xc3\xa9\n"


def test_without_overwrite_only_identical_files_may_exist(tmp_path):
    folder = lay_out(tmp_path / "out", OLD)
    publish(folder, OLD, overwrite=False)
    with pytest.raises(InputError, match=r"fit\.nc: this file exists"):
        publish(folder, NEW, overwrite=False)
    assert visible(folder) == OLD


def test_a_file_or_folder_in_the_way_is_kept(tmp_path):
    folder = lay_out(tmp_path / "out", MINE)
    lay_out(folder / "fit.nc", MINE)
    with pytest.raises(InputError, match="a folder stands where"):
        publish(folder, NEW)
    with pytest.raises(InputError, match="is a file, not a folder"):
        publish(folder / "notes.txt" / "below", NEW)
    assert visible(folder / "fit.nc") == MINE


def test_a_single_file_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch):
    path = write_atomically(tmp_path / "report.html", "first")

    def full(handle):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "second")
    assert os.listdir(tmp_path) == ["report.html"]
    assert path.read_text() == "first"
