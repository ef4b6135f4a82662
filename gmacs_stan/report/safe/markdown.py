"""The report's figures, tables and remarks as Quarto's Markdown."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..blocks import Picture, Remark
from ..tables.table import Cell, Table
from ..text import printable

_MARKUP = re.compile(
    r"""[\\`*_{}\[\]<>#$|@~^&"']|-(?=-)|(?<=-)-|(?<=\.)\.|^[-+:(%=]|(?<=^\w)[.)](?= )"""
)
_PAGE = 6.5, 7.6
"""The width and the height, in inches, that a page has for a figure above its caption."""
_PAGE_DIGITS = 117
"""The width of a page in a table's digits."""
_PADDING, _LONGEST_WORD, _LONGEST_HEADING, _LONGEST_LINE = 2.5, 22, 36, 70


def escape(text: object) -> str:
    """Write a text so that Quarto shows it as it is, on one line."""
    line = _MARKUP.sub(r"\\\g<0>", " ".join(printable(text).split()))
    return re.sub(r"^(\w+)([.)] )", r"\1\\\2", line)


def alarm(*paragraphs: str) -> str:
    """Set paragraphs of Markdown in a box that the reader cannot miss."""
    return '::: {.alarm custom-style="Alarm"}\n' + "\n\n".join(paragraphs) + "\n:::"


def bullets(texts: Sequence[str]) -> str:
    return "\n".join(f"- {escape(text)}" for text in texts)


def remarks(blocks: Sequence[Remark]) -> list[str]:
    """Put those that must not be missed in boxes, and the others in a list."""
    boxes = [alarm(escape(block.text)) for block in blocks if block.alarm]
    return [*boxes, bullets([block.text for block in blocks if not block.alarm])]


def label(block: Picture | Table) -> str:
    """Give the name by which the text refers to a figure or a table."""
    return ("fig-" if isinstance(block, Picture) else "tbl-") + block.name.replace("_", "-")


def see(blocks: Sequence[Picture | Table]) -> str:
    """Refer to tables, and to figures, that follow one another."""
    parts = []
    for kind, plural in ((Table, "Tables"), (Picture, "Figures")):
        labels = [label(block) for block in blocks if isinstance(block, kind)]
        if len(labels) > 1:
            link = "and" if len(labels) == 2 else "to"
            parts.append(f"{plural} [-@{labels[0]}] {link} [-@{labels[-1]}]")
        elif labels:
            parts.append(f"@{labels[0]}")
    return f"See {', and '.join(parts)}." if parts else ""


def figure(block: Picture, path: str) -> str:
    width, height = block.size
    inches = min(width, _PAGE[0], _PAGE[1] * width / height)
    caption = escape(f"{block.title}. {block.reading}")
    return f"![{caption}]({path}){{#{label(block)} width={inches:.2f}in}}"


def table(block: Table) -> str:
    header, rows = block.header(), list(block.rows())
    # Quarto makes each column's share of the page that of its dashes.
    rule = [
        "-" * (width - 1) + ":" if cell.numeric else ":" + "-" * (width - 1)
        for cell, width in zip(header, _widths(block), strict=True)
    ]
    lines = [
        [_cell(cell) for cell in header],
        rule,
        *([_cell(cell, place in block.strong) for cell in row] for place, row in enumerate(rows)),
    ]
    text = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return f"{text}\n\n: {escape(block.caption)} {{#{label(block)}}}"


def _cell(cell: Cell, strong: bool = False) -> str:
    text = escape(cell.text)
    if text and strong:
        text = f"**{text}**"
    return f'[{text}]{{.shaded custom-style="Shaded"}}' if cell.marked else text


def _length(text: str) -> float:
    """Guess the width of a text, in digits."""
    return sum(
        0.55 if c in " .,:()[]fijlrt" else 1.4 if c.isupper() or c in "%mw" else 1 for c in text
    )


def _columns(block: Table) -> list[tuple[float, float]]:
    """Give the least width of each column, and the width at which only its heading wraps."""
    columns = []
    for heading, *cells in zip(block.header(), *block.rows(), strict=True):
        above = max(map(_length, re.split("[ -]", heading.text)))
        below = max((_length(word) for cell in cells for word in cell.text.split()), default=0)
        least = max(min(above, _LONGEST_HEADING), min(below, _LONGEST_WORD))
        whole = max([least, _length(heading.text) / 3, *(_length(cell.text) for cell in cells)])
        columns.append((least + _PADDING, min(whole, _LONGEST_LINE) + _PADDING))
    return columns


def _widths(block: Table) -> list[int]:
    """Share out the page. Where it is too narrow, the columns of text wrap."""
    columns = _columns(block)
    least, whole = (sum(widths) for widths in zip(*columns, strict=True))
    share = min(1, max(0, _PAGE_DIGITS - least) / max(1, whole - least))
    widths = [low + share * (high - low) for low, high in columns]
    return [round(width * _PAGE_DIGITS / sum(widths)) for width in widths]


def within_page(block: Table) -> Iterator[Table]:
    """Divide a table that is too wide into parts, each with the first column.

    The limits or the CV of a value stay beside it.
    """
    keys = [key for key in block.frame.columns if key not in block.exported_only]
    widths = dict(zip(keys, (least for least, _ in _columns(block)), strict=True))
    groups: list[list[str]] = []
    for key in keys[1:]:
        if not (groups and key.endswith(("lower", "upper", "_cv"))):
            groups.append([])
        groups[-1].append(key)
    parts = [keys[:1]]
    for group in groups:
        if parts[-1][1:] and sum(widths[key] for key in parts[-1] + group) > _PAGE_DIGITS:
            parts.append(keys[:1])
        parts[-1] += group
    if len(parts) == 1:
        yield block
        return
    for place, columns in enumerate(parts, 1):
        yield replace(
            block,
            name=block.name + f"_{place}" * (place > 1),
            caption=f"{block.caption} Part {place} of {len(parts)}.",
            frame=block.frame[columns],
        )
