"""The observations of an assessment and the options of their series, from ADMB's files."""

from collections.abc import Sequence

from ...errors import Fault
from . import data_tables as tables, versions
from .control_file import LIKELIHOODS, IndexOption
from .stream import note_at
from .to_population import growth_years
from .translation import Translation
from .tree import Node

SEXES = {0: "both", 1: "male", 2: "female"}
Observation = tables.CatchRow | tables.IndexRow | tables.CompositionRow


def catches(t: Translation) -> tuple[Node, list[Node]]:
    weights = t.control.catch_weights
    names = _names([_describe(t, rows, "catch") for rows in t.data.catches])
    series, found = Node(t.at(weights.line)), []
    for name, weight, rows in zip(names, weights.values, t.data.catches, strict=True):
        series[name] = Node(weight=weight)
        for row in rows:
            node = _row(t, name, row, row.year in t.dims.years)
            node.update(kind=tables.KINDS[row.kind], units=tables.UNITS[row.units], cv=row.cv)
            no_value = 0.0 if (row.fleet, row.year, row.season) in t.closed else None
            node.update(value=row.value or no_value, effort=row.effort or None)
            found.append(node)
    _note_unused(t, "catch", found)
    return series, found


def indices(t: Translation) -> tuple[Node, list[Node]]:
    by_last = t.version >= versions.SERIES_IN_LAST_COLUMN
    rows = [(row.last_id if by_last else row.first_id, row) for row in t.data.indices]
    names = _names(
        [
            _describe(t, [row for position, row in rows if position == series], "index")
            for series in range(1, len(t.data.index_kinds) + 1)
        ]
    )
    series = Node()
    for i, (name, options) in enumerate(zip(names, t.control.index_options, strict=True)):
        _, precision, weight = options.values[:3]
        series[name] = Node(
            t.at(options.line),
            weight=weight,
            precision=precision,
            retained=t.data.index_kinds[i] == 2,
            catchability=_catchability(t, names, i),
            extra_cv=_mirrored(t, t.control.extra_cv, names, i, "extra_cv"),
        )
        q = t.control.catchability[i].parameter
        if options.values[0] and q and q.base.prior and q.base.prior["family"] == "lognormal":
            series[name]["analytic_prior"] = q.base.prior
    found = []
    for position, row in rows:
        node = _row(t, names[position - 1], row, t.dims.observes(row.year, row.season))
        node.update(maturity=tables.MATURITIES[row.maturity], units=tables.UNITS[row.units])
        node.update(value=row.value, cv=row.cv, timing=row.timing)
        node["extra_cv_from"] = names[row.first_id - 1] if row.first_id != position else None
        found.append(node)
    _note_unused(t, "index", found)
    return series, found


