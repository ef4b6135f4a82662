"""Parse TOML, remembering the line of every key, and going on past a line that is wrong.

`tomllib` does the parsing. It keeps no positions, so a scan of the tokens supplies them.
"""

import re
import tomllib
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from ...assessment import limits
from ...assessment.kinds import SERIES
from ...assessment.problems import Unreadable, shown
from ...assessment.table import Path
from ...errors import InputError
from ..text import Text

_TOKEN = re.compile(
    r'''"""(?:[^\\"]|\\.|"(?!""))*+"{0,5}|"(?:[^\\"\n]|\\[^\n])*+"?'''
    r"""|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?"""
    r"""|\#[^\n]*|[ \t]+|[\n\[\]{}=,]|[^ \t\n\[\]{}=,"'\#]+""",
    re.DOTALL,
)
_BACKSLASHES = re.compile(r"\\\\|\\(?![uU][0-9a-fA-F]{4})")
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", re.DOTALL)
_DEEPEST = 40
_MOST_ENTRIES = {
    "fleets": limits.FLEETS,
    "other_parameters": limits.PARAMETERS,
    **dict.fromkeys(SERIES.values(), limits.SERIES),
}
_MOST_BAD_LINES = 10
_BAD_LINE = "\0bad line "


@dataclass
class _Scan:
    """Follows the keys through the tokens. Where the syntax is wrong, so may its answers be."""

    lines: dict[Path, int] = field(default_factory=dict)
    opened_on: dict[int, int] = field(default_factory=dict)
    """For each line that begins inside a list, the line of the statement that opened it."""
    _table: Path = ()
    _lengths: dict[Path, int] = field(default_factory=dict)
    _open: list[tuple[Path, int | None]] = field(default_factory=list)
    """The lists (with the position reached) and inline tables (with None) that are open."""
    _key: str = ""
    _value: Path | None = None
    _statement: int = 1
    _entries: Counter[str] = field(default_factory=Counter)
    _crowded: str | None = None

    def run(self, text: Text) -> str:
        """Scan a document, and return it with Windows paths and True and FALSE made TOML."""
        line, pieces = 1, []
        for match in _TOKEN.finditer(text.content):
            token = match.group()
            if self._value and token[0] == '"' and str(self._value[0]).lower() == "tables":
                token = _BACKSLASHES.sub("/", token)
            elif self._value and token.lower() in ("true", "false"):
                token = token.lower()
            pieces.append(token)
            self._take(token, line)
            if message := self._excess():
                raise InputError(text.fault(message, line))
            line += token.count("\n")
            if token == "\n" and self._open:
                self.opened_on[line] = self._statement
        self._take("\n", line)
        return "".join(pieces)

    def _excess(self) -> str | None:
        """Stop at a limit, before the parser spends time on the rest."""
        if max(len(self._open), len(self._value or ()), len(self._table)) > _DEEPEST:
            return f"keys or brackets are nested more than {_DEEPEST} deep"
        if self._open and (self._open[-1][1] or 0) > limits.LIST:
            return f"too many values in a list: the limit is {limits.LIST:,}"
        return self._crowded

    def _take(self, token: str, line: int) -> None:
        if token == "\n":
            if not self._open:
                if self._key.startswith("["):
                    self._header(line)
                self._key, self._value, self._statement = "", None, line + 1
        elif token[0] in " \t#":
            pass
        elif token == "," and self._open:
            path, position = self._open[-1]
            self._key, self._value = "", None
            if position is not None:
                self._open[-1], self._value = (path, position + 1), (*path, position + 1)
        elif token in "]}" and self._open:
            self._value = self._open.pop()[0]
        elif self._value is not None:
            self._mark(self._value, line)
            if token in "[{":
                self._open.append((self._value, 0 if token == "[" else None))
                self._key, self._value = "", (*self._value, 0) if token == "[" else None
        elif token == "=":
            self._value = (*(self._open[-1][0] if self._open else self._table), *_keys(self._key))
            self._mark(self._value, line)
        else:
            self._key += token

    def _header(self, line: int) -> None:
        keys = _keys(self._key.strip("[]"))
        path: Path = ()
        for depth, key in enumerate(keys[: _DEEPEST + 1], 1):
            path = (*path, key)
            if depth == len(keys) and self._key.startswith("[["):
                self._lengths[path] = self._lengths.get(path, 0) + 1
            if path in self._lengths:
                path = (*path, self._lengths[path] - 1)
        self._table = path
        self._mark(path, line)
        self.lines[path] = line

    def _mark(self, path: Path, line: int) -> None:
        while path and path not in self.lines:
            self.lines[path] = line
            if len(path) == 2 and (limit := _MOST_ENTRIES.get(section := str(path[0]).lower())):
                self._entries[section] += 1
                if self._entries[section] > limit:
                    self._crowded = f"too many entries in {section}: the limit is {limit:,}"
            path = path[:-1]


