"""Simulated data sets. Stan draws the observations; this module puts them back into rows."""

import os
from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .arguments import check_seed
from .assessment import Assessment
from .assessment.kinds import CATCH, COMPOSITION, KINDS, TAG, Kind
from .assessment.observations import Tag
from .assessment.table import labels
from .engines import get_engine
from .errors import InputError
from .formats import as_assessment
from .results.names import is_saved_fit
from .standata import prepare
from .standata.coordinates import Coordinates

if TYPE_CHECKING:
    from xarray import DataTree

Outputs = Mapping[str, NDArray]
Rows = list[dict[str, Any]]

_NOTE = "The data are simulated"


def simulate(
    model: "Assessment | DataTree | str | os.PathLike[str]",
    *,
    seed: int = 1,
    noise: bool = True,
    recruitment: Literal["fitted", "new"] = "fitted",
    engine: str = "auto",
) -> Assessment:
    """Draw a full data set with the design of a model's own.

    Each observation is drawn from its likelihood, with its CV or sample size. A robust
    composition, which has no distribution, is drawn as a multinomial.

    Parameters
    ----------
    model : Assessment, xarray.DataTree or path
        A model, whose starting values are taken as the truth, or a fit, whose MAP estimates are.
    seed : int
        The same seed and engine give the same data.
    noise : bool
        With False, each observation is its prediction.
    recruitment : {"fitted", "new"}
        Keep the recruitment deviations, or draw new ones from the recruitment process.
    engine : {"auto", "cmdstan", "embedded"}

    Returns
    -------
    Assessment
        The same model, labelled as simulated, with the new data. It starts at the true values.
    """
    return Simulator(_truth(model), engine).draw(seed=seed, noise=noise, recruitment=recruitment)


class Simulator:
    """Draws many data sets from one model, which Stan loads once."""

    def __init__(self, model: Assessment, engine: Any = "auto") -> None:
        self._model = model
        self._design = _design(model)
        self._program = prepare(self._design)
        coordinates = Coordinates.identity(self._program.free)
        data = self._program.data(coordinates, outputs=("predictions", "replicates"))
        self._engine = get_engine(engine)
        self._stan = self._engine.load(data)

    def draw(self, *, seed: int = 1, noise: bool = True, recruitment: str = "fitted") -> Assessment:
        """Draw one data set. The options are those of `simulate`."""
        check_seed(seed)
        if recruitment not in ("fitted", "new"):
            raise InputError(f'recruitment is "fitted" or "new"; found {recruitment!r}')
        process_seed, data_seed = np.random.default_rng(seed).integers(1, 2**31, 2).tolist()
        truth = self._new_recruitment(process_seed) if recruitment == "new" else {}
        rows = zip(self._program.free, self._program.start, strict=True)
        x = np.array([truth.get(row.name, start) for row, start in rows], float)
        if self._model.recruitment.deviations.fixed and truth:
            # Fixed deviations are data to Stan, so new ones need a new load.
            source = Simulator(self._model.with_values(truth), self._engine)
            drawn = source._outputs(x, data_seed)
        else:
            drawn = self._outputs(x, data_seed)

        model, tables = self._design, self._program.tables
        return self._model.with_values(truth).replace(
            name=self._model.name.removesuffix(" (simulated)") + " (simulated)",
            notes=[
                *(note for note in model.notes if not note.startswith(_NOTE)),
                f"{_NOTE} by gmacs-stan, with seed {seed}"
                + ("" if noise else ", without noise")
                + (", with new recruitment deviations." if truth else "."),
            ],
            **{kind.table: _rows(kind, model, tables, drawn, noise) for kind in KINDS.values()},
        )

    def _outputs(self, x: NDArray, seed: int) -> dict[str, NDArray]:
        generated = self._stan.generate(x[np.newaxis], seed=seed)
        return {name: item.values[0] for name, item in self._program.label(generated).items()}

    def _new_recruitment(self, seed: int) -> dict[str, float]:
        model = self._model
        vector = model.recruitment.deviations
        by_year = self._outputs(self._program.start, seed)["replicate_recruitment_deviation"]
        years = labels(model, ("recruitment", "deviations"), vector)
        values = np.array([by_year[int(year) - model.first_year] for year in years])
        if vector.sum_to_zero:
            values -= values.mean()
        names = (f"recruitment.deviations[{year}]" for year in years)
        return dict(zip(names, values.tolist(), strict=True))


def _truth(model: Any) -> Assessment:
    if isinstance(model, str | os.PathLike) and not is_saved_fit(model):
        return as_assessment(model)
    if isinstance(model, Assessment):
        return model
    from .results.access import fitted_assessment
    from .results.storage import as_fit

    return fitted_assessment(as_fit(model))


