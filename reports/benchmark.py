"""Time whole commands against ADMB GMACS 2.20.32 and against their budgets.

    python reports/benchmark.py --models GMACS_Models --admb ./gmacs
    python reports/benchmark.py --models GMACS_Models --parts fits start-up

Each part measures both sides of its ratios in one run and replaces only its own rows of
the table in benchmark.md and in the manual; benchmark.json keeps them. Our times are the best of
`--repeats` runs; ADMB's fits and our long batches run once. Use an idle machine.
"""

import argparse
import importlib.util
import json
import os
import platform
import re
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from benchmarks import peer
from benchmarks.timing import OURS, Run, best_of, figure, run

from gmacs_stan.engines import get_engine
from gmacs_stan.engines.base import available_cores
from gmacs_stan.errors import EngineError

HERE = Path(__file__).parent
MANUAL = HERE.parent / "docs" / "performance.md"
MARKER = "<!-- benchmark table -->"
# Each stock's folder, and the objective that ADMB reached there.
STOCKS = {
    "SMBKC": ("SMBKC_20260114.v2.20.32b", -410.26684),
    "BBRKC": ("BBRKC_20260113.25f.v20.32", -27754.69255),
    "Eastern Aleutian": ("AIGKC_EAG_20250717", 3061.50491),
    "Western Aleutian": ("AIGKC_WAG_20250114", 3041.42040),
    "Norton Sound": ("NSRKC_20250130", 4182.60851),
    "Snow crab": ("SnowCrab_20250721", -22420.31694),
    "Tanner crab": ("TannerCrab_20250903_v20.31", 20309.02150),
}
SAME_ANSWER = 0.01
SEEDS = (1, 2, 3)


@dataclass(frozen=True)
class Row:
    """One line of the table. `met` is None where there is no target."""

    measure: str
    ours: str
    other: str = ""
    result: str = ""
    target: str = ""
    met: bool | None = None


def pin_for(stock: str) -> str:
    """These two take their fixed values from their pin files. No start comes from a pin."""
    return "fixed" if stock in ("Snow crab", "Tanner crab") else "ignore"


def faster(measure: str, ours: Any, other: Any, ratio: float, target: float | None) -> Row:
    wanted, met = ("", None) if target is None else (f"{target:g} times", ratio >= target)
    return Row(measure, str(ours), str(other), f"{figure(ratio)} times", wanted, met)


