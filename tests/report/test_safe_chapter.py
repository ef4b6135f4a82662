"""The chapter's project: its numbers, its units, and the files that are the author's."""

import json
import re

import pandas as pd
import pytest
from report_support import value

import gmacs_stan as gs
from gmacs_stan.cli import main
from gmacs_stan.report.blocks import build
from gmacs_stan.report.outline import outline
from gmacs_stan.report.safe import markdown, parts
from gmacs_stan.report.tables.table import Table
from gmacs_stan.studies.study_folder import Member, Study

POUNDS_IN_A_TONNE = 2204.62262


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    """Figures and residuals take most of the time, and are left to the test that renders."""
    monkeypatch.setattr(parts, "outline", lambda *given: {"Advice": outline(*given)["Advice"]})
    monkeypatch.setattr(parts, "build", lambda outline, form: build(outline, None))


def numbers(folder):
    lines = (folder / "_variables.yml").read_text("utf-8")
    return {key: json.loads(text) for key, text in re.findall(r'(?m)^(\w+): (".*")$', lines)}


def part(folder, name):
    return (folder / "generated" / f"_{name}.qmd").read_text("utf-8")


def tables(text):
    """Read pipe tables as {label: {first cell: {heading: cell}}}."""
    found = {}
    for lines, label in re.findall(r"(?m)((?:^\|.*\n)+)\n: .*\{#tbl-(.*)\}", text):
        lines = re.sub(r"\[([^]]*)\]\{\.shaded[^}]*\}", r"\1", lines)
        header, _, *rows = (line[2:-2].split(" | ") for line in lines.splitlines())
        found[label] = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    return found


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def estimate(fit, name):
    return gs.summary(fit)["reference_points"][name]["estimate"]


def labelled(fit, mass_unit, numbers_unit):
    model = gs.fitted_assessment(fit).replace(
        {"mass_unit": mass_unit, "numbers_unit": numbers_unit}
    )
    return gs.evaluate(model, engine="embedded")


@pytest.fixture(scope="module")
def mislabelled(small_fit):
    return labelled(small_fit, "1000 mt", "ones")


def test_the_summary_gives_the_fit_and_the_history_in_tonnes_and_pounds(small_fit, tmp_path):
    history = pd.DataFrame({"year": [2024], "ofl": [470], "tac": [350], "status": [0.88]})
    chapter = gs.safe(small_fit, tmp_path, history=history)
    assert chapter.source.is_file() and chapter.cautions == []
    found = tables(part(tmp_path, "summary_status") + part(tmp_path, "summary_basis"))
    for suffix, factor in (("", 1), ("-lb", POUNDS_IN_A_TONNE / 1e6)):
        status, basis = found[f"status-and-catch{suffix}"], found[f"ofl-basis{suffix}"]
        for cell, tonnes in (
            (status["2025/26"]["OFL"], estimate(small_fit, "ofl")),
            (status["2025/26"]["ABC"], estimate(small_fit, "abc")),
            (status["2024/25"]["MSST"], estimate(small_fit, "bmsy") / 2),
            (status["2024/25"]["OFL"], 470),
            (status["2024/25"]["TAC"], 350),
            (basis["2025/26"]["Bmsy"], estimate(small_fit, "bmsy")),
            (basis["2025/26"]["Projected biomass"], estimate(small_fit, "projected_biomass")),
        ):
            assert value(cell) == pytest.approx(tonnes * factor, rel=5e-4)
        assert basis["2024/25"]["B / Bmsy"] == "0.88"
        assert value(basis["2025/26"]["F at the OFL"]) == round(estimate(small_fit, "fofl"), 3)
    live = numbers(tmp_path)
    assert live["ofl"] == found["status-and-catch"]["2025/26"]["OFL"] + " t"
    assert live["ofl_lb"] == found["status-and-catch-lb"]["2025/26"]["OFL"] + " million lb"
    assert live["official_ofl"] == "470.0 t"

    catches = tables(part(tmp_path, "tables"))["catches"]
    row = gs.assessment_of(small_fit).catches[3]
    shown = catches[str(row.year)][markdown.escape(f"{row.series} (t)")]
    assert value(shown) == pytest.approx(row.value, rel=5e-4)


