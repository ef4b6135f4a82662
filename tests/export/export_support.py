"""Read the blocks of Gmacsall.out and gmacs.rep1, whoever wrote them."""

import numpy as np
import pandas as pd


def blocks(path):
    """Give each block's rows of words by its name. A table's first row is its header."""
    lines = (line.partition("#")[0].strip() for line in path.read_text().splitlines())
    lines, found = filter(None, lines), {}
    for line in lines:
        name, _, rest = map(str.strip, line.removeprefix("--").partition(":"))
        if rest in ("dataframe", "matrix"):
            rows = found[name] = []
            while not (row := next(lines)).startswith(">EO"):
                rows.append(row.split())
        elif rest == "vector":
            found[name] = [next(lines).split()]
        elif rest and rest != "list":
            found.setdefault(name, []).append(rest.split())
    return found


def frame(rows):
    """Make a table. ADMB has spaces in two labels, whose rows are left out."""
    whole = [row for row in rows[1:] if "(ln-scale" not in row]
    table = pd.DataFrame(whole, columns=rows[0]).replace("NA", "nan")
    return table.apply(_numbers_if_all)


def numbers(rows):
    return np.array([["nan" if word == "NA" else word for word in row] for row in rows], float)


def _numbers_if_all(column):
    try:
        return column.astype(float)
    except ValueError:
        return column