class Benchmark:
    def __init__(self, options: argparse.Namespace, out: Path) -> None:
        self.options, self.out = options, out
        self.engines = ["embedded"]
        try:
            get_engine("cmdstan")
            self.engines.append("cmdstan")
        except EngineError as error:
            print(f"The rows for CmdStan are left out: {error}", file=sys.stderr)

    def folder(self, stock: str) -> Path:
        return self.options.models / STOCKS[stock][0]

    def command(self, *words: object, repeats: int | None = None) -> tuple[Run, dict[str, Any]]:
        """Run one of our commands that writes a fit, and give its summary too."""
        command = [*OURS, *words, "--out", self.out]
        done = best_of(repeats or self.options.repeats, lambda: run(command, statuses=(0, 3)))
        return done, json.loads((self.out / "summary.json").read_text())

    def fit(self, model: Path, engine: str, *flags: object, repeats: int | None = None) -> Any:
        flags = ("--engine", engine, "--no-report", *flags)
        return self.command("fit", model, *flags, repeats=repeats)

    def gradient(self, first: object, second: object) -> dict[str, float]:
        done = run([sys.executable, HERE / "benchmarks" / "gradients.py", first, second])
        return json.loads(done.output.splitlines()[-1])

    def against_admb(self, stock: str, targets: dict[str, float], posterior: Any) -> Iterator[Row]:
        admb, objective = peer.fit(self.options.admb, self.folder(stock))
        assert admb.at_mark is not None
        with peer.inputs_alone(self.folder(stock)) as model:
            for engine in self.engines:
                for job, flags, theirs, target in (
                    ("whole fit with standard errors", [], admb.usage, targets.get(engine)),
                    ("to the optimum", ["--no-standard-errors"], admb.at_mark, None),
                ):
                    ours, summary = self.fit(model, engine, *flags)
                    if not summary["converged"] or summary["objective"] > objective + SAME_ANSWER:
                        raise RuntimeError(f"{stock} on {engine} fell short of ADMB's {objective}")
                    ratio = theirs.seconds / ours.usage.seconds
                    yield faster(f"{stock}, {job}, {engine}", ours.usage, theirs, ratio, target)
            for seed in SEEDS if posterior else ():
                flags = ["--method", "nuts", "--seed", seed]
                ours, summary = self.fit(model, "embedded", *flags, repeats=1)
                ess, seconds = summary["sampler"]["min_ess_bulk"], ours.usage.seconds
                state = "converged" if summary["converged"] else "NOT converged"
                yield Row(
                    f"{stock}, posterior against ADMB's one fit, seed {seed}",
                    f"{ours.usage}; {state}, least ESS {figure(ess / seconds)} a second",
                    str(admb.usage),
                    f"{figure(admb.usage.seconds / seconds)} times",
                    f"{posterior} times",
                    summary["converged"] and admb.usage.seconds >= posterior * seconds,
                )

    def smbkc(self) -> Iterator[Row]:
        return self.against_admb("SMBKC", {"embedded": 5}, None)

    def bbrkc(self) -> Iterator[Row]:
        posterior = 4 if "sampling" in self.options.parts else None
        return self.against_admb("BBRKC", {"embedded": 100, "cmdstan": 50}, posterior)

    def gradients(self) -> Iterator[Row]:
        for stock, target in (("SMBKC", None), ("BBRKC", 50)):
            folder, rounds = self.folder(stock), []
            for _ in range(self.options.repeats):  # In turn, so that all meet the same machine.
                admb = peer.gradient_seconds(self.options.admb, folder)
                rounds.append([admb, *(self.gradient(folder, e)["seconds"] for e in self.engines)])
            theirs, *best = map(min, zip(*rounds, strict=True))
            for engine, ours in zip(self.engines, best, strict=True):
                times = (f"{figure(1000 * seconds)} ms" for seconds in (ours, theirs))
                wanted = target if engine == "embedded" else None
                yield faster(f"{stock}, one gradient, {engine}", *times, theirs / ours, wanted)

    def sampling(self) -> Iterator[Row]:
        ours, plain = [], []
        for seed in SEEDS:
            for rates, flags in ((ours, []), (plain, ["--plain", "--max-draws", 1000])):
                flags = ["--method", "nuts", "--seed", seed, *flags]
                done, summary = self.fit(self.folder("SMBKC"), "embedded", *flags, repeats=1)
                rates.append(summary["sampler"]["min_ess_bulk"] / done.usage.seconds)
        yield faster(
            "SMBKC, least bulk ESS a second on three seeds, against Stan's defaults",
            *(", ".join(map(figure, rates)) for rates in (ours, plain)),
            statistics.median(ours) / statistics.median(plain),
            20,
        )

    def fits(self) -> Iterator[Row]:
        for stock, (_, objective) in STOCKS.items():
            seconds, megabytes = (30, 500) if stock == "BBRKC" else (60, 1000)
            done, summary = self.fit(self.folder(stock), "embedded", "--pin", pin_for(stock))
            gradient = self.gradient(self.folder(stock), "embedded")["seconds"]
            state = "" if summary["converged"] else ", NOT converged"
            yield Row(
                f"{stock}, cold fit with standard errors, {summary['n_parameters']} parameters",
                f"{done.usage}; a gradient {figure(1000 * gradient)} ms",
                result=f"objective {summary['objective'] - objective:+.4f} from ADMB's{state}",
                target=f"{seconds} s, {megabytes} MB" + (", 1.5 ms" if stock == "BBRKC" else ""),
                met=done.usage.seconds <= seconds
                and done.usage.megabytes <= megabytes
                and (stock != "BBRKC" or gradient <= 1.5e-3),
            )

    def budget(self, measure: str, done: Run, seconds: float, result: str = "") -> Row:
        met = done.usage.seconds <= seconds
        return Row(measure, str(done.usage), "", result, f"{seconds:g} s", met)

    def start_up(self) -> Iterator[Row]:
        for measure, words, seconds in (
            ("`--help`", ["--help"], 0.3),
            ("BBRKC, `check`", ["check", self.folder("BBRKC")], 1.5),
        ):
            done = best_of(self.options.repeats, lambda words=words: run([*OURS, *words]))
            yield self.budget(measure, done, seconds)

    def review(self) -> Iterator[Row]:
        flags = ("--peels", 10, "--engine", "embedded", "--no-report")
        done, _ = self.command("retro", self.folder("BBRKC"), *flags, repeats=1)
        yield self.budget("BBRKC, 10 peels", done, 120)
        page = self.out / "page.html"
        done = best_of(
            self.options.repeats, lambda: run([*OURS, "report", self.out, "--out", page])
        )
        size = page.stat().st_size / 1e6
        met = done.usage.seconds <= 20 and size <= 10
        yield Row("BBRKC, report", str(done.usage), "", f"{figure(size)} MB", "20 s, 10 MB", met)

    def starts(self) -> Iterator[Row]:
        count = self.options.starts
        flags = ("--starts", count, "--engine", "embedded", "--no-report")
        done, summary = self.command("jitter", self.folder("Snow crab"), *flags, repeats=1)
        best = f"best objective {summary['objective'] - STOCKS['Snow crab'][1]:+.4f} from ADMB's"
        yield self.budget(f"Snow crab, {count} starts", done, 9 * count, best)

    def scaling(self) -> Iterator[Row]:
        base = self.gradient(50, 20)
        for what, size, limit in (("years", (500, 20), 12), ("size classes", (50, 200), 100)):
            large = self.gradient(*size)
            time, memory = (large[key] / base[key] for key in ("seconds", "megabytes"))
            yield Row(
                f"A gradient with ten times the {what}, against 50 years and 20 classes",
                *(
                    f"{figure(1000 * c['seconds'])} ms, {c['megabytes']:.0f} MB"
                    for c in (large, base)
                ),
                f"{figure(time)} times the time, {figure(memory)} times the memory",
                f"at most {limit} times",
                max(time, memory) <= limit,
            )

    def stages(self) -> Iterator[Row]:
        for engine in self.engines:
            script = [sys.executable, HERE / "benchmarks" / "stages.py"]
            command = [*script, self.folder("BBRKC"), engine, self.out]
            done = best_of(self.options.repeats, lambda command=command: run(command))
            stages = json.loads(done.output.splitlines()[-1])
            seconds = "; ".join(f"{name} {value:.2f} s" for name, value in stages.items())
            yield Row(f"BBRKC, stages of a fit on one core, {engine}", seconds)

    def compiling(self) -> Iterator[Row]:
        for engine in self.engines:
            with tempfile.TemporaryDirectory() as empty:
                command = ["env", f"GMACS_STAN_CACHE={empty}", *OURS, "evaluate"]
                command += [self.folder("SMBKC"), "--engine", engine]
                first, second = run(command).usage, run(command).usage
            more = f"{figure(first.seconds - second.seconds)} s more, once"
            yield Row(f"First `evaluate` against the next, {engine}", str(first), str(second), more)


