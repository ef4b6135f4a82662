"""Fits on disk: they come back the same, and a bad file is refused with its cause."""

import json
import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings, strategies as st

import gmacs_stan as gs
from gmacs_stan.results import netcdf
from gmacs_stan.results.tree import FORMAT_VERSION

STORED = Path(__file__).parent / "stored"


@pytest.fixture(scope="module")
def saved(small_fit, tmp_path_factory):
    return gs.save(small_fit, tmp_path_factory.mktemp("saved") / "results")


def refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


def test_a_fit_reloads_to_the_same_tree(small_fit, small_model, saved):
    assert sorted(os.listdir(saved)) == ["fit.nc", "summary.json"]
    loaded = gs.load(saved)
    xr.testing.assert_identical(loaded, small_fit)
    assert loaded["parameters/on_bound"].dtype == bool
    assert gs.assessment_of(loaded) == small_model
    assert json.loads((saved / "summary.json").read_bytes()) == gs.summary(loaded)


def test_a_loaded_fit_can_be_saved_over_itself(small_fit, saved, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "copy")
    (folder / "report.html").write_text("the report of an earlier fit")
    gs.save(gs.load(folder / "fit.nc"), folder)
    assert not (folder / "report.html").exists()
    xr.testing.assert_identical(gs.load(folder), small_fit)


@pytest.mark.parametrize("name", ["report.html", "summary.json"])
def test_a_file_of_the_users_with_one_of_our_names_is_kept(small_fit, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(gs.InputError, match=f"{name}: gmacs-stan did not write this file"):
        gs.save(small_fit, tmp_path)
    assert os.listdir(tmp_path) == [name]


def test_a_result_whose_fit_was_deleted_is_still_ours_to_replace(small_fit, saved, tmp_path):
    shutil.copy(saved / "summary.json", tmp_path)
    assert sorted(os.listdir(gs.save(small_fit, tmp_path))) == ["fit.nc", "summary.json"]


def test_the_netcdf_c_library_reads_the_same_tree(small_fit, saved):
    with xr.open_datatree(saved / "fit.nc", engine="netcdf4", decode_timedelta=False) as tree:
        xr.testing.assert_identical(tree.load(), small_fit)


@pytest.mark.parametrize(
    "extra", [{}, {"when": ("n", np.array(["2020-01-01", "2021-06-01"], "datetime64[ns]"))}]
)
def test_awkward_contents_survive(extra):
    group = xr.Dataset(
        {
            "text": ("n", ["", "é"]),
            "truth": ("n", [True, False]),
            "span": (("n", "bare"), [[1.0, np.nan, -np.inf]] * 2, {"units": "days"}),
            "none": ("empty", np.zeros(0, str)),
            **extra,
        },
        coords={"n": ["a", "b"], "label": ("bare", [3, 2, 1])},
        attrs={"blank": "", "name": "Île", "nan": np.nan},
    )
    tree = xr.DataTree.from_dict({"a": group, "a/b": xr.Dataset({"v": ("n", [1, 2])}), "c/d": None})
    xr.testing.assert_identical(netcdf.from_bytes(netcdf.to_bytes(tree)), tree)


@settings(max_examples=40)
@given(share=st.floats(0, 1), bit=st.integers(0, 7), cut=st.booleans())
def test_a_flipped_bit_or_a_cut_is_refused(saved, tmp_path_factory, share, bit, cut):
    content = bytearray((saved / "fit.nc").read_bytes())
    position = int(share * (len(content) - 100))
    content[position] ^= 1 << bit
    path = tmp_path_factory.mktemp("damaged") / "fit.nc"
    path.write_bytes(content[:position] if cut else content)
    with pytest.raises(gs.InputError, match=r"fit\.nc: .*damaged"):
        gs.load(path)


def test_a_pickle_is_not_run(tmp_path):
    class Marker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    (tmp_path / "fit.nc").write_bytes(pickle.dumps(Marker()))
    with pytest.raises(gs.InputError, match="not a NetCDF-4 file"):
        gs.load(tmp_path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda fit: fit.attrs.update(format_version=99), "format version 99.*upgrade"),
        (lambda fit: fit.attrs.pop("format"), "not a gmacs-stan fit"),
        (lambda fit: fit.__delitem__("estimates"), "damaged: it has no estimates"),
        (
            lambda fit: fit["assessment"].update({"json": xr.DataArray("{}")}),
            "assessment cannot be read",
        ),
    ],
)
def test_a_sound_file_that_is_not_our_fit_is_refused(small_fit, tmp_path, change, cause):
    change(fit := small_fit.copy())
    (tmp_path / "fit.nc").write_bytes(netcdf.to_bytes(fit))
    with pytest.raises(gs.InputError, match=cause):
        gs.load(tmp_path)


def test_a_missing_fit_is_named(tmp_path):
    with pytest.raises(gs.InputError, match=r"fit\.nc: there is no such file"):
        gs.load(tmp_path)


def test_what_does_not_exist_is_null_in_the_summary(small_fit, tmp_path):
    fit = small_fit.copy(deep=True)
    fit["intervals/ofl"].values[:] = [np.nan, np.inf, np.nan, np.nan]
    text = (gs.save(fit, tmp_path) / "summary.json").read_text("utf-8")
    ofl = json.loads(text, parse_constant=refuse)["reference_points"]["ofl"]
    assert ofl["estimate"] is None
    assert ofl["sd"] is None


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_fit_of_each_format_version_still_serves(version):
    folder = STORED / f"fit_{version}"
    fit, then = gs.load(folder), json.loads((folder / "summary.json").read_bytes())
    assert fit.attrs["format_version"] == version
    now = gs.summary(fit)
    assert {key: now[key] for key in then} == then
    again = gs.evaluate(gs.fitted_assessment(fit), engine="embedded")
    assert again.attrs["objective"] == pytest.approx(then["objective"], abs=1e-6)
