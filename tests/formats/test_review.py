"""`check` points out what a reviewer would, and is quiet about a sound model."""

import os
from pathlib import Path

import pytest
from format_helpers import TOML, Copy, stored
from models import one_sex, two_sex

from gmacs_stan import formats

MIDPOINT = "fleets.pot.selectivity.midpoint"
FREE = {"start": 0.5, "lower": 0.1, "upper": 2.0}
CURVE = {"form": "logistic", "midpoint": FREE, "scale": 1.0}


def rows(table, where=lambda row: row.year == 2003, **changes):
    return {
        table: [r.model_copy(update=changes) if where(r) else r for r in getattr(one_sex(), table)]
    }


def blocks(*ranges):
    return {f"{MIDPOINT}.blocks": [{"years": years, "value": 100.0} for years in ranges]}


def in_pot(row):
    return row.fleet == "pot" and row.year == 2003


def besides_its_own(model):
    """The stored model has four ranges that end a year before it does, and three links on logs."""
    others = formats.check(model)
    for words, count in (("stops before the last year, 2006", 4), ("acts on the log", 3)):
        assert sum(words in fault.message for fault in others) == count
        others = [fault for fault in others if words not in fault.message]
    return others


@pytest.mark.parametrize("make", [one_sex, two_sex])
def test_a_sound_model_has_no_warnings(make):
    assert formats.check(make()) == []


def test_the_stored_model_has_only_its_own_warnings():
    assert besides_its_own(stored()) == []


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        (rows("compositions", lambda r: r.fleet == "pot", season=1), "is the fleet 'trawl'?"),
        (rows("compositions", in_pot, values=(0.0,) * 5), "in 2003 hold no crab"),
        (rows("compositions", in_pot, sample_size=0.0), "a sample size of 0"),
        (rows("compositions", lambda r: r.fleet == "pot", values=(1, 2, 3, 4, 5)), "repeat"),
        (rows("catches", in_pot, value=None), "no catch or effort to fit"),
        (rows("catches", in_pot, value=None, effort=3.0), "effort alone in 2003"),
        (rows("catches", in_pot, value=1e6), "is it in another unit?"),
        (rows("indices", timing=1.5), "share of the season"),
        (rows("indices", cv=12.0), "a CV of 10% is written 0.1"),
        (rows("indices", units="numbers"), "for mass and for numbers"),
        (rows("indices", fleet="pot"), "for the fleets 'survey' and 'pot'"),
        (rows("indices", series="second"), "fits exactly"),
        ({"index_series.cpue": {"catchability": 1.0}}, "nothing uses its catchability"),
        ({"other_parameters": {"spare": FREE}}, "no other parameter refers to it"),
        ({"fleets.idle": {"selectivity": CURVE}}, "fleets.idle.selectivity.midpoint: this is est"),
        ({"fleets.survey.retention": CURVE}, "fleets.survey.retention.midpoint: this is est"),
        ({"fleets.survey.fishing.discard_mortality": 0.5}, "does not fish"),
        ({"fleets.pot.retention": {"form": "zero"}}, "curves do not allow"),
        ({"natural_mortality.male": {"rate": 0.2}, "natural_mortality.all.rate": FREE}, "specific"),
        ({f"{MIDPOINT}.start": 170.0}, "the start, 170, is outside the bounds, 40 to 160"),
        ({f"{MIDPOINT}.prior.mean": 1100.0}, "the prior's mean"),
        ({"recruitment.deviations.values": {"2003": 7.0}}, "the start for 2003 is outside"),
        (blocks([1990, 1995]), "the block 1990-1995 is wholly outside the years 2001-2012"),
        (blocks([2010, 2020]), "partly outside"),
        (blocks([2002, 2005], [2005, 2007]), "overrides an earlier one in 2005"),
        (blocks([2001, 2012]), "its blocks replace it in every year"),
        ({"seasons.shares": [0.3, 0.0, 0.6]}, "sum to 0.9, not 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_likely_mistake_is_one_warning(changes, warning):
    (found,) = formats.check(one_sex().replace(changes))
    assert warning in found.message


def test_numbered_samples_may_be_equal_but_are_questioned():
    model = one_sex()
    twins = [model.compositions[0].model_copy(update={"sample": number}) for number in (1, 2)]
    (found,) = formats.check(model.replace(compositions=[*twins, *model.compositions[1:]]))
    assert "in 2001 have a duplicate row" in found.message


def test_what_only_a_copy_uses_is_in_use():
    copied = {"form": "same_as", "same_as": "fleets.idle.selectivity"}
    model = one_sex().replace(
        {"fleets.idle": {"selectivity": CURVE}, "fleets.trawl.selectivity": copied}
    )
    assert formats.check(model) == []


def test_a_transposed_matrix_and_a_constant_covariate():
    model = stored()
    matrix = list(zip(*model.female.growth.matrices[0].rows, strict=True))
    flat = [row.model_copy(update={"value": 2.0}) for row in model.covariates]
    found = besides_its_own(
        model.replace({"female.growth.matrices[1].rows": matrix}, covariates=flat)
    )
    assert "may be transposed" in found[0].message
    assert "centred but not scaled" in found[1].message


def test_a_warning_has_its_file_and_line(tmp_path):
    copy = Copy(tmp_path)
    line = copy.edit(TOML, "start = 12,", "start = 42,")
    (found,) = besides_its_own(copy.folder)
    assert (Path(found.file).name, found.line) == (TOML, line)


@pytest.mark.parametrize(
    ("pattern", "warning"),
    [
        ("BBRKC_20260113*", "which has no catch in season"),
        ("NSRKC_20250717", "nothing uses its catchability"),
    ],
)
def test_the_known_mistakes_of_real_assessments_are_found(pattern, warning):
    if "GMACS_MODELS" not in os.environ:
        pytest.skip("GMACS_MODELS does not name a folder of real assessments")
    folder = next(Path(os.environ["GMACS_MODELS"]).rglob(pattern))
    assert any(warning in found.message and found.line for found in formats.check(folder))


def test_a_file_that_may_predate_the_meaning_of_an_exponential_link_is_questioned(tmp_path):
    block = {"years": 2003, "link": "exponential", "value": 0.1}
    model = one_sex().replace({f"{MIDPOINT}.scale": "log", f"{MIDPOINT}.blocks": [block]})
    file = formats.write(model, tmp_path) / TOML
    assert formats.check(model) == formats.check(file) == []
    file.write_text(file.read_text().replace("exponential_effects_on_logs = false", ""))
    (found,) = formats.check(file)
    assert f"{MIDPOINT}.blocks[1]" in found.message
    assert "exponential_effects_on_logs = true" in found.message
