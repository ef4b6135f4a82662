"""What a table is read for: the model's units, size classes and series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..kinds import SERIES
from ..structure import Structure
from ..validation.partial import sound_value

Link = tuple[tuple[int, int], ...]
"""The first and last size class of each bin, from 1."""


@dataclass
class Target:
    """As much of a model as can be known before its tables are read."""

    breaks: tuple[float, ...] = ()
    """Empty if the model's are faulty."""
    units: dict[str, str] = field(default_factory=dict)
    """The model's label for each dimension."""
    fleets: Sequence[str] = ()
    series: dict[str, list[str]] = field(default_factory=dict)
    """The series of each table that have options."""
    links: dict[tuple[str, str], Link] = field(default_factory=dict)
    """The bins of each series and part, where they are settled. Reading may settle more."""
    earlier: dict[str, Sequence[Any]] = field(default_factory=dict)
    """Rows that the new ones continue."""

    @classmethod
    def of(cls, tree: Mapping[str, Any]) -> "Target":
        """Take what is sound from the keys of a model that has not been checked yet."""

        def sound(key: str) -> Any:
            return sound_value(Structure, key, tree, set())

        breaks = sound("size_breaks") or ()
        rising = len(breaks) > 1 and list(breaks) == sorted(set(breaks))
        return cls(
            breaks if rising else (),
            {
                "mass": sound("mass_unit"),
                "numbers": sound("numbers_unit"),
                "length": sound("size_unit"),
            },
            list(sound("fleets")),
            {table: list(sound(key)) for table, key in SERIES.items()},
            {
                (name, part): options.class_link
                for name, series in sound("composition_series").items()
                for part, options in series.parts.items()
                if options.class_link
            },
        )

    @property
    def n_classes(self) -> int:
        return max(len(self.breaks) - 1, 0)


def with_links(tree: Mapping[str, Any], links: Mapping[tuple[str, str], Link]) -> dict[str, Any]:
    """Give the keys of a model, with a `class_link` for each of some parts that has none."""

    def put(node: Any, path: tuple[str, ...], link: Link) -> Any:
        if not path:
            return node or link
        if node is not None and not isinstance(node, Mapping) and not hasattr(node, "model_dump"):
            return node  # The model's own checks will say what is wrong with it.
        keys = dict(node or {})
        return keys | {path[0]: put(keys.get(path[0]), path[1:], link)}

    result = dict(tree)
    for (series, part), link in links.items():
        result = put(result, ("composition_series", series, "parts", part, "class_link"), link)
    return result
