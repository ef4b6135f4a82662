"""Find a table's header among the first lines of a file or a sheet."""

from collections.abc import Iterable, Sequence

from ...assessment import limits
from ...assessment.problems import shown
from ...assessment.sheets.grid import Grid, Line, tidy
from ...assessment.sheets.headings import ROW_TYPES, columns_named
from ...assessment.sheets.numbers import readings
from ...assessment.sheets.sheet import YEAR, Choices
from ...assessment.sheets.sizes import label_of
from ...assessment.sheets.units import words_of
from ...errors import Fault, InputError

HEADER_WITHIN = 100


def most_rows(table: str) -> int:
    return limits.MEASUREMENTS if table == "compositions" else limits.ROWS


def score(cells: list[str], table: str, choices: Choices) -> int:
    """Count the cells of a line that would be headings of a table."""
    cells = [cell for cell in cells[: limits.COLUMNS] if cell.strip()]
    named = [words_of(name) for name in (*choices.rename, *choices.where)]
    others = [cell for cell in cells if not named or words_of(cell[:100]) not in named]
    columns = columns_named(others, table)
    count = len(columns) + len(cells) - len(others)
    # Bins, or years, that run across are headings too. Data, unlike them, seldom rise steadily.
    across = [cell for cell in others if YEAR.fullmatch(tidy(cell).removeprefix("X"))]
    if table == "compositions" and count:
        across = across if len(across) > 1 else [c for c in others if label_of(c)]
    sizes = [label.low for cell in across if (label := label_of(cell))]
    is_only_rest = len(across) + count + 2 >= len(cells)
    return count + bool(count and len(sizes) > 1 and is_only_rest and sizes == sorted(set(sizes)))


def no_header(file: str, table: str, first: tuple[int, str] | None) -> InputError:
    names = [name for name in ROW_TYPES[table].model_fields if name != "values"]
    message = (
        f"expected a header with columns among {', '.join(names)}, separated by commas, "
        f"semicolons or tabs; found {shown(first[1]) if first else 'an empty file'}"
    )
    return InputError(Fault(message, file, first[0] if first else 1))


def grid_below(
    file: str, name: str, above: Iterable[Line], header: Line, rows: Sequence[Line], delimiter: str
) -> Grid:
    """Make the grid of a table, and refuse what looks like data above its header."""
    width = sum(bool(cell.strip()) for cell in header[1])
    if excess := limits.excess("columns", width, limits.COLUMNS):
        raise InputError(Fault(excess, file, header[0]))
    kept = [row for row in rows if any(map(tidy, row[1]))]
    grid = Grid(file, name, header[0], header[1], kept, delimiter)
    for line, cells in above:
        filled = [tidy(cell) for cell in cells if cell.strip()]
        grid.title += f" {' '.join(filled)}"
        if len(filled) > max(1, width / 2) and any(map(readings, filled)):
            message = f"this looks like data, but stands above the header on line {header[0]}"
            grid.faults.append((line, f'{message}; start a title with "# "'))
    return grid
