"""Pin files and stored estimates."""

import math

import pytest
from admb_files import as_version, essence, said

from gmacs_stan.assessment.table import parameter_table
from gmacs_stan.errors import InputError

YEARS = range(2011, 2023)
# The made-up king crab's parameters in ADMB's order. None marks one that nothing uses.
ORDER = [
    None,
    None,
    *(f"recruitment.{key}" for key in ("log_mean", "size_mean", "size_scale", "sigma")),
    None,
    "recruitment.autocorrelation",
    *(f"initial.log_numbers.male[{i}]" for i in range(1, 6)),
    *(f"male.growth.{key}" for key in ("intercept", "slope", "scale")),
    "male.molt.midpoint",
    "male.molt.cv",
    "natural_mortality.all.rate",
    "natural_mortality.all.rate.blocks[1].value",
    "fleets.Pot.selectivity.midpoint",
    "fleets.Pot.selectivity.scale",
    "fleets.Survey.selectivity.midpoint",
    "fleets.Survey.selectivity.size95",
    "fleets.Pot.retention.midpoint",
    "fleets.Pot.retention.scale",
    "fleets.Pot.retention.midpoint.blocks[1].value",
    "fleets.Pot.fishing.log_mean",
    None,
    *(f"fleets.Pot.fishing.deviations[{year}:2]" for year in YEARS),
    "dummy",
    None,
    None,
    "dummy",
    "dummy",
    *(f"recruitment.deviations[{year}]" for year in YEARS),
    *(None for _ in YEARS),
    "composition_series.Pot_total.multiplier",
    "composition_series.Survey.multiplier",
    "index_series.Survey.catchability",
    "index_series.Survey.extra_cv",
    None,
]


def held(model):
    return {row.name: row.start for row in parameter_table(model)}


@pytest.fixture
def values(king):
    """A different value for every parameter, each a little off its start."""
    starts = held(king.read())
    return [round(starts.get(name, 0.0) + (i + 1) / 1000, 6) for i, name in enumerate(ORDER)]


def write_pin(path, values):
    path.write_text("# Any labels\n" + "".join(f"# theta[1]:\n{value}\n" for value in values))
    return path


def by_name(values):
    return {name: v for name, v in zip(ORDER, values, strict=True) if name not in (None, "dummy")}


def test_a_pin_is_used_even_with_its_flag_off_and_says_what_it_changed(king, values):
    write_pin(king.folder / "GMACS.PIN", values)
    model = king.read()
    assert {name: held(model)[name] for name in by_name(values)} == pytest.approx(by_name(values))
    assert said(model, "even with the pin flag off")
    (changes,) = (note for note in model.notes if "changed these fixed values" in note)
    assert "male molt midpoint (to 135.017)" in changes
    assert "growth intercept" not in changes and "steepness" not in changes


def test_a_pin_that_repeats_the_fixed_values_changes_none(king):
    starts = held(king.read())
    write_pin(king.folder / "gmacs.pin", [f"{starts.get(name, 0):.12g}" for name in ORDER])
    assert not said(king.read(), "changed")


@pytest.mark.parametrize("mode", ["fixed", "auto-fixed"])
def test_only_the_fixed_values_can_be_taken(king, values, mode):
    starts = held(king.read())
    write_pin(king.folder / "gmacs.pin", values)
    rows = [row for row in parameter_table(king.read(pin=mode)) if row.name in ORDER]
    expected = [starts[row.name] if row.phase else by_name(values)[row.name] for row in rows]
    assert [row.start for row in rows] == pytest.approx(expected)


def test_a_pin_can_be_ignored(king, values):
    expected = essence(king.read())
    write_pin(king.folder / "gmacs.pin", values)
    model = king.read(pin="ignore")
    assert essence(model) == expected and said(model, "gmacs.pin is ignored")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda v: v[:-1], f"{len(ORDER)} parameters, found {len(ORDER) - 1}"),
        (lambda v: [*v, 0], f"found {len(ORDER) + 1}"),
        (lambda v: ["-nan(ind)", *v[1:]], "found '-nan(ind)'"),
    ],
)
def test_a_pin_that_does_not_fit_is_never_used(king, values, spoil, cause):
    expected = essence(king.set("pin flag", "1").read())
    write_pin(king.folder / "gmacs.pin", spoil(values))
    for mode in ("auto", "auto-fixed"):
        model = king.read(pin=mode)
        assert essence(model) == expected and said(model, "not used") and said(model, cause)
    for mode in ("all", "fixed"):
        (fault,) = king.faults(pin=mode)
        assert fault.file.endswith("gmacs.pin") and cause in fault.message


def test_asking_for_a_pin_that_is_not_there_is_a_warning(king):
    assert not said(king.read(), "gmacs.pin")
    assert said(king.read(pin="all"), "There is no gmacs.pin")
    assert said(king.set("pin flag", "1").read(), "the pin flag in gmacs.dat asks for one")


def test_a_par_file_takes_the_place_of_the_pin(king, values, tmp_path):
    write_pin(king.folder / "gmacs.pin", [value + 0.001 for value in values])
    found = held(king.read(par=write_pin(tmp_path / "fit.par", values)))
    assert {name: found[name] for name in by_name(values)} == pytest.approx(by_name(values))
    with pytest.raises(InputError, match=r"short\.par: expected the model's"):
        king.read(par=write_pin(tmp_path / "short.par", values[1:]))


def test_estimates_are_read_from_the_results_which_omit_the_dummies(king, values, tmp_path):
    rows = [
        f"{i} Label_{i} (ln-scale) : {value:.8f} 2 -10.00000000 10.00000000 ok 0.5 0.0 0.1 {i}"
        for i, (name, value) in enumerate(zip(ORDER, values, strict=True), 1)
        if name != "dummy"
    ]
    lines = ["## GMACS Version 2.20.32", "Parameter_count Parameter_type Estimate", *rows, ">EOD<"]
    (tmp_path / "Gmacsall.out").write_text("\n".join([*lines, "1 other: 2.5 3"]))
    found = held(king.read(par=tmp_path / "Gmacsall.out"))
    assert {name: found[name] for name in by_name(values)} == pytest.approx(by_name(values))


def test_the_build_that_adds_log_2_is_told_by_results_deviations_or_request(snow):
    def adds(**options):
        model = snow.read(**options)
        step = model.admb.both_sexes_in_residuals
        assert not step or said(model, "adds it")
        return step

    assert not adds()
    as_version(snow, 31)
    assert not adds() and adds(gmacs_version="2.20.30") and not adds(gmacs_version="2.20.29")

    (fault,) = snow.faults(par=write_pin(snow.folder / "empty.par", []))
    count = int(fault.message.split()[3])
    # Sex ratios, two multipliers, q, an extra CV and four deviations of q follow the recruits.
    after = 12 + 2 + 1 + 1 + 4
    for mean, expected in ((0.05, False), (-math.log(2), True)):
        pin = [0.5] * (count - 12 - after) + [mean] * 12 + [0.5] * after
        write_pin(snow.folder / "gmacs.pin", pin)
        assert adds() is expected
    (snow.folder / "gmacs.pin").unlink()
    (snow.folder / "Gmacsall.out").write_text("## GMACS Version 2.20.31")
    assert adds()
