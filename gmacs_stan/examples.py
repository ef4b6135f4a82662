"""The simulated example stocks that come with the package."""

from pathlib import Path

from .errors import InputError

EXAMPLES = {
    "small": "one sex, five size classes, a pot fishery and a survey",
    "king_crab": "two sexes, old and new shell, discards and trawl bycatch",
    "beverton_holt": "Beverton-Holt recruitment, time-varying M and several fleets",
    "abalone": "no molts or sexes, a legal size that changes, and a hockey-stick rule",
}


def example_folder(name: str) -> Path:
    """Find an example in the installed package, or in a source checkout."""
    if name not in EXAMPLES:
        raise InputError(f"there is no example {name!r}; choose from {', '.join(EXAMPLES)}")
    package = Path(__file__).parent
    installed = package / "_data"
    return (installed if installed.is_dir() else package.parent / "data") / name