def _design(model: Assessment) -> Assessment:
    """Add every bin and recapture class that a draw could fall in, even if empty in the data."""
    changes: dict[str, Any] = {
        f"composition_series.{series}.parts.{name}.tail_threshold": None
        for series, options in model.composition_series.items()
        for name, part in options.parts.items()
        if part.tail_threshold is not None
    }
    releases: dict[Tag, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for tag in model.tags:
        releases[_release(tag)][tag.recapture_class] += tag.count
    if releases:
        changes["tags"] = [
            release.model_copy(update={"recapture_class": size_class, "count": counts[size_class]})
            for release, counts in releases.items()
            for size_class in range(
                min(release.release_class, *counts),
                max(model.sexes[release.sex].classes or model.n_classes, *counts) + 1,
            )
        ]
    return model.replace(changes) if changes else model


def _release(tag: Tag) -> Tag:
    """Give what the tags of one release and recapture event have in common."""
    return tag.model_copy(update={"recapture_class": tag.release_class, "count": 0.0})


def _drawn(outputs: Outputs, kind: str, noise: bool) -> NDArray:
    return outputs.get(f"{'replicate' if noise else 'predicted'}_{kind}", np.zeros(0))


def _checked(value: float, row: Any, kind: str, least: float = 0.0) -> float:
    if not least < value < np.inf:
        where = f" of {row.series!r} in {row.year}" if hasattr(row, "series") else ""
        raise InputError(f"cannot simulate the {kind}{where}: these parameters give {value:g}")
    return float(value)


def _rows(
    kind: Kind, model: Assessment, tables: Mapping[str, Outputs], outputs: Outputs, noise: bool
) -> Rows:
    """Put the draws of one kind of observation into its rows."""
    table = tables[kind.cells]
    if not kind.is_one_number or kind is CATCH:
        special = {CATCH: _catches, COMPOSITION: _compositions, TAG: _tags}
        return special[kind](model, table, outputs, noise)
    rows, least = getattr(model, kind.table), 0.0 if kind.residual == "log_ratio" else -np.inf
    return [
        dict(rows[i]) | {kind.value: _checked(value, rows[i], kind.name, least)}
        for i, value in zip(table["row"], _drawn(outputs, kind.name, noise), strict=True)
        if value > least or getattr(rows[i], "used", True)
    ]


def _catches(model: Assessment, table: Outputs, outputs: Outputs, noise: bool) -> Rows:
    """Replace each catch. Where effort stands in for one, change the effort to imply the draw."""
    drawn, rows = _drawn(outputs, "catch", noise), []
    for position, i in enumerate(table["row"]):
        catch, value, target = model.catches[i], drawn[position], outputs["catch_target"][position]
        row = dict(catch)
        if catch.value:
            row["value"] = _checked(value, catch, "catch") if value > 0 or catch.used else None
        elif catch.effort is not None and target > 0:
            row["effort"] = catch.effort * _checked(value, catch, "catch") / target
        rows.append(row)
    return rows


def _compositions(model: Assessment, cells: Outputs, outputs: Outputs, noise: bool) -> Rows:
    """Split each joined composition into its parts, so that joining them gives it back."""
    shares = _drawn(outputs, "composition", noise)
    joined: dict[int, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for composition, i, share in zip(cells["composition"], cells["row"], shares, strict=True):
        joined[composition][i].append(float(share))
    rows = {}
    for parts in joined.values():
        first = model.compositions[next(iter(parts))]
        _checked(sum(map(sum, parts.values())), first, "composition")
        total = sum(model.compositions[i].sample_size for i in parts)
        options = model.composition_series.get(first.series)
        weighted = options is not None and options.joining != "as_given"
        for i, values in parts.items():
            rows[i] = dict(model.compositions[i]) | {"values": values}
            if weighted and len(parts) > 1:
                share = sum(values)
                rows[i]["sample_size"] = total * share
                rows[i]["values"] = [value / (share or 1.0) for value in values]
    return [rows[i] for i in sorted(rows)]


def _tags(model: Assessment, table: Outputs, outputs: Outputs, noise: bool) -> Rows:
    tags = [model.tags[i] for i in table["row"]]
    counts = _drawn(outputs, "tag", noise)
    if not noise:
        recaptured: dict[Tag, float] = defaultdict(float)
        for tag in tags:
            recaptured[_release(tag)] += tag.count
        counts = counts * [recaptured[_release(tag)] for tag in tags]
    pairs = zip(tags, counts.tolist(), strict=True)
    return [dict(tag) | {"count": count} for tag, count in pairs if count > 0]
