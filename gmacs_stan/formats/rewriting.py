"""The files of an updated model, made from the user's own so that their comments survive."""

import re
import tempfile
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from ..assessment import Assessment
from ..assessment.base import spelt
from ..assessment.differences import differences
from ..assessment.kinds import TABLES
from ..assessment.problems import Path as Keys
from ..assessment.sheets.headings import ROW_TYPES
from ..assessment.sheets.remarks import CAUTION
from ..errors import InputError
from .native import MODEL_FILE, model_files, read_native
from .native.layout import usual_file
from .text import find_file, read_text

_REMARK = re.compile(rb"(?im)^\W*# |\A[^\n]*\b(notes?|comments?|remarks?|source)\b")


def rewritten_files(
    source: Path, old: Assessment, new: Assessment, settings: Mapping[Keys, Any]
) -> tuple[dict[str, bytes], list[str]]:
    """Give the files of `new` by name, and notes. `source` is the TOML file that gave `old`.

    Only `settings` are changed in its text, and the tables that have not changed are copied.
    """
    text, usual = read_text(source, make_plain=False).content, model_files(new)
    try:
        document = tomlkit.parse(text)
        for path, value in {**settings, **_found_in_tables(new)}.items():
            _set(document, path, value)
        files, notes = _tables(document, source.parent, old, new, usual)
        files[MODEL_FILE] = tomlkit.dumps(document).encode()
        if not differences(_read_back(files), new):
            return files, notes
    except (TOMLKitError, LookupError, InputError):
        pass  # The reader forgives more than TOML allows.
    comments = "".join(f"# {line}\n" for line in text.splitlines() if "#" in line)
    usual[MODEL_FILE] = comments.encode() + usual[MODEL_FILE]
    note = f"{source.name} could not be edited in place, so its comments are gathered at the top"
    return usual, [note] if comments else []


def _found_in_tables(model: Assessment) -> dict[Keys, Any]:
    """Give what the reader may have learnt from the user's tables, and could not from ours."""
    links: dict[Keys, Any] = {
        ("composition_series", name, "parts", key, "class_link"): part.class_link
        for name, series in model.composition_series.items()
        for key, part in series.parts.items()
        if part.class_link
    }
    cautions = [note for note in model.notes if note.startswith(CAUTION)]
    return links | ({("notes",): cautions} if cautions else {})


def _key(table: Any, name: str | int) -> Any:
    """Find a key as the file spells it, since keywords may be in any case."""
    if isinstance(name, int) or name in table:
        return name
    return next((key for key in table if key.lower() == name), name)


def _set(document: Any, path: Keys, value: Any) -> None:
    key, rest = _key(document, path[0]), path[1:]
    if isinstance(key, str) and key not in document:
        for name in reversed(rest):
            value, inner = tomlkit.inline_table(), value
            value[name] = inner
        document[key] = value
    elif rest:
        _set(document[key], rest, value)
    elif key == "notes":
        document[key].extend(note for note in value if note not in document[key])
    else:
        _put(document, key, value)


def _put(holder: Any, key: Any, value: Any) -> None:
    """Change only the years that differ, so that a list keeps its layout and its comments."""
    written = holder[key]
    if not isinstance(value, tuple):
        if written != spelt(value):
            holder[key] = spelt(value)
        return
    is_list = isinstance(written, list)
    is_one_range = not is_list or (len(written) == 2 and not any(map(_is_list, written)))
    if isinstance(value[0], tuple) and len(value) == 1 and is_one_range:
        _put(holder, key, value[0])
    elif is_list and len(written) == len(value):
        for i, each in enumerate(value):
            _put(written, i, each)
    else:
        holder[key] = spelt(value[0]) if len(set(value)) == 1 else [spelt(year) for year in value]


def _is_list(value: Any) -> bool:
    return isinstance(value, list)


def _tables(
    document: Any, home: Path, old: Assessment, new: Assessment, usual: dict[str, bytes]
) -> tuple[dict[str, bytes], list[str]]:
    """Copy the tables that have not changed, and name the others' new files in the document."""
    files, notes = dict[str, bytes](), list[str]()
    changed = [table for table in TABLES if getattr(old, table) != getattr(new, table)]
    if not isinstance(document.get(heading := _key(document, "tables")), dict):  # One workbook.
        document[heading] = tomlkit.inline_table()
        changed = [table for table in ROW_TYPES if usual_file(table) in usual]
    section = document[heading]
    for table in dict.fromkeys([*(key.lower() for key in section), *changed]):
        key, name = _key(section, table), usual_file(table)
        given = section.get(key, [])
        entries = given if isinstance(given, list) else [given]
        names = [str(e[_key(e, "file")] if isinstance(e, dict) else e) for e in entries]
        found = {each: path.read_bytes() for each in names if (path := find_file(home, each))}
        stay = all(PurePath(each).name == each for each in names) and len(found) == len(names)
        if table not in changed and stay and not found.keys() & set(map(usual_file, changed)):
            files |= found
        elif name in usual:
            files[name] = usual[name]
            if given != name:
                section[key] = name
            notes += [
                f"{each} has remarks, which are not copied to the new {name}"
                for each, content in found.items()
                if _REMARK.search(content)
            ]
        else:
            del section[key]
    return files, notes


def _read_back(files: dict[str, bytes]) -> Assessment:
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        return read_native(Path(folder, MODEL_FILE))
