"""The report of a real assessment, at ADMB's parameters."""

import pytest
from report_support import Page

import gmacs_stan as gs


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_large_stock_fits_in_ten_megabytes(gmacs_models, tmp_path):
    folder = gmacs_models / "BBRKC_20250114"
    fit = gs.evaluate(folder, par=folder / "Gmacsall.out", engine="embedded")
    report = gs.write_report(fit, tmp_path / "report.html")
    assert report.stat().st_size <= 10e6
    page, cells = Page(report.read_text("utf-8")), fit["data/composition_cell"]
    parts = set(zip(cells["series"].values, cells["part"].values, strict=True))
    assert sum(name.startswith("composition_fit") for name in page.figures) == len(parts) > 10
    assert {"ofl_both_ways", "admb_steps"} <= set(page.tables)
