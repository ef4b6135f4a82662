"""A copy of the stored model that a test can edit."""

import shutil
from functools import cache
from pathlib import Path

import pytest

from gmacs_stan import formats
from gmacs_stan.errors import InputError

STORED = Path(__file__).parent / "stored" / "version_1"
FILES = sorted(path.name for path in STORED.iterdir())
TOML = "assessment.toml"


@cache
def stored():
    return formats.read(STORED)


class Copy:
    def __init__(self, parent):
        self.folder = Path(shutil.copytree(STORED, parent / "model"))

    def text(self, name):
        return (self.folder / name).read_text("utf-8")

    def save(self, name, content):
        data = content if isinstance(content, bytes) else content.encode()
        (self.folder / name).write_bytes(data)

    def edit(self, name, old, new):
        """Replace the first occurrence of some text, and return its line."""
        text = self.text(name)
        line = text.count("\n", 0, text.index(old)) + 1
        self.save(name, text.replace(old, new, 1))
        return line

    def read(self):
        return formats.read(self.folder)

    def faults(self):
        """Give (file name, line, message) for each fault of a model that must be refused."""
        with pytest.raises(InputError) as caught:
            self.read()
        return [(Path(f.file).name, f.line, f.message) for f in caught.value.faults]
