"""Labels for the objective, the predictions and the replicates."""

import math
from collections.abc import Iterable

import numpy as np

from ..amounts import Table
from ..assembly import Assembly
from ..compositions import DIRICHLET_FORMS
from ..listing import Data, ints, reals
from .base import Array, Sheet, scattered, unsorted

COMPONENTS = (
    "catch",
    "index",
    "size_composition",
    "recruitment",
    "growth",
    "penalties",
    "priors",
    "initial_state",
)
_NLL = "negative log-likelihood"


class Terms:
    """The named terms of the objective, and the term and weight of each number that Stan gives."""

    def __init__(self, assembly: Assembly, tables: dict[str, Table]) -> None:
        model, data, penalties = assembly.stock.model, assembly.for_density, assembly.penalties
        catches = tables["catch"]["series"][assembly.amounts.scored]
        samples = tables["composition"]["series"][assembly.compositions.order]

        def alike(term: str, count: int, weight: float) -> tuple[list[str], Iterable[float]]:
            return [term] * count, [weight] * count

        pieces: dict[str, tuple[list[str], Iterable[float]]] = {
            "catch_terms": ([f"catch:{name}" for name in catches], data["catch_weight"]),
            "index_terms": (
                [f"index:{s}" for s in tables["index"]["series"]],
                data["index_weight"],
            ),
            "composition_terms": (
                [f"size_composition:{name}" for name in samples],
                data["composition_weight"],
            ),
            "recruitment": alike("recruitment:deviations", 1, data["recruitment_weight"]),
            "sex_ratio": alike(
                "penalties:sex_ratio", int(data["sex_ratio_weight"] > 0), data["sex_ratio_weight"]
            ),
            "increment_terms": alike(
                "growth:increments", len(model.increments), data["increment_weight"]
            ),
            "tag_terms": alike("growth:tags", len(model.tags), data["tag_weight"]),
            "normal_terms": ([each.term for each in penalties.normals], data["normal_weight"]),
            "square_terms": ([each.term for each in penalties.squares], data["square_weight"]),
            "prior_terms": alike("priors:all", data["n_priors"], 1.0),
        }
        self._sizes = {piece: len(names) for piece, (names, _) in pieces.items()}
        names = [name for each, _ in pieces.values() for name in each]
        self.names = sorted(dict.fromkeys(names), key=lambda n: COMPONENTS.index(n.split(":")[0]))
        positions = {name: position for position, name in enumerate(self.names)}
        self._terms = ints(positions[name] for name in names)
        self._weights = reals(weight for _, each in pieces.values() for weight in each)
        self._counted = np.ones(len(names), dtype=bool)
        self._counted[len(catches) : len(catches) + data["n_indices"]] = [
            row.used for row in assembly.amounts.indices
        ]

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
    components = np.column_stack([weighted[:, kinds == c].sum(axis=1) for c in COMPONENTS])
    priors = scattered(
        sheet.take("prior_terms"), assembly.priors.positions, len(sheet.coords["parameter"])
    )
    sheet.put("objective", objective, "", _NLL, "The penalised negative log-likelihood")
    sheet.put("component", components, "component", _NLL, "The objective by component, weighted")
    sheet.put("term", weighted, "term", _NLL, "The objective by series and penalty, weighted")
    sheet.put("term_unweighted", raw, "term", _NLL, "The same before the weights")
    sheet.put("prior_term", priors, "parameter", _NLL, "Each parameter's negative log prior")

    growth = sheet.model.growth_data
    rows = {
        "catch": scattered(sheet.take("catch_terms"), assembly.amounts.scored, data["n_catches"]),
        "index": np.where(
            [row.used for row in assembly.amounts.indices], sheet.take("index_terms"), 0.0
        ),
        "composition": unsorted(sheet.take("composition_terms"), assembly.compositions.order),
        "increment": unsorted(
            sheet.take("increment_terms"), assembly.growth_observations.increment_order
        ),
        "tag": sheet.take("tag_terms"),
    }
    weights = {"increment": growth.increment_weight, "tag": growth.tag_weight}
    log_prior = -objective
    for kind, values in rows.items():
        fitted = tables[kind]["fitted"]
        weight = weights[kind] if kind in weights else tables[kind]["weight"]
        log_prior = log_prior + (values * weight)[:, fitted].sum(axis=1)
        # The objective leaves the normal constant out of an index.
        density = -weight * (values + (0.5 * math.log(2 * math.pi) if kind == "index" else 0.0))
        sheet.put(f"{kind}_term", values, f"{kind}_row", _NLL, f"Each {kind}'s term, unweighted")
        sheet.put(
            f"log_lik_{kind}",
            np.where(fitted, density, np.nan),
            f"{kind}_row",
            "log density",
            f"Each fitted {kind}'s log-likelihood, weighted",
        )
    sheet.put("log_prior", log_prior, "", "log density", "All but the likelihood of the data")
    scored = np.arange(data["first_scored"] - 1, data["last_scored"])
    residuals = scattered(sheet.take("recruit_residual"), scored, data["n_years"], np.nan)
    sheet.put("recruitment_residual", residuals, "year", "log ratio", "Residual of log recruits")


