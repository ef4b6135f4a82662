"""Catches of 0 in ADMB's files."""

from admb_files import said

from gmacs_stan.assessment.table import fished, parameter_table
from gmacs_stan.formats.admb import read_admb


def test_a_season_with_only_zeros_is_as_if_it_had_no_rows(king):
    zeros = king.column("landings 2013", 4, 0).read()
    assert said(
        zeros, "Pot has only catches of 0, with no effort, in 2013, so it is taken as closed"
    )
    without = king.drop("landings 2013").set("catch counts", "11 6").read()
    assert parameter_table(zeros) == parameter_table(without)
    assert zeros.fleets == without.fleets


def test_a_zero_beside_other_catch_or_with_effort_is_not_known(king):
    model = king.column("landings 2018", 4, 0).column("landings 2013", 4, 0)
    model = model.column("landings 2013", 9, 5).read()
    assert [row.year for row in model.catches if row.value is None] == [2013, 2018]
    assert len(fished(model, "Pot")) == 12


def test_admbs_estimates_keep_admbs_fishery(gmacs_models, tmp_path):
    source = gmacs_models / "SMBKC_20250717"
    for name in ("gmacs.dat", "sm24.ctl", "sm24.prj"):
        (tmp_path / name).write_bytes((source / name).read_bytes())
    lines = (source / "sm24.dat").read_text("latin-1").split("\n")
    i = next(i for i, line in enumerate(lines) if line.split()[:4] == ["1978", "3", "1", "1"])
    words = lines[i].split()
    lines[i] = " ".join([*words[:4], "0", *words[5:]])
    (tmp_path / "sm24.dat").write_text("\n".join(lines), "latin-1")
    assert (1978, 3) not in fished(read_admb(tmp_path), "Pot_Fishery")
    at_estimates = read_admb(tmp_path, par=source / "gmacs.par")
    assert (1978, 3) in fished(at_estimates, "Pot_Fishery")
    assert said(at_estimates, "because these are ADMB's estimates")
