"""Fit sound and spoiled assessments, and write what the cautions say of each to cautions.md.

    python reports/cautions.py [--keep FOLDER]

GMACS_MODELS and GMACS_OTHER_INPUTS name folders of real assessments, and GMACS_CASES a folder whose
tables/ holds models with known faults. With --keep, fits are saved there and not made again.
The exit status is 1 if a spoiled example goes unnoticed, or a sound one does not.
"""

import argparse
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

import gmacs_stan as gs
from gmacs_stan.cautions import amounts, cautions_of, sizes
from gmacs_stan.cautions.advice import selected_f
from gmacs_stan.cautions.evidence import Evidence, figure
from gmacs_stan.examples import EXAMPLES

CASES = ("abalone_by_hand", "abalone_bins_misaligned", "abalone_tags_huge_ofl", "catch_kg")
MARGINS = "Catch, SDs | Index, SDs | Shift | Misplaced | Empty end | Largest F | Interval"


def rescaled(model: gs.Assessment, series: str, factor: float) -> gs.Assessment:
    """Multiply one catch series."""
    rows = [
        row.model_copy(update={"value": row.value * factor})
        if row.series == series and row.value
        else row
        for row in model.catches
    ]
    return model.replace(catches=rows)


def shifted(model: gs.Assessment, series: str, bins: int, *, pile: bool = True) -> gs.Assessment:
    """Move one composition series by some bins. What passes the end piles up there, or is lost."""
    rows = []
    for row in model.compositions:
        size = len(row.values)
        to = np.arange(size) + bins
        kept = np.array(row.values) * (pile | ((to >= 0) & (to < size)))
        values = tuple(np.bincount(to.clip(0, size - 1), kept, size).tolist())
        rows.append(row.model_copy(update={"values": values}) if row.series == series else row)
    return model.replace(compositions=rows)


def spoiled(model: gs.Assessment) -> Iterator[tuple[str, gs.Assessment]]:
    for series in dict.fromkeys(row.series for row in model.catches):
        yield f"catch {series} times 1000", rescaled(model, series, 1000)
        yield f"catch {series} over 1000", rescaled(model, series, 0.001)
    fifth = round(model.n_classes / 5)
    for series in dict.fromkeys(row.series for row in model.compositions):
        for bins, way in ((fifth, "up"), (-fifth, "down")):
            yield f"sizes {series} {way} {fifth}, piled", shifted(model, series, bins)
            yield f"sizes {series} {way} {fifth}, cut", shifted(model, series, bins, pile=False)


def real_stocks() -> Iterator[tuple[str, gs.Assessment, Path]]:
    """Give each real model that loads, starting at ADMB's estimates where it has them."""
    for variable in ("GMACS_MODELS", "GMACS_OTHER_INPUTS"):
        for folder in sorted(Path(os.environ[variable]).iterdir()):
            master = next(folder.glob("gmacs_*.dat"), folder)
            for par in (*folder.glob("Gmacsall.out"), *sorted(folder.glob("*.par")), None):
                try:
                    model = gs.read(master, par=par)
                except gs.InputError:
                    continue
                yield folder.name, model, master
                break


def fitted(name: str, model: gs.Assessment, keep: Path | None, **options: int) -> xr.DataTree:
    print(name, file=sys.stderr, flush=True)
    if keep and (keep / name).exists():
        fit = gs.load(keep / name)
        fit.attrs.pop("cautions", None)
        return fit
    fit = gs.fit(model, engine="embedded", cores=1, **options)
    if keep:
        gs.save(fit, keep / name)
    return fit


def margins(tree: xr.DataTree) -> list[str]:
    """Give the largest value of each statistic that a rule limits."""
    fit = Evidence(tree)
    parts = list(sizes.pooled(fit))
    ends = [p.empty_end(order)[2] / p.predicted.sum() for p in parts for order in (1, -1)]
    spans = [
        upper / lower for lower, upper in map(fit.interval, ("ofl", "bmsy", "fmsy")) if lower > 0
    ]
    return [
        *(
            f"{max(np.median(series.sds) for series in amounts.series_of(fit, kind)):.1f}"
            for kind in ("catch", "index")
        ),
        f"{max(abs(part.shift) for part in parts) / fit.size_range:.3f}",
        f"{max(part.misplaced for part in parts):.2f}",
        f"{max(ends):.3f}",
        figure(selected_f(fit).max()),
        figure(max(spans)) if spans else "-",
    ]


def from_the_starts(model: gs.Assessment | Path) -> int:
    return sum("starting values" in warning.message for warning in gs.check(model))


def table(header: str, rows: list[list[object]]) -> str:
    lines = [header, "|".join("---" for _ in header.split("|"))]
    return "\n".join(f"| {line} |" for line in lines + [" | ".join(map(str, r)) for r in rows])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path)
    keep = parser.parse_args().keep
    cases = Path(os.environ["GMACS_CASES"], "tables")
    whole = [(name, gs.example(name), None, {}) for name in EXAMPLES]
    whole += [(name, gs.read(cases / name), None, {}) for name in CASES]
    whole += [(name, model, path, {"starts": 1}) for name, model, path in real_stocks()]

    sweep: list[list[object]] = []
    for example in EXAMPLES:
        for change, model in spoiled(gs.example(example)):
            found = cautions_of(fitted(f"{example} {change}", model, keep))
            first = found[0].split(". ")[0] if found else "NONE"
            sweep.append([example, change, from_the_starts(model), len(found), first])
    rows: list[list[object]] = []
    said = []
    for name, model, path, options in whole:
        fit = fitted(name, model, keep, **options)
        found = cautions_of(fit)
        rows.append([name, from_the_starts(path or model), len(found), *margins(fit)])
        said += [f"- **{name}.** {caution}" for caution in found]

    noticed = sum(bool(row[3]) for row in sweep)
    sections = [
        "# Cautions on sound and spoiled assessments",
        "Written by `python reports/cautions.py`. [The rules](../docs/cautions.md) define the "
        "statistics. `check` counts the warnings that come from the starting values. A real stock "
        "is checked at its own starts, and fitted from ADMB's estimates where it has them.",
        "## Whole assessments",
        table(f"Model | `check` | Cautions | {MARGINS}", rows),
        "\n".join(said),
        "## Spoiled examples",
        f"{noticed} of {len(sweep)} get a caution. Sizes are moved by the whole number of bins "
        "nearest to a fifth of the range; what passes the end is piled there or cut off.",
        table("Example | Change | `check` | Cautions | The first", sweep),
    ]
    Path(__file__).with_suffix(".md").write_text("\n\n".join(sections) + "\n", encoding="utf-8")
    return int(noticed < len(sweep) or any(row[1] or row[2] for row in rows[: len(EXAMPLES)]))


if __name__ == "__main__":
    sys.exit(main())
