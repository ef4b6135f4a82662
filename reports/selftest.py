"""Self-test of an example stock: simulate from its fit, refit, and tabulate bias and coverage.

python reports/selftest.py [--example small] [--replicates 100] [--out reports/selftest.md]
"""

import argparse
import json
import math
from pathlib import Path

import numpy as np
import xarray as xr

import gmacs_stan as gs

DESIGNS = {
    "fitted": "Recruitment as fitted; new observation errors",
    "new": "New recruitment deviations and observation errors",
}


def percent(value: float, sign: str = "") -> str:
    return f"{value:{sign}.1%}" if math.isfinite(value) else "-"


def table(result: xr.Dataset) -> list[str]:
    """Give a row to each derived quantity and single parameter, and one to each vector."""
    good = result.isel(replicate=result["converged"].values == 1)
    lines = [
        "| Quantity | Mean truth | Mean error (its SE) | Median relative error | 95% coverage |",
        "|---|---:|---:|---:|---:|",
    ]
    vectors: dict[str, list[float]] = {}
    for name in result["quantity"].values:
        one = good.sel(quantity=name)
        if "deviations[" in name or "sex_ratio[" in name:
            vectors.setdefault(name.rpartition("[")[0], []).append(one["coverage"].item())
            continue
        error = (one["estimate"] - one["truth"]).values
        se = np.nanstd(error, ddof=1) / math.sqrt(one["n"].item())
        label = f"`{name}`" + (", last year" if name == "mature_biomass" else "")
        lines.append(
            f"| {label} | {one['truth'].mean().item():.4g} | {one['bias'].item():+.3g} ({se:.3g}) "
            f"| {percent(one['relative_bias'].item(), '+')} | {percent(one['coverage'].item())} |"
        )
    error, coverage = good["biomass_error"].median().item(), good["biomass_coverage"].mean().item()
    lines.append(
        f"| `mature_biomass`, all years | | | {percent(error, '+')} | {percent(coverage)} |"
    )
    return lines + [
        f"| `{name}`, all {len(shares)} | | | | {percent(float(np.nanmean(shares)))} |"
        for name, shares in vectors.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description="Self-test of an example stock.")
    parser.add_argument("--example", default="small")
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--engine", default="embedded")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--out", type=Path, default=Path(__file__).with_suffix(".md"))
    args = parser.parse_args()

    fit = gs.fit(gs.example(args.example), engine=args.engine)
    margin = 1.96 * math.sqrt(0.95 * 0.05 / args.replicates)
    lines = [
        "# Self-test",
        "",
        f"The MAP fit of the example `{args.example}` ({fit.attrs['n_parameters']} parameters) is "
        f"the truth. {args.replicates} data sets were simulated from it and refitted, with the "
        f"{fit.attrs['engine']} engine {fit.attrs['engine_version']}. Intervals are by the delta "
        f"method. At this number of replicates, a true coverage of 95% is measured to within "
        f"{100 * margin:.0f} points.",
        "",
        f"    python reports/selftest.py --example {args.example} --replicates {args.replicates} "
        f"--seed {args.seed}",
    ]
    for recruitment, title in DESIGNS.items():
        result = gs.selftest(
            fit,
            replicates=args.replicates,
            seed=args.seed,
            recruitment=recruitment,  # type: ignore[arg-type]
            engine=args.engine,
            workers=args.workers,
            progress=True,
        )["diagnostics/selftest"].to_dataset()
        count = f"{result['converged'].sum().item()} of {args.replicates} replicates converged."
        notes = " ".join([count, *json.loads(result.attrs["notes"])])
        lines += ["", f"## {title}", "", notes, "", *table(result)]
    args.out.write_text("\n".join(lines) + "\n", encoding="utf-8")
    print(f"Wrote {args.out}")


if __name__ == "__main__":
    main()