def test_a_posterior_gives_its_median_and_interval(laplace_fit, tmp_path):
    gs.safe(laplace_fit, tmp_path)
    draws = laplace_fit["posterior"]["ofl"].values
    live = numbers(tmp_path)
    found = [live["ofl"].split()[0], *live["ofl_interval"].split()[:3:2]]
    expected = pd.Series(draws.ravel()).quantile([0.5, 0.025, 0.975]).tolist()
    assert [*map(value, found)] == pytest.approx(expected, rel=5e-4)
    assert "posterior medians" in part(tmp_path, "summary_status")


def test_a_label_that_the_weights_contradict_is_neither_converted_nor_printed(
    mislabelled, tmp_path
):
    chapter = gs.safe(mislabelled, tmp_path)
    assert "--mass-unit" in chapter.notes[0] and "own units" in part(tmp_path, "opening")
    live = numbers(tmp_path)
    assert live["ofl"].endswith(" model units") and "ofl_lb" not in live
    assert list(tables(part(tmp_path, "summary_status"))) == ["status-and-catch"]
    assert "1000 mt" not in part(tmp_path, "tables") + part(tmp_path, "summary_status")
    assert mislabelled["estimates"]["ofl"].attrs["units"] == "1000 mt"


@pytest.mark.parametrize(("unit", "tonnes"), [("t", 1), ("1000 lb", 1000 / POUNDS_IN_A_TONNE)])
def test_a_stated_unit_is_converted(mislabelled, tmp_path, unit, tonnes):
    gs.safe(mislabelled, tmp_path, mass_unit=unit)
    ofl, live = estimate(mislabelled, "ofl") * tonnes, numbers(tmp_path)
    assert value(live["ofl"].removesuffix(" t")) == pytest.approx(ofl, rel=5e-4)
    pounds = tables(part(tmp_path, "summary_status"))["status-and-catch-lb"]["2025/26"]["OFL"]
    assert value(pounds) == pytest.approx(ofl * POUNDS_IN_A_TONNE / 1e6, rel=5e-4)
    assert tables(part(tmp_path, "tables"))["advice"]["OFL"]["Units"] == unit
    assert live["recruits"].endswith(" thousands")


def test_a_second_run_changes_the_numbers_and_nothing_of_the_authors(small_fit, tmp_path):
    gs.safe(small_fit, tmp_path, history=pd.DataFrame({"year": [2024], "ofl": [470]}))
    before = numbers(tmp_path)
    own = [p for p in contents(tmp_path) if "generated" not in p.parts and "_var" not in p.name]
    for path in own:
        path.write_bytes(path.read_bytes() + b"\nMine.")
    prose = "<!-- {{< var gone >}} -->\n{{< var ofl >}}, {{< var official_ofl >}}, @tbl-peels."
    (tmp_path / "text" / "_ofl.qmd").write_text(prose)
    source = tmp_path / "chapter.qmd"
    source.write_text(source.read_text().replace("{{< include generated/_opening.qmd >}}", ""))
    written = {path: path.read_bytes() for path in own}

    other = gs.fitted_assessment(small_fit).replace({"natural_mortality.all.rate": 0.3})
    notes = "\n".join(gs.safe(gs.evaluate(other, engine="embedded"), tmp_path).notes)
    assert {path: path.read_bytes() for path in own} == written
    assert numbers(tmp_path)["ofl"] != before["ofl"]
    assert "_ofl.qmd, line 2: there is no number 'official_ofl'" in notes
    assert "_ofl.qmd, line 2: there is no @tbl-peels" in notes
    assert "'gone'" not in notes and "'ofl'" not in notes
    assert "generated/_opening.qmd is not included" in notes
    assert "the last run had --history" in notes

    edited = tmp_path / "generated" / "_ofl.qmd"
    edited.write_text("My own words.")
    kept = contents(tmp_path)
    with pytest.raises(gs.InputError, match=r"_ofl\.qmd: this generated file has been edited"):
        gs.safe(small_fit, tmp_path)
    assert contents(tmp_path) == kept


