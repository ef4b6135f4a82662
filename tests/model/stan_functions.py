"""Call the functions of the real Stan program, one at a time."""

import re
from functools import cache

import numpy as np
import stanli

from gmacs_stan.standata import stan_directory


@cache
def sources():
    files = sorted((stan_directory() / "functions").glob("*.stan"))
    return "\n".join(path.read_text() for path in files)


@cache
def _compiled():
    return stanli.stan_to_mir(f"functions {{\n{sources()}\n}}")


@cache
def _function(name):
    """The function, and the names of its arguments."""
    declaration = re.search(rf"^[^\s/][^(\n]* {name}\(([^)]*)\)", sources(), re.MULTILINE)
    names = re.findall(r"(\w+)\s*(?:,|$)", re.sub(r"\[[^]]*\]", "", declaration[1]))
    return stanli.Function(name, mir=_compiled()), names


class _Stan:
    def __getattr__(self, name):
        function, names = _function(name)
        return lambda *arguments: function(dict(zip(names, arguments, strict=True)))


stan = _Stan()
"""`stan.beverton_holt(...)` calls that function with positional arguments."""


def ints(*values):
    return np.array(values, dtype=int)
