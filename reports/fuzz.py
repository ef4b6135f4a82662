"""Damage copies of our own models, in both formats, and see that each is refused or is valid.

    python reports/fuzz.py [--copies 10000] [--seed 1] [--only N --keep DIR]

A refusal must name a file in every fault. A valid model must also get through the review, become
Stan data, and read back equal after it is written. Anything else is a failure, and is listed with
the number that repeats it.
"""

import argparse
import codecs
import random
import re
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gmacs_stan import formats
from gmacs_stan.assessment.review import review
from gmacs_stan.errors import InputError
from gmacs_stan.formats.native import model_files

ROOT = Path(__file__).resolve().parent.parent
HANG_SECONDS = 20
OUTCOMES = ("refused at a line", "refused at a file", "valid", "no place", "traceback", "hang")
PASSES = OUTCOMES[:3]

Files = dict[str, bytes]
Damage = Callable[[bytes, random.Random], bytes]

_TOKEN = re.compile(rb"[^\s,=\[\]{}\"]+")
_NUMBER = re.compile(rb"(?<![\w.])-?\d+\.?\d*(?:[eE][-+]?\d+)?")
_ODD_NUMBERS = (
    *("0", "-0", "-1", "1", "2", "3", "7", "0.5", "1.5", "99", "-99", "1900", "2100", "100000"),
    *("2000000000", "-2000000000", "1e308", "-1e308", "1e-320", "1e999", "9" * 30, "9" * 5000),
)
_ODD_WORDS = (
    *("", "nan", "inf", "-inf", "NA", "true", "x", "[]", "{}", '""', "[[1]]", "#", "'", '"'),
    *("1,5", "1.2.3", "5%", "1979-05-27", "=1+1", "\u2212", "\u00e9", "\u0663", "\u00b2", "\\"),
)


def _replace(
    pattern: re.Pattern[bytes], new: Callable[[bytes, bytes, random.Random], bytes]
) -> Damage:
    """Make a damage that changes one match on one line, so that long tables do not get them all."""

    def damage(data: bytes, rng: random.Random) -> bytes:
        lines = data.split(b"\n")
        live = [i for i, line in enumerate(lines) if pattern.search(line.partition(b"#")[0])]
        if live:
            i = rng.choice(live)
            match = rng.choice(list(pattern.finditer(lines[i].partition(b"#")[0])))
            changed = new(match.group(), data, rng)
            lines[i] = lines[i][: match.start()] + changed + lines[i][match.end() :]
        return b"\n".join(lines)

    return damage


def _nudged(number: bytes, _: bytes, rng: random.Random) -> bytes:
    value = float(number)
    return f"{rng.choice((value + 1, value - 1, -value, value * 10, value / 10)):.10g}".encode()


def _lines(data: bytes, rng: random.Random) -> bytes:
    lines = data.split(b"\n")
    i, j, span = rng.randrange(len(lines)), rng.randrange(len(lines)), rng.choice((1, 1, 1, 3, 20))
    block = lines[i : i + span]
    action = rng.choice(("delete", "repeat", "move", "join"))
    lines[i : i + span] = {"repeat": block * 2, "join": [b"".join(block)]}.get(action, [])
    if action == "move":
        lines[j:j] = block
    return b"\n".join(lines)


def _bytes(data: bytes, rng: random.Random) -> bytes:
    at = rng.randint(0, len(data))
    return data[:at] + rng.randbytes(rng.choice((0, 1, 1, 8))) + data[at + rng.choice((0, 1, 8)) :]


def _encoding(data: bytes, rng: random.Random) -> bytes:
    wide = data.decode("latin-1").encode("utf-16")
    return rng.choice((wide[:-1], data + wide, codecs.BOM_UTF16_LE + data, b"", data * 2))


DAMAGES: tuple[tuple[Damage, int], ...] = (
    (_replace(_NUMBER, lambda *a: a[2].choice(_ODD_NUMBERS).encode()), 6),
    (_replace(_NUMBER, _nudged), 5),
    (_replace(_TOKEN, lambda *a: a[2].choice(_ODD_WORDS).encode()), 3),
    (_replace(_TOKEN, lambda _, data, rng: rng.choice(_TOKEN.findall(data))), 4),
    (_replace(_TOKEN, lambda token, *_: token + b" " + token), 1),
    (
        _replace(
            re.compile(rb"[,=\[\]{}\"\t ]"), lambda *a: a[2].choice((b"", b",,", b";", b"\n"))
        ),
        2,
    ),
    (_lines, 6),
    (_bytes, 2),
    (lambda data, rng: data[: rng.randint(0, len(data))], 1),
    (_encoding, 1),
)


def damaged(files: Files, rng: random.Random) -> Files:
    """Damage one to three places. The files that are not tables are the likeliest victims."""
    files = dict(files)
    for _ in range(rng.choice((1, 1, 1, 2, 3))):
        weights = [
            6 if name.endswith((".toml", ".ctl")) else 1 + (len(data) > 1000)
            for name, data in files.items()
        ]
        (name,) = rng.choices(list(files), weights)
        if rng.random() < 0.01 and len(files) > 1:
            del files[name]
        else:
            (damage,) = rng.choices([d for d, _ in DAMAGES], [weight for _, weight in DAMAGES])
            files[name] = damage(files[name], rng)
    return files