PARTS: dict[str, Callable[[Benchmark], Iterator[Row]]] = {
    "bbrkc": Benchmark.bbrkc,
    "smbkc": Benchmark.smbkc,
    "gradients": Benchmark.gradients,
    "sampling": Benchmark.sampling,
    "fits": Benchmark.fits,
    "review": Benchmark.review,
    "starts": Benchmark.starts,
    "scaling": Benchmark.scaling,
    "start-up": Benchmark.start_up,
    "stages": Benchmark.stages,
    "compiling": Benchmark.compiling,
}
WITH_ADMB = ("bbrkc", "smbkc", "gradients")


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.+)", cpuinfo.read_text()) if cpuinfo.exists() else []
    processor = names[0] if names else platform.processor()
    # Where Dask is installed, xarray imports it in every run.
    extra = ", with Dask installed" if importlib.util.find_spec("dask") else ""
    return (
        f"{processor}, {available_cores()} cores, {platform.system()}, "
        f"Python {platform.python_version()}{extra}"
    )


def table(results: dict[str, Any]) -> str:
    machines = "; ".join(dict.fromkeys(part["hardware"] for part in results.values()))
    lines = [
        f"Measured by `reports/benchmark.py` on {machines}.",
        "",
        "| Measure | Ours | ADMB, or the case named | Result | Target | Met |",
        "|---|---|---|---|---|---|",
    ]
    for name in PARTS:
        for row in results.get(name, {}).get("rows", []):
            *cells, met = row.values()
            lines.append(f"| {' | '.join(cells)} | { {True: 'yes', False: 'NO', None: ''}[met] } |")
    if missing := [name for name in PARTS if name not in results]:
        lines += ["", f"Not measured: {', '.join(missing)}."]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--models", type=Path, default=os.environ.get("GMACS_MODELS"))
    parser.add_argument("--admb", type=Path, default=os.environ.get("GMACS_ADMB"))
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--starts", type=int, default=100, help="of snow crab")
    parser.add_argument("--out", type=Path, default=HERE / "benchmark.md")
    options = parser.parse_args()
    if options.models is None:
        parser.error("give the folder of GMACS assessments with --models")
    if options.admb is None and set(options.parts) & set(WITH_ADMB):
        parser.error(f"the parts {', '.join(WITH_ADMB)} need the ADMB executable, with --admb")
    options.admb = options.admb and options.admb.resolve()

    store = options.out.with_suffix(".json")
    with tempfile.TemporaryDirectory() as out:
        benchmark = Benchmark(options, Path(out))
        for engine in benchmark.engines:  # The caches are filled before anything is timed.
            run([*OURS, "evaluate", benchmark.folder("SMBKC"), "--engine", engine])
        for name in options.parts:
            rows = []
            for row in PARTS[name](benchmark):
                print(row, flush=True)
                rows.append(asdict(row))
            results = json.loads(store.read_text()) if store.exists() else {}
            results[name] = {"hardware": hardware(), "rows": rows}
            store.write_text(json.dumps(results, indent=1) + "\n")
            options.out.write_text(f"# Benchmark\n\n{table(results)}", encoding="utf-8")
            if options.out == HERE / "benchmark.md":
                before, _, after = MANUAL.read_text(encoding="utf-8").split(MARKER)
                page = MARKER.join([before, f"\n{table(results)}", after])
                MANUAL.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