def compositions(t: Translation, index_names: list[str]) -> tuple[Node, list[Node]]:
    options, matrices = t.control.composition_options, t.data.compositions
    joined: dict[int, list[int]] = {}
    for matrix, code in enumerate(options["series"].wholes):
        joined.setdefault(code, []).append(matrix)
    joined = dict(sorted(joined.items()))
    if max(joined, default=0) > len(joined):  # ADMB's results number the series by these codes.
        t.kept["aggregation_codes"] = " ".join(map(str, joined))
    names = _names(
        [
            _describe(t, [row for matrix in members for row in matrices[matrix]], "composition")
            for members in joined.values()
        ]
    )
    series, found = Node(t.at(options["likelihood"].line)), []
    for name, (code, members) in zip(names, joined.items(), strict=True):
        if not _can_join(t, members):
            continue
        labels = _names([_crab(t, matrices[matrix]) or "all" for matrix in members])
        labels = labels if len(members) > 1 else ["all"]
        node = series[name] = _composition_series(t, members)
        node["multiplier"] = t.scalar(t.control.multipliers[code - 1])
        node["parts"] = {
            label: _part(t, matrix, index_names if len(members) > 1 else None)
            for label, matrix in zip(labels, members, strict=True)
        }
        # ADMB joins rows by their position, which the year and season usually tell.
        times = [[(row.year, row.season) for row in matrices[matrix]] for matrix in members]
        by_time = len(set(times[0])) == len(times[0]) and all(each == times[0] for each in times)
        for label, matrix in zip(labels, members, strict=True):
            for position, row in enumerate(matrices[matrix]):
                last = matrices[members[-1]][position]
                used = t.dims.observes(row.year, row.season) and t.dims.observes(*last[1:3])
                sample = _row(t, name, row, used)
                sample.update(part=label, sample=None if by_time else position + 1)
                sample.update(kind=tables.KINDS[row.kind], sample_size=row.sample_size)
                sample["shell"] = tables.SHELLS[row.shell if t.dims.shells == 2 else 0]
                sample["maturity"] = tables.MATURITIES[row.maturity if t.dims.states == 2 else 0]
                sample["values"] = row.values
                found.append(sample)
    every = [row for rows in matrices for row in rows]
    if t.dims.states == 1 and (line := next((row.line for row in every if row.maturity), None)):
        message = "with one maturity state, the maturity of a composition is not used, as in ADMB"
        t.notes.append(note_at(t.data.file, line, message))
    _note_unused(t, "composition", found)
    return series, found


def ogives(t: Translation) -> tuple[Node, list[Node]]:
    """Translate the maturity ogives, which are of new-shell males."""
    series, given = Node(), t.data.ogives
    found: list[Node] = []
    if given is None:
        return series, found
    for row in (row for row in given.rows if row.sample_size):
        fleet = t.dims.fleets[row.fleet - 1]
        series[fleet] = Node(weight=given.weight)
        lower, upper = given.breaks.values[row.size_bin - 1 : row.size_bin + 1]
        node = Node((t.data.file, row.line), series=fleet, fleet=fleet, sex="male", shell="new")
        node.update(year=row.year, season=row.season, used=t.dims.observes(row.year, row.season))
        node.update(lower_size=lower, upper_size=upper)
        node.update(value=row.share, sample_size=row.sample_size)
        found.append(node)
    _note_unused(t, "maturity ogive", found)
    return series, found


def growth_data(t: Translation) -> dict[str, object]:
    kind, file = t.data.growth_kind, t.data.file
    options, found = Node(tag_weight=t.control.tag_weight), []
    if kind in (tables.LOGNORMAL_INCREMENTS, tables.GAMMA_INCREMENTS):
        is_gamma = kind == tables.GAMMA_INCREMENTS
        options["increment_likelihood"] = "gamma" if is_gamma else "lognormal"
        if versions.OLDEST <= t.version < versions.INCREMENTS_FITTED and t.data.growth:
            options["increment_weight"] = 0.0
            name = versions.version_name(t.version)
            t.notes.append(f"The molt increments have weight 0: GMACS {name} never fitted them.")
        elif t.version < versions.INCREMENTS_UNWEIGHTED:
            options["increment_weight"] = t.control.tag_weight
        for row in t.data.growth:
            size, sex, increment, cv = row.values
            node = Node((file, row.line), sex=SEXES[int(sex)], size=size, increment=increment)
            node["cv"] = cv if cv > 0 else None
            found.append(node)
        return {"growth_data": options, "increments": found}

    first_years = {sex: growth_years(t, sex) for sex in t.dims.sex_names if t.data.growth}
    for row in t.data.growth:
        release, sex, recapture, liberty, matrix, fleet, year, count = row.wholes
        years = first_years[SEXES[sex]]
        if matrix > len(years):
            message = f"the growth matrix of a tag: expected at most {len(years)}, found {matrix}"
            t.faults.append(Fault(message, file, row.line))
        elif year <= t.dims.last_year + 1 or not t.dims.peel:
            node = Node((file, row.line), sex=SEXES[sex], fleet=t.dims.fleets[fleet - 1])
            node.update(release_class=release, recapture_class=recapture, count=count)
            node.update(years_at_liberty=liberty, recapture_year=year)
            node["growth_year"] = years[matrix - 1] if matrix > 1 else None
            found.append(node)
    if line := next((row.line for row in t.data.growth if row.values[7] % 1), None):
        t.notes.append(note_at(file, line, "counts of tags are rounded down, as in ADMB"))
    return {"growth_data": options, "tags": found}


