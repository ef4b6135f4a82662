"""Writing a result back to the folder that its fit came from, which others may write to too."""

import itertools
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gmacs_stan as gs

from ..errors import InputError
from ..files import Changed, FileVersion
from ..results.names import FIT_FILE, fit_file

if TYPE_CHECKING:
    from xarray import DataTree

_ADDED = ("diagnostics", "projection")
"""The groups that commands add to a fit."""


def load(args: Namespace, path: str) -> "DataTree":
    """Load a command's fit. If the command is to replace it, note it as `args.source`."""
    target = Path(args.out, FIT_FILE)
    if fit_file(path).resolve() == target.resolve():
        args.source = FileVersion.now(target)
    return gs.load(path)


def save(args: Namespace, tree: "DataTree", **options: Any) -> tuple[Path, list[str]]:
    """Save a result without replacing a newer one. Give its folder, and messages for the user."""
    from ..saving import save_over

    out, source, whole = Path(args.out), getattr(args, "source", None), tree
    group = "projection" if args.command == "project" else f"diagnostics/{args.command}"
    messages: list[str] = []
    while True:
        try:
            return save_over(source, whole, out, **options), messages
        except Changed:
            source = FileVersion.now(out / FIT_FILE)
        newer = _if_same_fit(out, tree)
        if newer is None:
            break
        newer[group] = tree[group]
        whole, messages = (
            newer,
            [f"note: another run added to {out} in the meantime; both are kept"],
        )

    name = f"{args.command}-of-earlier-fit"
    names = itertools.chain([name], (f"{name}-{n}" for n in itertools.count(2)))
    aside = next(out / name for name in names if not (out / name).exists())
    message = (
        f"error: another run replaced the fit in {out} while `{args.command}` was running. The "
        f"newer result is kept. This one, which is of the earlier fit, is in {aside}"
    )
    return gs.save(tree, aside, **options), [message]


def _if_same_fit(folder: Path, tree: "DataTree") -> "DataTree | None":
    """Give the fit in a folder, if it differs from a tree only by what commands add."""
    try:
        found = gs.load(folder)
    except InputError:
        return None
    ours, theirs = (
        {name: node for name, node in each.children.items() if name not in _ADDED}
        for each in (tree, found)
    )
    same = ours.keys() == theirs.keys() and all(ours[name].equals(theirs[name]) for name in ours)
    return found if same else None
