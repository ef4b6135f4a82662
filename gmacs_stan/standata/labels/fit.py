"""Labels for the objective, the predictions and the replicates."""

from collections.abc import Iterable

import numpy as np

from ..amounts import Catches
from ..assembly import Assembly
from ..listing import Data, ints, reals
from ..observations import Table
from ..sheet import Array, Sheet, scattered, unsorted

_USUAL = (
    *("catch", "index", "size_composition", "recruitment", "growth"),
    *("penalties", "priors", "initial_state"),
)
"""The components that every fit lists. Any other is listed where the model has it."""
_NLL = "negative log-likelihood"


class Terms:
    """The named terms of the objective, and the term and weight of each number that Stan gives."""

    def __init__(self, assembly: Assembly) -> None:
        data, penalties = assembly.for_density, assembly.penalties
        observations, catches = assembly.observations, assembly.observations["catch"]
        assert isinstance(catches, Catches)

        def alike(term: str, count: int, weight: float) -> tuple[list[str], Iterable[float]]:
            return [term] * count, [weight] * count

        pieces: dict[str, tuple[list[str], Iterable[float]]] = {
            **{
                f"{name}_terms": (each.term_names(), data[f"{name}_weight"])
                for name, each in observations.items()
            },
            "recruitment": alike("recruitment:deviations", 1, data["recruitment_weight"]),
            "sex_ratio": alike(
                "penalties:sex_ratio", int(data["sex_ratio_weight"] > 0), data["sex_ratio_weight"]
            ),
            "empty_catch_terms": (
                [f"catch:{row.series}" for row in catches.empty],
                data["empty_catch_weight"],
            ),
            **{
                f"{kind}_terms": ([each.name for each in terms], data[f"{kind}_weight"])
                for kind, terms in penalties.terms.items()
            },
            "prior_terms": alike("priors:all", data["n_priors"], 1.0),
            "analytic_prior_terms": alike(
                "priors:all", data["n_analytic_priors"], data["analytic_prior_weight"]
            ),
        }
        self._sizes = {piece: len(names) for piece, (names, _) in pieces.items()}
        names = [name for each, _ in pieces.values() for name in each]
        in_order = [name for name in names if name not in penalties.names] + list(penalties.names)
        self.components = list(dict.fromkeys([*_USUAL, *(name.split(":")[0] for name in names)]))
        self.names = sorted(
            dict.fromkeys(in_order), key=lambda n: self.components.index(n.split(":")[0])
        )
        positions = {name: position for position, name in enumerate(self.names)}
        self._terms = ints(positions[name] for name in names)
        self._weights = reals(weight for _, each in pieces.values() for weight in each)
        counted = np.concatenate([each.counted[each.scored] for each in observations.values()])
        self._counted = np.pad(counted, (0, len(names) - len(counted)), constant_values=True)

    def add_up(self, sheet: Sheet) -> tuple[Array, Array]:
        """Give each term with and without its weights."""
        totals = sheet.take("totals")
        single = {"recruitment": totals[:, 1:2], "sex_ratio": totals[:, 2:3]}
        values = np.hstack(
            [single.get(piece, sheet.take(piece))[:, :size] for piece, size in self._sizes.items()]
        )
        weighted, raw = np.zeros((2, sheet.n_points, len(self.names)))
        for position in range(len(self.names)):
            own = (self._terms == position) & self._counted
            weighted[:, position] = values[:, own] @ self._weights[own]
            raw[:, position] = values[:, own].sum(axis=1)
        return weighted, raw


def label_objective(
    sheet: Sheet, assembly: Assembly, terms: Terms, tables: dict[str, Table], data: Data
) -> None:
    objective = sheet.take("totals")[:, 0]
    weighted, raw = terms.add_up(sheet)
    kinds = np.array([name.split(":")[0] for name in terms.names])
    components = np.column_stack([weighted[:, kinds == c].sum(axis=1) for c in terms.components])
    priors = scattered(
        sheet.take("prior_terms"), assembly.priors.positions, len(sheet.coords["parameter"])
    )
    sheet.put("objective", objective, "", _NLL, "The penalised negative log-likelihood")
    sheet.put("component", components, "component", _NLL, "The objective by component, weighted")
    sheet.put("term", weighted, "term", _NLL, "The objective by series and penalty, weighted")
    sheet.put("term_unweighted", raw, "term", _NLL, "The same before the weights")
    sheet.put("prior_term", priors, "parameter", _NLL, "Each parameter's negative log prior")

    log_prior = -objective
    for kind, each in assembly.observations.items():
        values = scattered(sheet.take(f"{kind}_terms"), each.scored, len(each.rows))
        values = np.where(each.counted, values, 0.0)
        weights, fitted = each.weights, tables[kind]["fitted"]
        log_prior = log_prior + (values * weights)[:, fitted].sum(axis=1)
        density = -weights * (values + each.omitted_constant)
        sheet.put(f"{kind}_term", values, f"{kind}_row", _NLL, f"Each {kind}'s term, unweighted")
        sheet.put(
            f"log_lik_{kind}",
            np.where(fitted, density, np.nan),
            f"{kind}_row",
            "log density",
            f"Each fitted {kind}'s log-likelihood, weighted",
        )
    sheet.put("log_prior", log_prior, "", "log density", "All but the likelihood of the data")
    scored = data["scored_years"] - 1
    residuals = scattered(sheet.take("recruit_residual"), scored, data["n_years"], np.nan)
    sheet.put("recruitment_residual", residuals, "year", "log ratio", "Residual of log recruits")


def label_predictions(sheet: Sheet, assembly: Assembly) -> None:
    """Label the predictions that are there. Where the model has no such data, they are empty."""
    observations = assembly.observations
    if not sheet.has(*observations):
        return
    only_amounts = any(each.rows and not sheet.has(name) for name, each in observations.items())
    for name in ("catch", "index") if only_amounts else observations:
        observations[name].label(sheet)


def label_replicates(sheet: Sheet, assembly: Assembly) -> None:
    if not sheet.has("replicate_deviation"):
        return
    for name, each in assembly.observations.items():
        values = unsorted(sheet.take(f"replicate_{name}"), each.order)
        dim = f"{name}_row" if each.kind.cells == name else each.kind.cells
        sheet.put(f"replicate_{name}", values, dim, "as observed", f"A replicate {name}")
    sheet.put(
        "replicate_recruitment_deviation",
        sheet.take("replicate_deviation"),
        "year",
        "log ratio",
        "A fresh draw of the recruitment deviations",
    )
