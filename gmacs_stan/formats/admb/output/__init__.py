"""A fit in the layouts of ADMB GMACS 2.20.32's output, for the R packages that read those.

gmacsr finds its way through Gmacsall.out by counting lines, comments too, and wtsGMACS by the
names of blocks. A column means what it means in ADMB's file.
"""

from .allout import allout
from .estimates import all_std, mcout_ref, par, std
from .parameters import parameter_rows
from .rep1 import rep1
from .results import Results

__all__ = ["FILES", "Results", "gmacs_files"]

FILES = {
    "Gmacsall.out": "All results, for gmacsr and wtsGMACS",
    "gmacs.rep1": "All results as tables, for wtsGMACS",
    "gmacs.par": "The parameters",
    "gmacs.std": "Standard errors, under the names of ADMB's variables",
    "Gmacsall.std": "Standard errors of the parameters, by label",
    "mcoutREF.rep": "The reference points of each draw",
}


def gmacs_files(results: Results) -> dict[str, str]:
    """Give the text of each file, by name."""
    results = results.with_fleets_as_words()
    rows = parameter_rows(results)
    files = {
        "Gmacsall.out": allout(results, rows),
        "gmacs.rep1": rep1(results, rows),
        "gmacs.par": par(results, rows),
        "gmacs.std": std(results, rows),
        "Gmacsall.std": all_std(results, rows),
    }
    if results.draws is not None:
        files["mcoutREF.rep"] = mcout_ref(results.draws)
    return {name: "".join(f"{line}\n" for line in lines) for name, lines in files.items()}
