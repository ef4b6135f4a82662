"""The whole tree of an assessment, from ADMB's files."""

import re
from collections.abc import Iterator

from ...assessment.settings import OLD_STEPS, AdmbSteps
from ...errors import Fault
from . import to_fleets, to_observations, to_population
from .folder import Run
from .old.control_file import OldControl
from .old.steps import set_mortality_priors, set_old_steps
from .projection_file import Advice
from .translation import Translation
from .tree import Node, schedule
from .versions import TIER_4_FMSY_SHARED

PENALTIES = {
    1: "f_deviation_mean",
    2: "mean_f",
    6: "recruitment_differences",
    7: "sex_ratio",
    8: "molt_smoothness",
    9: "selectivity_smoothness",
    10: "initial_smoothness",
    11: "f_deviations",
    12: "female_f_deviations",
    13: "annual_deviations",
}


def assessment_tree(t: Translation, run: Run, advice: Advice) -> Node:
    dims, controls, fishing = t.dims, t.control.controls, to_fleets.fishing_fleets(t)
    old = t.control if isinstance(t.control, OldControl) else None
    constant = set_mortality_priors(t, old) if old else 0.0
    tree = Node(
        (t.control.file, None),
        name=run.name,
        **run.units,
        first_year=dims.first_year,
        last_year=dims.last_year,
        size_breaks=dims.breaks.values,
        shell_conditions=dims.shells,
        maturity_states=dims.states,
        terminal_molt=bool(controls["terminal_molt"]),
        functional_maturity=t.control.schedules.functional_maturity and dims.states == 2,
        spawning_weights=_spawning_weights(t),
        seasons=_seasons(t),
        **{sex: to_population.biology(t, sex) for sex in dims.sex_names},
        natural_mortality=to_population.natural_mortality(t),
        recruitment=to_population.recruitment(t),
        initial=to_population.initial_state(t, fishing),
        fleets=to_fleets.fleets(t),
        **to_observations.growth_data(t),
        penalties=_penalties(t),
        reference_points=_reference_points(t, run, advice, fishing),
        projection=advice.projection,
    )
    tree["catch_series"], tree["catches"] = to_observations.catches(t)
    tree["index_series"], tree["indices"] = to_observations.indices(t)
    names = list(tree["index_series"])
    tree["composition_series"], tree["compositions"] = to_observations.compositions(t, names)
    tree["ogive_series"], tree["ogives"] = to_observations.ogives(t)
    tree["covariates"] = to_observations.covariates(t)
    tree["admb"] = _steps(t, tree)
    if old:
        set_old_steps(t, old, tree, constant)
    tree["other_parameters"] = _unused(t)
    if dims.sexes == 2 and not controls["mean_sex_ratio"]:
        t.kept["mean_sex_ratio_flag"] = "0"
    tree["kept"] = run.kept | advice.kept | t.kept
    tree.places = {key: (t.data.file, dims.lines[key]) for key in ("first_year", "last_year")}
    tree.places["size_breaks"] = t.data.file, dims.breaks.line
    tree.places["spawning_weights"] = t.at(controls.lines["lambda"])
    return tree


def _spawning_weights(t: Translation) -> dict[str, float]:
    """Weight the sexes by lambda and 1 - lambda. A negative lambda counts both in full."""
    share = t.control.controls.values["lambda"]
    weights = (1.0, 1.0) if share < 0 else (share, 1 - share)
    return {sex: w for sex, w in zip(t.dims.sex_names, weights, strict=False) if w or sex == "male"}


def _seasons(t: Translation) -> Node:
    dims, file = t.dims, t.data.file
    rows = zip(dims.years, dims.shares, strict=False)
    shares = schedule(file, ((year, row.line, row.values) for year, row in rows))
    node = Node((file, dims.lines["seasons"]), shares=shares, **dims.timing)
    # Without fishing, ADMB's two kinds of season are the same.
    fished = {row.season for rows in t.data.catches for row in rows if row.year in dims.years}
    kinds = enumerate(dims.season_types.values, 1)
    node["instantaneous"] = [season for season, kind in kinds if kind == 0 and season in fished]
    node.places["instantaneous"] = file, dims.season_types.line
    return node


