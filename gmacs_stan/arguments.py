"""Checks of the options that the public functions share."""

import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

from .errors import InputError

LARGEST_SEED = 2**31 - 1
MOST_FITS = 100_000
"""The most fits of one batch."""


def check_seed(seed: int) -> None:
    """Refuse a seed that Stan cannot take."""
    if not hasattr(seed, "__index__") or not 0 <= seed <= LARGEST_SEED:
        raise InputError(f"the seed must be a whole number from 0 to {LARGEST_SEED}; found {seed}")


def whole_number(name: str, value: Any, least: int, most: int = 2**63 - 1) -> int:
    """Refuse anything but a whole number within limits."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}; found {value!r}")
    if int(value) > most:
        raise InputError(f"{name} may be at most {most:,}; found {int(value):,}")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    """Refuse anything but a finite number above zero."""
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number above 0; found {value!r}")
    return float(value)


def some_names(name: str, value: Any) -> list[str]:
    """Take a name or several, and give each once."""
    names = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(each, str) for each in names):
        raise InputError(f"{name} must be a name or a list of names; found {value!r}")
    return list(dict.fromkeys(names))


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """Refuse anything but one of the choices."""
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; found {value!r}")
    return str(value)