def label_amounts(sheet: Sheet, assembly: Assembly, tables: dict[str, Table]) -> None:
    own = "as observed"
    has_target = np.isfinite(tables["catch"]["observed"]) | np.array(
        assembly.amounts.from_effort, dtype=bool
    )
    target = np.where(has_target, sheet.take("catch_target"), np.nan)
    sheet.put("predicted_catch", sheet.take("catch"), "catch_row", own, "Predicted catch")
    sheet.put("catch_target", target, "catch_row", own, "Catch observed, or implied by effort")
    sheet.put("predicted_index", sheet.take("index"), "index_row", own, "Predicted index")
    sheet.put("index_sd", sheet.take("index_sd"), "index_row", "log ratio", "SD of the log index")
    sheet.put("catchability", sheet.take("catchability"), "index_row", "", "Catchability")


def label_predictions(
    sheet: Sheet, assembly: Assembly, tables: dict[str, Table], data: Data
) -> None:
    """Label the predictions that are there. Where the model has no such data, they are empty."""
    if not sheet.has("catch", "index", "composition", "increment", "tag"):
        return
    label_amounts(sheet, assembly, tables)
    has_others = data["n_bins"] or data["n_increments"] or data["n_tags"]
    if has_others and not sheet.has("composition", "increment", "tag"):
        return
    compositions, samples = assembly.compositions, tables["composition"]
    shares = unsorted(sheet.take("composition"), compositions.cell_order)
    given = samples["input_sample_size"]
    scaled = given * unsorted(sheet.take("size_multiplier"), compositions.order)
    size = np.where(samples["likelihood"] == "dirichlet_multinomial", given, scaled)
    concentration = np.where(np.isin(samples["likelihood"], DIRICHLET_FORMS), scaled, np.nan)
    sheet.put("predicted_composition", shares, "composition_cell", "share", "Predicted composition")
    sheet.put("sample_size", size, "composition_row", "crab", "Sample size in the likelihood")
    sheet.put(
        "concentration", concentration, "composition_row", "", "Total Dirichlet concentration"
    )

    order, unit = assembly.growth_observations.increment_order, sheet.model.size_unit
    mean, sd = (unsorted(sheet.take(name), order) for name in ("increment", "increment_sd"))
    sd_unit = unit if data["increments_are_gamma"] else "log ratio"
    sheet.put("predicted_increment", mean, "increment_row", unit, "Predicted molt increment")
    sheet.put("increment_sd", sd, "increment_row", sd_unit, "SD of a molt increment")
    sheet.put("predicted_tag", sheet.take("tag"), "tag_row", "probability", "Chance of that class")


def label_replicates(sheet: Sheet, assembly: Assembly) -> None:
    if not sheet.has("replicate_deviation"):
        return
    orders = {
        "composition": assembly.compositions.cell_order,
        "increment": assembly.growth_observations.increment_order,
    }
    for kind in ("catch", "index", "composition", "increment", "tag"):
        values = sheet.take(f"replicate_{kind}")
        sheet.put(
            f"replicate_{kind}",
            unsorted(values, orders[kind]) if kind in orders else values,
            "composition_cell" if kind == "composition" else f"{kind}_row",
            "as observed",
            f"A replicate {kind}",
        )
    sheet.put(
        "replicate_recruitment_deviation",
        sheet.take("replicate_deviation"),
        "year",
        "log ratio",
        "A fresh draw of the recruitment deviations",
    )