def _penalties(t: Translation) -> Node:
    row = t.control.penalties
    for number, weight in enumerate(row.values, 1):
        if weight and number not in PENALTIES:
            t.kept[f"penalty_{number}"] = f"{weight:.15g}"
    return Node(t.at(row.line), **{key: t.penalty(number) for number, key in PENALTIES.items()})


def _reference_points(t: Translation, run: Run, advice: Advice, fishing: list[str]) -> Node:
    node = advice.reference_points
    # ADMB reads these years and then averages the recruits of each sex without them.
    t.kept["reference_sex_ratio_years"] = " ".join(map(str, node.pop("sex_ratio_years")))
    node["enabled"] = run.reference_points
    node["scaled_fleets"] = [fleet for fleet in advice.scaled if fleet in fishing] or None
    if run.reference_points and node["scaled_fleets"] is None:
        message = "reference points need a fleet whose F is scaled, but each with catches is fixed"
        t.faults.append(Fault(message, *node.places["scaled_fleets"]))
    return node


def _steps(t: Translation, tree: Node) -> Node:
    """Turn on each of ADMB's doubtful steps that this model can meet."""
    dims, controls = t.dims, t.control.controls
    parts = [p for series in tree["composition_series"].values() for p in series["parts"].values()]
    on_logs = list(_effects_on_logs(tree))
    steps = Node(**{step: True for step in AdmbSteps.model_fields if step not in OLD_STEPS})
    steps.update(
        equilibrium_years=controls["equilibrium_years"] - 1,
        full_fmsy_for_each_fleet=t.version < TIER_4_FMSY_SHARED
        and tree["reference_points"]["tier"] == 4,
        simple_unfished_biomass=bool(controls["stock_recruit"]),
        mature_mortality_in_observations=dims.states == 2,
        extra_cv_by_row=any(row["extra_cv_from"] for row in tree["indices"]),
        recruit_shape_divided_twice=bool(controls["recruit_sizes"]),
        compositions_omit_female_f=dims.sexes == 2 and not _scales_by_female_f(t),
        compressed_bins_kept=any("tail_threshold" in part for part in parts),
        analytic_prior_unscored=any("analytic_prior" in s for s in tree["index_series"].values()),
        tags_use_first_molt=bool(tree.get("tags")),
        exponential_effects_on_logs=any(e["link"] == "exponential" for e in on_logs),
    )
    for effect in () if steps["exponential_effects_on_logs"] else on_logs:
        if effect["link"] == "add":  # Adding to a log multiplies the value by exp(effect).
            effect["link"] = "exponential"
    steps.places["equilibrium_years"] = t.at(controls.lines["equilibrium_years"])
    return steps


def _scales_by_female_f(t: Translation) -> bool:
    """Say whether catch compositions follow each sex's F, as under prediction type -1."""
    types = t.control.composition_options["prediction"]
    codes = t.control.composition_options["series"].wholes
    joined = {kind for kind, code in zip(types.wholes, codes, strict=True) if codes.count(code) > 1}
    if {1, -1} <= joined:
        t.refuse(types.line, "joined compositions of prediction types 1 and -1 cannot be mixed")
    return -1 in types.wholes and 1 not in joined


def _effects_on_logs(node: object) -> Iterator[Node]:
    """Find the effects over time on the parameters that ADMB holds as logs."""
    if isinstance(node, dict) and node.get("scale") == "log":
        others = (node[key] for key in ("spline", "covariates", "deviations") if key in node)
        for effect in (*node.get("blocks", ()), *others):
            effect.setdefault("link", "exponential")
            yield effect
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _effects_on_logs(child)


def _unused(t: Translation) -> dict[str, Node]:
    """List the parameters that ADMB estimates and never uses. Their priors still count."""
    found: dict[str, Node] = {}
    for slot in t.vectors.slots:
        if slot.estimated and slot not in t.used:
            name = re.sub(r"\W+", "_", slot.label.removeprefix("the ")).strip("_")
            found[f"{name}_{len(found) + 1}" if name in found else name] = t.scalar(slot)
    return found
