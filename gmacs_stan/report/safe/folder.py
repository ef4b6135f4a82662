"""The project's folder. The author's files are written once; only our own are ever replaced."""

import hashlib
import io
import json
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ...errors import Fault, InputError
from ...files import publish, recover
from ...version import __version__
from .parts import GENERATED

SOURCE = "chapter.qmd"
VARIABLES = "_variables.yml"
MANIFEST = f"{GENERATED}/contents.json"
FORMAT, FORMAT_VERSION = "gmacs-stan chapter", 1

_HERE = Path(__file__).parent
_OWN_NAME = re.compile(rf"{GENERATED}/(figures/)?\w+\.(qmd|png)|{re.escape(VARIABLES)}")
_INCLUDE = re.compile(r"\{\{< *include +[\"']?/?(.+?)[\"']? *>\}\}")
_VARIABLE = re.compile(r"(?<!\{)\{\{< *var +(\S+) *>\}\}")
_REFERENCE = re.compile(r"(?<![\w\\])@((?:fig|tbl)-[\w-]*\w)")
_LABEL = re.compile(r"(?:(?<!\\)#|label: *)((?:fig|tbl)-[\w-]*\w)")
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)


def earlier_run(folder: Path) -> dict[str, Any]:
    """Read what the last run recorded, and refuse to go on if one of its files has been edited."""
    recover(folder)
    file = folder / MANIFEST
    if not file.exists():
        return {"files": {}, "options": {}}
    try:
        record = json.loads(file.read_bytes())
        is_known = record["format"] == FORMAT and record["format_version"] <= FORMAT_VERSION
        files = {name: own for name, own in record["files"].items() if _OWN_NAME.fullmatch(name)}
        options = dict(record["options"])
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        is_known = False
    if not is_known:
        cause = f"this is damaged, or from a newer gmacs-stan; delete {GENERATED}/ and {VARIABLES}"
        raise InputError(Fault(cause, str(file)))
    cause = (
        "this generated file has been edited, and would be replaced. Move your changes to a file "
        "of your own, delete this one, and run again"
    )
    edited = [
        Fault(cause, str(folder / name))
        for name, digest in files.items()
        if (folder / name).is_file() and _digest((folder / name).read_bytes()) != digest
    ]
    if edited:
        raise InputError(*edited)
    return {"files": files, "options": options}


def write(folder: Path, generated: Mapping[str, str | bytes], options: Mapping[str, Any]) -> None:
    """Replace the generated files together, and add those of the author's that are missing."""
    earlier = earlier_run(folder)["files"]
    cause = "gmacs-stan did not write this file, and would replace it; move it first"
    if foreign := [name for name in generated if name not in earlier and (folder / name).exists()]:
        raise InputError(*(Fault(cause, str(folder / name)) for name in foreign))
    record = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "options": options,
        "files": {name: _digest(content) for name, content in generated.items()},
    }
    starters = {name: data for name, data in _starters() if not (folder / name).exists()}
    files = {**starters, **generated, MANIFEST: json.dumps(record, indent=2) + "\n"}
    publish(folder, files, stale=earlier.keys() - generated.keys())


def _digest(content: str | bytes) -> str:
    """Git may change the ends of lines, which is no edit."""
    data = content.encode() if isinstance(content, str) else content
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def _files(folder: Path) -> Iterator[tuple[str, bytes]]:
    for path in sorted(folder.rglob("*")):
        if path.is_file():
            yield path.relative_to(folder).as_posix(), path.read_bytes()


def _starters() -> Iterator[tuple[str, bytes]]:
    """Give the author's files as they begin. A Word file is a zip of XML files."""
    yield from _files(_HERE / "project")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in _files(_HERE / "word"):
            inside = name.replace("content_types", "[Content_Types]").replace("/root.", "/.")
            archive.writestr(zipfile.ZipInfo(inside), content)
    yield "style/reference.docx", packed.getvalue()


def loose_ends(folder: Path, variables: set[str]) -> Iterator[str]:
    """Find what the author's text asks for and this fit lacks, and what the chapter leaves out."""
    texts = dict(_included(folder, SOURCE, set()))
    labels = {label for text in texts.values() for label in _LABEL.findall(text)}
    for name, text in texts.items():
        for line, words in enumerate(text.split("\n"), 1):
            causes = [
                f"there is no number {v!r}" for v in _VARIABLE.findall(words) if v not in variables
            ]
            causes += [f"there is no @{r}" for r in _REFERENCE.findall(words) if r not in labels]
            yield from (str(Fault(cause, str(folder / name), line)) for cause in causes)
    for path in sorted((folder / GENERATED).glob("*.qmd")):
        name = path.relative_to(folder).as_posix()
        if name not in texts and _uncommented(path).strip():
            yield str(Fault(f"{name} is not included, so it is not shown", str(folder / SOURCE)))
    if unwritten := sum(text.count("]{.unwritten") for text in texts.values()):
        yield f'passages in {folder / "text"} that are still "To be written": {unwritten}'


def _included(folder: Path, name: str, seen: set[str]) -> Iterator[tuple[str, str]]:
    if name in seen or not (folder / name).is_file():
        return
    seen.add(name)
    yield name, (text := _uncommented(folder / name))
    for inner in _INCLUDE.findall(text):
        yield from _included(folder, Path(inner).as_posix(), seen)


def _uncommented(path: Path) -> str:
    text = path.read_text("utf-8", "replace")
    return _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
