"""ADMB's labels for parameters, where they follow from our names."""

import re

from ....assessment import Assessment, Parameter
from ....assessment.observations import IndexSeries
from .grammar import word
from .observations import series_names

FISHING = r"fleets\.(.+)\.fishing\."
_LABELS = {
    r"recruitment\.log_unfished": "Log(R0)",
    r"initial\.log_(?:recruits|total)": "Log(Rinitial)",
    r"recruitment\.log_mean": "Log(Rbar)",
    r"recruitment\.size_mean": "Recruitment_ra-males",
    r"recruitment\.size_scale": "Recruitment_rb-males",
    r"recruitment\.female_size_mean": "Recruitment_ra-females",
    r"recruitment\.female_size_scale": "Recruitment_rb-females",
    r"recruitment\.steepness": "Steepness",
    r"recruitment\.autocorrelation": "Rho",
    r"recruitment\.deviations\[(\d+)\]": r"Rec_dev_est_\1",
    r"recruitment\.sex_ratio\[(\d+)\]": r"Logit_rec_prop_est_\1",
    FISHING + "log_mean": r"Log_fbar_\1",
    FISHING + "female_offset": r"Log_foff_\1",
    FISHING + r"deviations\[(\d+):(\d+)\]": r"Log_fdev_\1_year_\2_season_\3",
    FISHING + r"female_deviations\[(\d+):(\d+)\]": r"Log_fdov_\1_year_\2_season_\3",
}
_NUMBERED = {
    "catchability": "Survey_q_survey_",
    "extra_cv": "Log_add_cvt_survey_",
}
_OF_FORMS = {
    ("selectivity", "logistic", "midpoint"): "Sel_{fleet}_{sex}_base_Logistic_mean",
    ("selectivity", "logistic", "scale"): "Sel_{fleet}_{sex}_base_Logistic_cv",
    ("retention", "logistic", "midpoint"): "Ret_{fleet}_{sex}_base_Logistic_mean",
    ("retention", "logistic", "scale"): "Ret_{fleet}_{sex}_base_Logistic_cv",
    ("molt", "declining_logistic_cv", "midpoint"): "Molt_probability_mu_base_{sex}_period_1",
    ("molt", "declining_logistic_cv", "cv"): "Molt_probability_CV_base_{sex}_period_1",
    ("growth", "linear_decline", "intercept"): "Alpha_{sex}",
    ("growth", "linear_decline", "slope"): "Beta_{sex}",
    ("growth", "linear_decline", "scale"): "Gscale_{sex}",
    ("growth", "per_class", "scale"): "Gscale_base_{sex}",
}
_INITIAL = {"free": "Initial_logN_for_sex", "scaled": "Scaled_logN_for"}


def label_of(model: Assessment, name: str, *, log: bool) -> str:
    """Give ADMB's label if that is of the same scale, and else our name."""
    found = _of_log(model, name) if log else _of_value(model, name)
    return word(found or (f"log({name})" if log else name))


def _of_log(model: Assessment, name: str) -> str | None:
    if name == "recruitment.sigma":
        return "log(SigmaR)"
    if found := re.fullmatch(r"fleets\.(.+)\.(female_)?(selectivity|retention)\.(\w+)", name):
        fleet, female, process, key = found.groups(default="")
        label = _OF_FORMS.get((process, getattr(model.fleets[fleet], female + process).form, key))
        return label and label.format(fleet=fleet, sex="female" if female else "male")
    for series, number in series_names(model, "composition").items():
        if name == f"composition_series.{series}.multiplier":
            return f"Log_vn_size_comp_{number}"
    return _numbered(model, "extra_cv").get(name)


def _of_value(model: Assessment, name: str) -> str | None:
    for pattern, template in _LABELS.items():
        if found := re.fullmatch(pattern, name):
            return found.expand(template)
    if found := re.fullmatch(r"(male|female)\.(growth|molt)\.(\w+)", name):
        sex, process, key = found.groups()
        part = getattr(getattr(model, sex), process)
        label = _OF_FORMS.get((process, part.increment if process == "growth" else part.form, key))
        return label and label.format(sex=sex)
    for group in model.groups:
        sex, maturity = group.sex, group.maturity or "mature"
        own = "all" if len(model.sexes) * model.maturity_states == 1 else None
        if name in (f"natural_mortality.{n}.rate" for n in (own, group._replace(shell=None).label)):
            return f"M_base_{sex}_{maturity}"
        cell = re.fullmatch(rf"initial\.log_numbers\.{group.label}\[(\d+)\]", name)
        if cell and (start := _INITIAL.get(model.initial.state)):
            return f"{start}_{sex}_mature_{maturity}_{group.shell or 'new'}shell_class_{cell[1]}"
    return _numbered(model, "catchability").get(name)


def _numbered(model: Assessment, key: str) -> dict[str, str]:
    """Label each q, or each extra CV, by its place in ADMB's vector, where blocks count too."""
    names: list[str] = []
    for series in series_names(model, "index"):
        name = f"index_series.{series}.{key}"
        own = getattr(model.index_series.get(series, IndexSeries()), key) or Parameter()
        if not own.same_as:
            terms = own.covariates.terms if own.covariates else ()
            names += [name, *(f"{name}.blocks[{i + 1}].value" for i in range(len(own.blocks)))]
            names += [f"{name}.covariates.terms[{i + 1}].coefficient" for i in range(len(terms))]
    return {name: f"{_NUMBERED[key]}{number}" for number, name in enumerate(names, 1)}