def _keys(dotted: str) -> list[str]:
    if dotted.count(".") > 10 * _DEEPEST or not re.search("[\"']", dotted):
        return dotted.split(".")
    try:
        node, keys = tomllib.loads(f"{dotted} = 0"), []
    except tomllib.TOMLDecodeError:
        return [dotted]
    while isinstance(node, dict) and node:
        key, node = next(iter(node.items()))
        keys.append(key)
    return keys


def parse(text: Text) -> tuple[dict[str, Any], dict[Path, int]]:
    """Give a document and the line of each path. A value that is not TOML becomes Unreadable."""
    scan = _Scan()
    lines = scan.run(text).split("\n")
    bad: dict[int, str] = {}
    while True:
        try:
            document = tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            cause, line = _position(str(error), len(lines))
        except ValueError:
            line = next((i for i, s in enumerate(lines, 1) if re.search(r"[\d_]{999}", s)), 1)
            cause = "a number is too long"
        else:
            left = dict(bad)
            document = _mark_unreadable(document, left)
            if not left:
                return document, scan.lines
            raise InputError(*(text.fault(message, line) for line, message in bad.items()))
        key, equals, _ = lines[line - 1].partition("=")
        alone = line not in scan.opened_on and line + 1 not in scan.opened_on
        again = line in bad
        if not again:
            bad[line] = _describe(cause, text.lines[line - 1], scan.opened_on.get(line))
        if again or not (equals and alone) or len(bad) >= _MOST_BAD_LINES:
            raise InputError(*(text.fault(message, line) for line, message in bad.items()))
        lines[line - 1] = f'{key}= "\\u0000{_BAD_LINE[1:]}{line}"'


def _position(error: str, last_line: int) -> tuple[str, int]:
    match = _POSITION.fullmatch(error)
    cause, line = match.groups() if match else (error, None)
    return cause[0].lower() + cause[1:200], int(line or last_line)


def _describe(cause: str, source: str, opened_on: int | None) -> str:
    if cause.startswith(("cannot overwrite", "cannot declare", "duplicate")):
        cause = "a key or a section is given twice"
    elif re.search("[\u2018\u2019\u201c\u201d\u201e]", source):
        cause = "expected straight quotes, found curly ones"
    elif re.search(r"=\s*[-+]?\d+,\d", source):
        cause = "expected a decimal point and no thousands separator, found a comma in a number"
    elif re.search(r"[=\[,]\s*[-+]?\.\d|\d\.(\s|,|]|}|$)", source) and '"' not in source:
        cause = "a decimal point needs a digit on each side, as in 0.5"
    elif cause == "invalid value" and re.search(r"=\s*(?!true|false)[^\W\d]", source):
        cause = "expected a number, true, false, or text in quotes"
    if opened_on:
        cause += f"; look for a missing comma or bracket in the list that opens on line {opened_on}"
    return f"not valid TOML: {cause}" + (f": {shown(source.strip())}" if source.strip() else "")


def _mark_unreadable(node: Any, left: dict[int, str]) -> Any:
    """Put each bad line's message where its value belongs, and take it off `left`."""
    if not left:
        return node
    if isinstance(node, dict):
        return {key: _mark_unreadable(value, left) for key, value in node.items()}
    if isinstance(node, list):
        return [_mark_unreadable(value, left) for value in node]
    line = next((line for line in left if node == f"{_BAD_LINE}{line}"), None)
    return node if line is None else Unreadable(left.pop(line))