def covariates(t: Translation) -> list[Node]:
    """List the covariates, with ADMB's 0 in each year that an effect needs and the file lacks."""
    found, line = [], t.data.covariates_line
    for name, values in t.data.covariates.items():
        if missing := sorted(t.covariate_years.get(name, set()) - set(values)):
            years = ", ".join(map(str, missing[:10])) + ", ..." * (len(missing) > 10)
            message = f"{name} has no value for {years}, so it is 0 there, as in ADMB"
            t.notes.append(note_at(t.data.file, line, message))
        found += [
            Node((t.data.file, line), covariate=name, year=year, value=values.get(year, 0.0))
            for year in sorted([*values, *missing])
        ]
    return found


def _row(t: Translation, series: str, row: Observation, used: bool) -> Node:
    node = Node((t.data.file, row.line), series=series, year=row.year, season=row.season)
    node.update(fleet=t.dims.fleets[row.fleet - 1], sex=SEXES[row.sex], used=used)
    return node


def _note_unused(t: Translation, what: str, rows: list[Node]) -> None:
    if unused := [row for row in rows if not row["used"]]:
        years = sorted({row["year"] for row in unused})
        span = str(years[0]) if len(years) == 1 else f"{years[0]} to {years[-1]}"
        message = f"{what} rows outside the model's years are not fitted: {len(unused)}, in {span}"
        t.notes.append(note_at(t.data.file, (unused[0].place or ("", None))[1], message))


def _crab(t: Translation, rows: Sequence[Observation]) -> str:
    """Say what sex, maturity and shell all of some rows are of."""
    dims, words = t.dims, []
    for key, names, modelled in (
        ("sex", SEXES, dims.sexes == 2),
        ("maturity", tables.MATURITIES, dims.states == 2),
        ("shell", tables.SHELLS, dims.shells == 2),
    ):
        codes = {getattr(row, key, 0) for row in rows}
        if modelled and len(codes) == 1 and (code := codes.pop()):
            words.append(names[code])
    return "_".join(words)


def _describe(t: Translation, rows: Sequence[Observation], otherwise: str) -> str:
    """Name a series by what its rows share, since ADMB's files give it only a number."""
    if not rows:
        return otherwise
    fleet, kinds = rows[0].fleet, {getattr(row, "kind", None) for row in rows}
    fishes = any(row.fleet == fleet for series in t.data.catches for row in series)
    kind = tables.KINDS.get(kinds.pop(), "") if len(kinds) == 1 and fishes else ""  # type: ignore[arg-type]
    return "_".join(filter(None, [t.dims.fleets[fleet - 1], kind, _crab(t, rows)]))


def _names(wanted: list[str]) -> list[str]:
    """Tell equal names apart by their position."""
    names = [f"{name}_{i}" if wanted.count(name) > 1 else name for i, name in enumerate(wanted, 1)]
    if len(set(names)) < len(names):
        return [f"{name}_{i}" for i, name in enumerate(wanted, 1)]
    return names


def _original(t: Translation, options: list[IndexOption], i: int) -> int | None:
    line = options[i].line
    for _ in options:
        if not options[i].mirror:
            return i
        i = options[i].mirror - 1
    t.refuse(line, "the mirrors of this index series form a circle")
    return None


def _mirrored(
    t: Translation, options: list[IndexOption], names: list[str], i: int, key: str
) -> Node | None:
    if source := options[i].parameter:
        return t.parameter(source)
    original = _original(t, options, i)
    if original is None:
        return None
    return Node(t.at(options[i].line), same_as=f"index_series.{names[original]}.{key}")


