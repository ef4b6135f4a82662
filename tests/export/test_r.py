"""The table for stockplotr, and the manual's R code in real R with the real packages."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import gmacs_stan as gs

PAGE = Path(__file__).parents[2] / "docs" / "r.md"
WHAT_R_READ = """
saved <- function(name, x) write.csv(data.frame(x), paste0(name, ".csv"), row.names = FALSE)
saved("biomass", list(
  netcdf = biomass[, "estimate"], gmacsr = model$derived_quant_summary$ssb,
  wts = results$repsLst$small$Summary$SSB,
  stockplotr = stockplotr::plot_spawning_biomass(table)$layers[[2]]$data$estimate
))
saved("advice", list(ofl = model$ofl_tot, bmsy = model$bmsy, objective = model$objective_function))
saved("sizes", model$size_fit_summary[c("mod_series", "year", "size", "pred")])
saved("selectivity", model$selectivity$slx_capture)
"""


def test_the_table_for_stockplotr(small_fit, small_model, tmp_path):
    gs.export(small_fit, tmp_path, format="stockplotr")
    table = pd.read_csv(tmp_path / "stockplotr.csv")
    assert (table.groupby("label")["module_name"].nunique() == 1).all()
    rows = dict(iter(table.groupby("label")))
    for label, name in (("spawning_biomass", "mature_biomass"), ("recruitment", "total_recruits")):
        found = rows[label][["estimate", "uncertainty"]].values.T
        assert found == pytest.approx(gs.quantity(small_fit, name).values[:2])
        assert rows[label]["year"].tolist() == list(small_model.years)
    assert rows["index_observed"]["estimate"].tolist() == [row.value for row in small_model.indices]
    assert (rows["biomass"]["estimate"].values > rows["spawning_biomass"]["estimate"].values).all()
    bmsy = rows["spawning_biomass_msy"].iloc[0]
    assert bmsy["estimate"] == pytest.approx(float(small_fit["estimates/bmsy"]))
    assert pd.isna(bmsy["year"])


def test_a_stock_without_sexes_is_not_called_male(tmp_path):
    gs.export(gs.evaluate(gs.example("abalone")), tmp_path, format="stockplotr")
    table = pd.read_csv(tmp_path / "stockplotr.csv")
    assert (table["label"] == "selectivity").any() and table["sex"].isna().all()


def test_the_manuals_r_code_runs_and_reads_the_fit(small_folder, tmp_path):
    if not (rscript := os.environ.get("GMACS_RSCRIPT")):
        pytest.skip("set GMACS_RSCRIPT to an Rscript with gmacsr, wtsGMACS, stockplotr and ncdf4")
    shutil.copytree(small_folder, tmp_path / "small")
    code = re.findall(r"(?ms)^```r\n(.*?)^```", PAGE.read_text("utf-8"))
    (tmp_path / "page.R").write_text("\n".join([*code, WHAT_R_READ]), "utf-8")
    path = os.pathsep.join([os.environ["PATH"], str(Path(sys.executable).parent)])
    run = subprocess.run(
        [rscript, "page.R"], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True
    )
    assert run.returncode == 0, run.stderr.decode()[-3000:]
    assert len(list((tmp_path / "plots").glob("*.png"))) >= 3

    fit = gs.load(tmp_path / "results")
    values = fit["estimates"]
    for _, column in pd.read_csv(tmp_path / "biomass.csv").items():
        assert column.values == pytest.approx(values["mature_biomass"].values)
    for name, column in pd.read_csv(tmp_path / "advice.csv").items():
        assert column[0] == pytest.approx(float(values[name]))
    cells = fit["data/composition_cell"].to_dataset().to_dataframe()
    cells = cells.assign(pred=values["predicted_composition"].values)
    sizes = pd.read_csv(tmp_path / "sizes.csv")
    cells["mod_series"] = pd.factorize(cells["series"])[0] + 1
    both = cells.merge(sizes, on=["mod_series", "year", "size"])
    assert len(both) == len(cells)
    assert both["pred_x"].values == pytest.approx(both["pred_y"].values)
    selectivity = values["selectivity"].transpose("year", "sex", "fleet", "size").values.ravel()
    assert pd.read_csv(tmp_path / "selectivity.csv")["x"].values == pytest.approx(selectivity)