def own_models() -> dict[str, dict[str, Files]]:
    """Find the models in the repository, by format and folder."""
    found: dict[str, dict[str, Files]] = {"ours": {}, "ADMB": {}}
    for kind, pattern in (("ours", "assessment.toml"), ("ADMB", "*.ctl")):
        for path in sorted(p for top in ("data", "tests") for p in (ROOT / top).rglob(pattern)):
            inputs = (p for p in sorted(path.parent.iterdir()) if p.is_file() and p.suffix != ".md")
            name = path.parent.relative_to(ROOT).as_posix()
            found[kind][name] = {p.name: p.read_bytes() for p in inputs}
    return found


def put(files: Files, folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return folder


class Hang(BaseException):
    """Not an Exception, so that nothing on the way out can swallow it."""


@contextmanager
def _deadline() -> Iterator[None]:
    if not hasattr(signal, "setitimer"):
        yield
        return

    def ring(*_: object) -> None:
        raise Hang

    previous = signal.signal(signal.SIGPROF, ring)
    signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


def _use(folder: Path) -> None:
    from gmacs_stan.standata import prepare
    from gmacs_stan.standata.coordinates import Coordinates

    model = formats.read(folder)
    review(model)
    program = prepare(model)
    program.data(Coordinates.bounded(program.free), outputs=("objective", "advice", "predictions"))
    again = formats.read(put(model_files(model), folder / "again"))
    if again != model:
        raise AssertionError("the model is not the same when written and read back")


def judge(folder: Path) -> tuple[str, str]:
    """Give the outcome of one copy, and for a failure what to look at."""
    try:
        with _deadline(), warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            _use(folder)
    except InputError as error:
        files = [fault.file for fault in error.faults]
        if not files or not all(files) or any("again" in Path(f or "").parts[-2:] for f in files):
            return "no place", str(error)[:300]
        return OUTCOMES[0 if any(fault.line for fault in error.faults) else 1], ""
    except Hang:
        return "hang", traceback.format_exc(limit=-3)
    except Exception:
        return "traceback", traceback.format_exc(limit=-2)
    return "valid", ""


def copies(seed: int, numbers: range, kinds: list[str]) -> Iterator[tuple[int, str, str, Files]]:
    """Give each copy's number, format, original and files. The formats take turns."""
    models = own_models()
    for number in numbers:
        rng = random.Random(f"{seed} {number}")
        kind = kinds[number % len(kinds)]
        name = rng.choice(list(models[kind]))
        yield number, kind, name, damaged(models[kind][name], rng)


def _table(counts: dict[str, Counter[str]], seed: int, slowest: float) -> str:
    total = sum(counts.values(), Counter[str]())
    rows = [
        f"| {name} | {count.total():,} | " + " | ".join(f"{count[o]:,}" for o in OUTCOMES) + " |"
        for name, count in (*sorted(counts.items()), ("All", total))
    ]
    return "\n".join(
        [
            "# Damaged input files\n",
            f"`python reports/fuzz.py --copies {total.total()} --seed {seed}`\n",
            "Each copy has one to three damages: a changed number, word or delimiter, lost, moved",
            "or repeated lines, stray bytes, a cut, a broken encoding or a missing file. A valid",
            "copy is also reviewed, turned into Stan data, written and read back. The last three",
            f"columns are failures; a hang is {HANG_SECONDS} s of processor time. The slowest copy",
            f"took {slowest:.1f} s.\n",
            "| Original | Copies | " + " | ".join(o.capitalize() for o in OUTCOMES) + " |",
            "|---|" + "--:|" * (len(OUTCOMES) + 1),
            *rows,
            "",
        ]
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--copies", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--format", choices=("ours", "ADMB"), help="damage only this format")
    parser.add_argument("--only", type=int, metavar="N", help="repeat one copy, by its number")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save the failed copies here")
    parser.add_argument("--out", type=Path, default=Path(__file__).with_suffix(".md"))
    args = parser.parse_args()

    numbers = range(args.copies) if args.only is None else range(args.only, args.only + 1)
    kinds = [args.format] if args.format else ["ours", "ADMB"]
    counts: dict[str, Counter[str]] = {}
    slowest, failures = 0.0, 0
    with tempfile.TemporaryDirectory() as scratch:
        for number, kind, name, files in copies(args.seed, numbers, kinds):
            started = time.process_time()
            outcome, detail = judge(put(files, Path(scratch) / "model"))
            slowest = max(slowest, time.process_time() - started)
            counts.setdefault(f"`{name}` ({kind})", Counter())[outcome] += 1
            if outcome not in PASSES:
                failures += 1
                print(f"copy {number} of {name}: {outcome}\n{detail}\n", flush=True)
                if args.keep:
                    put(files, args.keep / f"copy_{number}")
    table = _table(counts, args.seed, slowest)
    print(table)
    if args.only is None:
        args.out.write_text(table, encoding="utf-8")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