def _catchability(t: Translation, names: list[str], i: int) -> Node | None:
    option, analytic = t.control.catchability[i], [r.values[0] for r in t.control.index_options]
    original = _original(t, t.control.catchability, i)
    if original is None or not (analytic[i] or analytic[original]):
        return _mirrored(t, t.control.catchability, names, i, "catchability")
    source = option.parameter
    if source is None or source.blocks or source.terms or source.deviations:
        t.refuse(option.line, "an analytic q cannot be mirrored or vary over time")
        return None
    if source.base.prior and source.base.prior["family"] not in ("uniform", "lognormal"):
        t.refuse(source.base.line, "an analytic q takes only a uniform or a lognormal prior")
    t.used.add(source.base)
    return None


def _can_join(t: Translation, members: list[int]) -> bool:
    """Refuse matrices that share an aggregation code but not their years or likelihood."""
    options, matrices, first = t.control.composition_options, t.data.compositions, members[0]
    before = len(t.faults)
    for matrix in members[1:]:
        pair = f"composition matrices {first + 1} and {matrix + 1} are joined"
        if options["likelihood"].values[matrix] != options["likelihood"].values[first]:
            t.refuse(options["likelihood"].line, f"{pair}, but have different likelihoods")
        ours, theirs = matrices[first], matrices[matrix]
        odd = next(((a, b) for a, b in zip(ours, theirs, strict=False) if a.year != b.year), None)
        if odd:
            message = (
                f"{pair}: expected {odd[0].year}, as on line {odd[0].line}, found {odd[1].year}"
            )
            t.faults.append(Fault(message, t.data.file, odd[1].line))
        elif len(ours) != len(theirs):
            message = f"{pair}, but have {len(ours)} and {len(theirs)} rows"
            t.refuse(options["series"].line, message)
    return len(t.faults) == before


def _composition_series(t: Translation, members: list[int]) -> Node:
    """Translate the options of a joined series, which are those of its last matrix."""
    options, last = t.control.composition_options, members[-1]
    likelihood = LIKELIHOODS[options["likelihood"].wholes[last]]
    if likelihood == "dirichlet_multinomial" and t.version >= versions.DIRICHLET_MULTINOMIAL_PADDED:
        likelihood = "dirichlet_multinomial_padded"
    node = Node(likelihood=likelihood, weight=options["weight"].values[last])
    node["sample_size_scale"] = options["scale"].values[last]
    if len(members) > 1 and options["prediction"].values[last] > 0:
        if t.version in versions.JOINED_PARTS_RESCALED:
            node["joining"] = "sum_to_sample_size"
        elif t.version >= versions.JOINED_PARTS_WEIGHTED:
            node["joining"] = "times_sample_size"
    if len({options["prediction"].values[matrix] > 0 for matrix in members}) > 1:
        t.refuse(options["prediction"].line, "joined parts need prediction types of one sign")
    return node


def _part(t: Translation, matrix: int, index_names: list[str] | None) -> Node:
    """Translate the options of one matrix. A q matters only where parts are joined."""
    options = t.control.composition_options
    node = Node(prediction="catch" if abs(options["prediction"].values[matrix]) == 1 else "survey")
    if index_names and "catchability" in options:
        if series := options["catchability"].wholes[matrix]:
            node["catchability"] = index_names[series - 1]
        node.places["catchability"] = t.at(options["catchability"].line)
    if options["tail"].values[matrix]:
        if "threshold" in options:
            node["tail_threshold"] = options["threshold"].values[matrix]
            node.places["tail_threshold"] = t.at(options["threshold"].line)
        else:
            message = (
                "the tail compression of GMACS up to 2.20.14, mended in 2.20.15, is not supported"
            )
            t.refuse(options["tail"].line, message)
    return node
