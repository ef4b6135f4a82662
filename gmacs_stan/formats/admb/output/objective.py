"""The objective by ADMB's types of likelihood, series and numbered penalties."""

import math

import numpy as np
import pandas as pd

from ....assessment.kinds import KINDS
from ..to_assessment import PENALTIES
from .grammar import Lines, counted, line, listing, vector
from .observations import by_number, series_names
from .parameters import Parameters
from .results import Results

_SERIES = {"catch": "Catches", "index": "Index", "composition": "Size_composition"}
_PENALTY_LABELS = {
    1: "Mean_Fbar=0",
    2: "Mean_Fdev",
    6: "Rec_dev",
    7: "Sex_ratio",
    8: "Molt_prob",
    9: "Smooth_select",
    10: "Init_numbers",
    11: "Fdevs_(flt)",
    12: "Fdovs_(flt)",
    13: "SelDevs",
}
_SINGLE = {"Penalties": "penalties", "Priors": "priors", "Initial_size_structure": "initial_state"}


class Objective:
    """Each of ADMB's six types of likelihood has raw values, and weights for them."""

    def __init__(self, results: Results, parameters: Parameters) -> None:
        self._results, self._parameters = results, parameters
        model = results.model
        self._net = results.values["terms"].to_series()
        raw = results.values["term_unweighted"].to_series()
        self._raw: dict[str, np.ndarray] = {}
        self._weights: dict[str, np.ndarray] = {}
        for kind in _SERIES:
            names, options = series_names(model, kind), getattr(model, f"{kind}_series")
            values = {name: raw.get(f"{KINDS[kind].component}:{name}", 0.0) for name in names}
            weights = {name: options[name].weight if name in options else 1.0 for name in names}
            self._raw[kind] = np.array(by_number(names, values, 0.0))
            self._weights[kind] = np.array(by_number(names, weights, 0.0))
        terms = ("recruitment:deviations", "", "recruitment:sex_ratio")
        self._raw["recruitment"] = np.array([raw.get(term, 0.0) for term in terms])
        self._weights["recruitment"] = np.array([model.penalties.recruitment])
        for kind in ("tag", "increment"):
            rows = results.data[kind]
            by_sex = pd.Series(rows[f"{kind}_term"]).groupby(rows["sex"]).sum()
            self._raw[kind] = np.array([by_sex.get(sex, 0.0) for sex in model.sexes])
            self._weights[kind] = np.array([getattr(model.growth_data, f"{kind}_weight")])

    def _weighted(self, kind: str) -> np.ndarray:
        return self._raw[kind] * self._weights[kind]

    def by_type(self) -> Lines:
        labels = ("Catch_data", "Index_data", "Size_data", "Stock_recruitment", "Tagging_data")
        components, total = self._results.values["components"], self._results.attrs["objective"]
        pairs = [(self._raw[kind].sum(), self._weighted(kind).sum()) for kind in self._raw]
        single = {label: float(components.loc[name]) for label, name in _SINGLE.items()}
        remarks = {}
        if self._results.attrs["method"] == "marginal":
            single["Penalties"] += total - float(self._results["objective"])
            remarks["Penalties"] = ["# with the integral over the random effects"]
        growth = line("Growth_data:", *pairs[-1])
        # gmacsr counts these lines, so data that ADMB has no line for must share one.
        rest = total - sum(net for _, net in pairs) - sum(single.values())
        if abs(rest) > 1e-9 * max(abs(total), 1e3):
            growth = line(
                "Growth_data:", *np.add(pairs[-1], rest), "# with all other kinds of data"
            )
        return listing(
            "Likelihoods_by_type",
            *(line(f"{label}:", *pair) for label, pair in zip(labels, pairs, strict=False)),
            growth,
            *(line(f"{key}:", value, *remarks.get(key, ())) for key, value in single.items()),
            "Positive_growth_penalty: 0",
            f"Total: {total:.15g}",
        )

    def by_series(self) -> Lines:
        def weighted(name: str, kind: str) -> Lines:
            return listing(
                f"--{name}",
                line("Raw_likelihood:", *self._raw[kind]),
                line("Emphasis :", *self._weights[kind]),
                line("Net_likelihood:", *self._weighted(kind)),
            )

        recruitment = line("Penalities :", *self._weighted("recruitment"))
        growth = line("Raw_likelihood :", *self._raw["increment"])
        return listing(
            "--Likelihoods_by_type_and_fleet",
            *(text for kind, name in _SERIES.items() for text in weighted(name, kind)),
            *listing("--Recruitment_penalities", recruitment),
            *weighted("Tagging", "tag"),
            *listing("--Growth_likelihood", growth, "posfun: 0"),
        )

    def penalties(self) -> Lines:
        results = self._results
        rows = (
            line(
                f"{number}. {label}:",
                counted(results.penalties[key]),
                getattr(results.model.penalties, key),
                self._net.get(f"penalties:{key}", 0.0),
            )
            for number, label in _PENALTY_LABELS.items()
            for key in [PENALTIES[number]]
        )
        gradient = line("Maximum gradient:", results.attrs["max_gradient"])
        return listing("--Penalties", *rows, gradient)

    def simple(self) -> Lines:
        return [line(f"nloglike[{i}]:", *raw) for i, raw in enumerate(self._raw.values(), 1)]

    def vectors(self) -> Lines:
        """ADMB's penalties 3 to 5 are not used, and are 0."""
        raw = self._results.penalties
        numbers = range(1, max(_PENALTY_LABELS) + 1)
        priors = (row.prior for row in self._parameters.estimated)
        return [
            *vector("nlogPenalty", (raw.get(PENALTIES.get(n, ""), 0.0) for n in numbers)),
            *vector("priorDensity", priors),
            *vector("grwthPosFun", [0.0]),
        ]

    def sigma(self, colon: str) -> Lines:
        sigma = self._results.parameter("recruitment.sigma")
        weight = 0.5 / sigma**2 if sigma > 0 else math.nan
        return [line(f"SigmaR{colon}", sigma), line(f"Weight{colon}", weight)]
