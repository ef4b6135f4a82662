"""The files of a GMACS run, and the settings in its gmacs.dat."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PureWindowsPath

from ...assessment import limits
from ...errors import Fault, InputError
from ..text import find_file, folded, read_text
from . import columns as c
from .attempts import read_file
from .stream import Lines, Stream
from .versions import KNOWN_SPAN, RUN_LAYOUTS, RunLayout

STARTER = "gmacs.dat"
KINDS = {".dat": "data", ".ctl": "control", ".prj": "projection"}
# ADMB writes these beside the inputs.
_WRITTEN_PREFIXES = ("gmacs_in.", "gmacs_out.", "gmacs_files_", "echoinput.", "checkfile.")
_WRITTEN_NAMES = {STARTER, "simdata.dat", "fmin.dat"}
_EARLY_LENGTHS = (3, 5, 6, 11)


@dataclass
class Run:
    """What gmacs.dat says. The defaults serve a folder without one."""

    folder: Path
    files: dict[str, Path] = field(default_factory=dict)
    starter: Path | None = None
    name: str = "stock"
    units: dict[str, str] = field(default_factory=dict)
    peel: int = 0
    peel_line: int | None = None
    last_phase: int = c.LARGEST_WHOLE
    reference_points: bool = True
    wants_pin: bool = False
    kept: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def limit_calls(self, calls: int) -> list[str]:
        """Keep a limit on function calls, and give any note on it."""
        if calls <= 0:
            return []
        self.kept["function_call_limit"] = str(calls)
        return [f"the limit of {calls} function calls is kept but not used"]

    def switch_advice(self, flag: int) -> list[str]:
        """Turn the reference points on or off, and give any note on that."""
        self.reference_points = flag != 0
        return [] if flag else ["reference points are switched off"]


def find_run(path: Path) -> Run:
    """Find the three input files from a folder, its gmacs.dat, or one of the three."""
    if not path.exists():
        raise InputError(Fault("no such file or folder", str(path)))
    folder = path if path.is_dir() else path.parent
    is_starter = not path.is_dir() and (folded(path.name) == STARTER or _lists_files(path))
    starter = path if is_starter else find_file(folder, STARTER) or _renamed_starter(folder, path)
    named = "" if path.is_dir() or is_starter else path.suffix.lower()
    run = _read_starter(starter, named) if starter else Run(folder, name=folder.resolve().name)
    if not path.is_dir() and not is_starter:
        _take_named(run, path)
    faults = []
    for suffix in KINDS:
        if suffix not in run.files:
            found = _inputs(folder, suffix)
            partners = [file for file in found if folded(file.stem) == folded(path.stem)]
            found = found if path.is_dir() else partners or found
            if len(found) == 1:
                run.files[suffix] = found[0]
            else:
                names = ", ".join(file.name for file in found) or "none"
                message = f"without a {STARTER}, expected one {suffix} file, found {names}"
                faults.append(Fault(message, str(folder)))
    if faults:
        raise InputError(*faults)
    return run


def _lists_files(path: Path) -> bool:
    """Say whether a file starts as a gmacs.dat does: with the name of a data file."""
    try:
        texts = Lines(read_text(path)).texts
    except InputError:
        return False
    return bool(texts) and any(w.lower().strip('"').endswith(".dat") for w in texts[0].split())


def _renamed_starter(folder: Path, path: Path) -> Path | None:
    """Find a gmacs.dat under another name. Of several, take the one that lists the file named."""
    found = [file for file in _files(folder, ".dat") if _lists_files(file)]
    if len(found) > 1 and not path.is_dir():
        listing = [f for f in found if path.name in " ".join(Lines(read_text(f)).texts).split()]
        found = listing or found
    if len(found) > 1:
        names = ", ".join(file.name for file in found)
        message = f"there is no {STARTER}, and several files could serve as one: {names}; name one"
        raise InputError(Fault(message, str(folder)))
    return found[0] if found else None


def _take_named(run: Run, path: Path) -> None:
    """Use the file that the user named, in place of the one that gmacs.dat names."""
    suffix = path.suffix.lower()
    if any(path.samefile(file) for file in run.files.values()):
        return
    if suffix not in KINDS:
        message = f"expected a folder, a {STARTER}, or a .dat, .ctl or .prj file"
        raise InputError(Fault(message, str(path)))
    if suffix in run.files:
        run.notes.append(f"{path.name} is read in place of {run.files[suffix].name}.")
    run.files[suffix] = path


def _inputs(folder: Path, suffix: str) -> list[Path]:
    return [file for file in _files(folder, suffix) if suffix != ".dat" or not _lists_files(file)]


def _files(folder: Path, suffix: str) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", str(folder))) from None
    return [
        file
        for file in files
        if file.suffix.lower() == suffix
        and file.is_file()
        and folded(file.name) not in _WRITTEN_NAMES
        and not folded(file.name).startswith((".", *_WRITTEN_PREFIXES))
    ]


def _read_starter(path: Path, named: str) -> Run:
    text = read_text(path)
    words = " ".join(Lines(text).texts).split()
    if len(words) in _EARLY_LENGTHS and all(word[0].isdigit() for word in words[3:]):
        message = (
            "this file has only the three names and a few settings, as in GMACS before "
            f"2022. Only files of {KNOWN_SPAN} can be read"
        )
        raise InputError(text.fault(message))
    reading = read_file(text, RUN_LAYOUTS, partial(_parse, named=named))
    if reading.faults or reading.contents is None:
        raise InputError(*reading.faults)
    reading.contents.notes += reading.notes
    return reading.contents


def _parse(stream: Stream, layout: RunLayout, named: str) -> Run:
    """Read a gmacs.dat. The file of the kind that the user `named` need not be there."""
    starter = Path(stream.file)
    run = Run(starter.parent, starter=starter)
    for suffix, kind in KINDS.items():
        name = _file_name(stream, f"the name of the {kind} file")
        if file := find_file(run.folder, name):
            run.files[suffix] = file
        elif file := find_file(run.folder, PureWindowsPath(name).name or name):
            run.files[suffix] = file
            stream.note(f"{name} was not found, so the {file.name} beside {starter.name} is read")
        elif suffix == named:
            stream.note(f"{name} was not found, and the {kind} file that was named is read")
        elif folded(starter.name) != STARTER and len(only := _inputs(run.folder, suffix)) == 1:
            # The script that renames such a list for a run often renames the files too.
            run.files[suffix] = only[0]
            stream.note(f"{name} was not found, so the only {kind} file, {only[0].name}, is read")
        else:
            others = ", ".join(file.name for file in _inputs(run.folder, suffix)) or "none"
            stream.fault(f"the {kind} file {name!r} was not found; {suffix} files here: {others}")
    run.name = run.folder.resolve().name
    if layout.controls:
        run.units["mass_unit"] = stream.word("the unit of mass").replace("_", " ")
        if layout.numbers_unit:
            run.units["numbers_unit"] = stream.word("the unit of numbers").replace("_", " ")
        run.name = stream.word("the name of the stock").replace("_", " ")

    columns = [c.whole("a flag")] * (1 + layout.jitter_pin_flag) + [c.number("the SD")]
    *flags, spread = stream.row("the jitter settings", columns).values
    if any(flags):
        run.kept["jitter"] = " ".join(f"{value:g}" for value in [*flags, spread])
        stream.note("the jitter setting is kept but not used; the jitter command does that")
    outputs = ("reference points", "recruits", "biomass", "mean F", "dynamic B0")
    stream.row("the output flags", [c.whole(output) for output in outputs])
    run.peel = stream.whole(c.between("the number of years to peel", 0, limits.YEARS))
    run.peel_line = stream.line
    if layout.controls:
        run.last_phase = stream.whole(c.whole("the last phase"))
        for note in run.limit_calls(stream.whole(c.whole("the limit on function calls"))):
            stream.note(note)
        for note in run.switch_advice(stream.whole(c.whole("the reference-point flag"))):
            stream.note(note)
        run.wants_pin = stream.whole(c.whole("the pin flag")) != 0
        stream.whole(c.whole("the verbose flag"))
    stream.end()
    return run


def _file_name(stream: Stream, what: str) -> str:
    """Take a name, which runs over several words if it has spaces and only its end has a suffix."""
    name = stream.word(what)
    if not name.lower().strip('"').endswith(tuple(KINDS)):
        rest = stream.rest_of_line()
        if rest:
            line = stream.lines.text(stream.line)
            name = line[line.find(name) :].strip()
    return name.strip('"')