def test_a_file_of_anothers_is_kept(small_fit, tmp_path):
    (tmp_path / "_variables.yml").write_text("mine: 1")
    with pytest.raises(gs.InputError, match="did not write this file"):
        gs.safe(small_fit, tmp_path)
    assert [*contents(tmp_path).values()] == [b"mine: 1"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"mass_unit": "stone"}, "not a unit of mass"), ({"model": "base"}, "this is one fit")],
)
def test_bad_options_leave_nothing(small_fit, tmp_path, options, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.safe(small_fit, tmp_path / "chapter", **options)
    assert not (tmp_path / "chapter").exists()


def test_a_rule_without_tiers_is_refused(small_model, tmp_path):
    rule = {"rule": "hockey_stick", "target": 0.4, "limit": 0.2}
    fit = gs.evaluate(small_model.replace({"reference_points": rule}), engine="embedded")
    with pytest.raises(gs.InputError, match="hockey_stick"):
        gs.safe(fit, tmp_path)


def test_the_command_shows_cautions_and_a_failure_to_converge(small_fit, tmp_path, capsys):
    fit = small_fit.copy()
    fit.attrs |= {"converged": 0, "cautions": json.dumps(["The catches are absurd."])}
    gs.save(fit, tmp_path / "fit")
    assert main(["safe", str(tmp_path / "fit"), "--out", str(tmp_path / "chapter")]) == 0
    for text in (capsys.readouterr().out, part(tmp_path / "chapter", "opening")):
        assert "did not converge" in text and "The catches are absurd." in text
    assert part(tmp_path / "chapter", "summary_status").count("NOT FOR ADVICE") == 2


def test_a_study_gives_the_chosen_model_and_compares_all(small_fit, mislabelled, tmp_path):
    other = gs.fitted_assessment(small_fit).replace({"natural_mortality.all.rate": 0.3})
    fits = {"base": small_fit, "25.1": gs.evaluate(other, engine="embedded"), "kt": mislabelled}
    members = [Member(name, "", [], fit) for name, fit in fits.items()]
    pooled = {"estimate": 500.0, "sd": None, "lower": None, "upper": None, "units": "t"}
    study = Study("all", members, {"weights": {"base": 0.5, "25.1": 0.5}, "ofl": pooled}, [])
    with pytest.raises(gs.InputError, match="no fitted model '25'"):
        gs.safe(study, tmp_path, model="25")
    chapter = gs.safe(study, tmp_path, model="25.1", mass_unit="t")
    live, compared = numbers(tmp_path), tables(part(tmp_path, "tables"))["models-advice"]
    assert live["ofl"] == compared["OFL (t)"]["25.1"] + " t"
    assert value(compared["OFL (t)"]["25.1"]) == pytest.approx(estimate(fits["25.1"], "ofl"), 5e-4)
    assert value(compared["OFL (t)"]["base"]) == pytest.approx(estimate(small_fit, "ofl"), 5e-4)
    assert compared["OFL (model units)"]["kt"] == compared["OFL (t)"]["base"]
    assert live["ensemble_ofl_lb"] == "1.102 million lb"
    assert chapter.cautions[0].startswith("25.1: Not fitted.")


def test_a_wide_table_is_divided_with_each_value_beside_its_limits():
    keys = [f"{n}{side}" for n in range(7) for side in ("", "_lower", "_upper")]
    frame = pd.DataFrame({"year": [2024]} | {key: [1234567.0] for key in keys})
    pieces = [list(piece.frame) for piece in markdown.within_page(Table("wide", "", frame))]
    assert len(pieces) > 1
    assert [key for piece in pieces for key in piece[1:]] == keys
    assert all(piece[0] == "year" and piece[-1].endswith("_upper") for piece in pieces)
