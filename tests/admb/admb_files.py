"""Copies of the made-up ADMB models beside this file, edited by the comments on their lines."""

import shutil
from pathlib import Path

import pytest

from gmacs_stan.errors import InputError
from gmacs_stan.formats.admb import read_admb

HERE = Path(__file__).parent
STILL = "0 0 0 0 0 0 0"
"""The last seven columns of a parameter that does not vary over time."""


class Files:
    """A model in a folder. A line is known by its comment, which is unique among the files."""

    def __init__(self, name, folder):
        self.folder = Path(shutil.copytree(HERE / name, folder))

    def path(self, suffix):
        return next(p for p in self.folder.glob(f"*{suffix}") if p.name != "gmacs.dat")

    def find(self, label):
        (found,) = [
            (path, number)
            for path in sorted(self.folder.iterdir())
            for number, line in enumerate(path.read_text("utf-8").split("\n"), 1)
            if line.endswith(f" # {label}")
        ]
        return found

    def place(self, label):
        path, number = self.find(label)
        return str(path), number

    def words(self, label):
        path, number = self.find(label)
        return path.read_text("utf-8").split("\n")[number - 1].partition("#")[0].split()

    def _replace(self, label, change):
        path, number = self.find(label)
        lines = path.read_text("utf-8").split("\n")
        lines[number - 1 : number] = change(lines[number - 1])
        path.write_text("\n".join(lines), "utf-8")
        return self

    def set(self, label, text):
        return self._replace(label, lambda _: [f"{text} # {label}"])

    def column(self, label, position, word):
        """Change one word of a line, counting from 0. None removes it."""
        words = self.words(label)
        words[position] = "" if word is None else str(word)
        return self.set(label, " ".join(words))

    def after(self, label, *lines):
        return self._replace(label, lambda line: [line, *lines])

    def drop(self, *labels):
        for label in labels:
            self._replace(label, lambda _: [])
        return self

    def read(self, **options):
        return read_admb(self.folder, **options)

    def faults(self, **options):
        with pytest.raises(InputError) as caught:
            self.read(**options)
        return caught.value.faults

    def refuses(self, label, *phrases, **options):
        """Assert that the one fault is on a line, and says some things."""
        fault, *others = self.faults(**options)
        assert not others, [str(each) for each in (fault, *others)]
        assert (fault.file, fault.line) == self.place(label), fault
        assert all(phrase in fault.message for phrase in phrases), fault


LEADING = ["log R0", "log initial", "log mean", "recruit size", "recruit scale", "log sigma"]
LEADING += ["steepness", "rho"]


def as_version(files, version):
    """Rewrite either made-up model in the layout of another version."""
    numeric = (files.folder / "king.ctl").exists()
    if numeric and version >= 33:
        files.after("recruit sizes", "0 # copy growth")
    if not numeric and version < 33:
        files.drop("copy growth")
    if version >= 35:
        files.set("jitter", "0 0 0.1").after("catch layout", "0 # effort method")
        files.after("tag 5" if numeric else "increment 4", "0 # ogive flag")
    if version < 32:
        files.drop("treatments")
        initial = [f"initial class {i}" for i in range(1, 6)]
        if not numeric:
            files.drop("treatment sizes", "treatment 1", "M square term")
            initial = [f"initial cell {i}" for i in range(1, 16)]
            initial += ["female recruit size", "female recruit scale"]
        for label in LEADING + initial:
            words = files.words(label)
            files.set(label, " ".join([*words[:3], words[6], *words[3:6]]))
    if version < 29:
        files.drop("recruit sizes")
        for label in ["retention forms"] if numeric else [f"{s} retention forms" for s in SEXES]:
            files.set(label, " ".join(files.words(label)).replace("5", "6"))
        if numeric:
            files.drop("index mark")
    if version < 27 and numeric:
        for year in range(2011, 2024):
            files.column(f"index {year}", -1, None)
    if version < 15:
        files.drop("tail thresholds", "composition q")
    return files


SEXES = ("male", "female")


def essence(model):
    """Give all of a model but what the reader had to say."""
    return model.model_dump(exclude={"notes"})


def said(model, phrase):
    return any(phrase in note for note in model.notes)
