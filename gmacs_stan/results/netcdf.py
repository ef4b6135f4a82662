"""A DataTree as the bytes of a NetCDF-4 file, and back.

NetCDF-4 is HDF5 with dimension scales. Writing those directly is about ten times quicker than
xarray's writer, which takes longer than fitting a small stock. That writer still serves any tree
that holds more than numbers, truth values and text.
"""

import io
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable.{:10d}"


def to_bytes(tree: xr.DataTree) -> bytes:
    """Write a tree as NetCDF-4."""
    groups = {node.path: node.to_dataset(inherit=False) for node in tree.subtree}
    if not all(
        _is_plain(name, v) for data in groups.values() for name, v in data.variables.items()
    ):
        with tempfile.TemporaryDirectory() as folder:
            file_name = Path(folder, "tree.nc")
            tree.to_netcdf(file_name, engine="h5netcdf")
            return file_name.read_bytes()
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", track_order=True) as file:
        for path, data in groups.items():
            _write_group(file if path == "/" else file.create_group(path, track_order=True), data)
    return buffer.getvalue()


def from_bytes(content: bytes) -> xr.DataTree:
    """Read a whole NetCDF-4 file into memory."""
    with xr.open_datatree(io.BytesIO(content), engine="h5netcdf", decode_timedelta=False) as tree:
        # DataTree.load passes over empty variables, which then cannot outlive the file.
        for node in tree.subtree:
            for variable in node.variables.values():
                variable.load()
                variable.encoding = {}
        return tree


def _is_plain(name: Any, variable: xr.Variable) -> bool:
    if not isinstance(name, str) or (name in variable.dims and variable.ndim > 1):
        return False
    if variable.dtype.kind == "O":
        return all(isinstance(item, str) for item in variable.values.flat)
    return variable.dtype.kind in "fiubU"


def _write_group(group: h5py.Group, data: xr.Dataset) -> None:
    arrays = {name: _write_variable(group, str(name), v) for name, v in data.variables.items()}
    scales = {}
    for dim, size in data.sizes.items():
        if dim in arrays:
            scales[dim] = arrays.pop(dim)
            scales[dim].make_scale(dim)
        else:
            scales[dim] = group.create_dataset(dim, (size,), ">f4", track_order=True)
            scales[dim].make_scale(_BARE_DIMENSION.format(size))
    for name, array in arrays.items():
        for axis, dim in enumerate(data.variables[name].dims):
            h5py.h5ds.attach_scale(array.id, scales[dim].id, axis)
    labels = " ".join(str(name) for name in data.coords if name not in data.dims)
    _write_attributes(group, data.attrs | ({"coordinates": labels} if labels else {}))


def _write_variable(group: h5py.Group, name: str, variable: xr.Variable) -> h5py.Dataset:
    values, attrs = variable.values, variable.attrs
    if values.dtype.kind == "b":
        values, attrs = values.astype("i1"), attrs | {"dtype": "bool"}
    elif values.dtype.kind in "UO":
        values = values.astype(h5py.string_dtype())
    array = group.create_dataset(name, data=values, track_order=True)
    _write_attributes(array, attrs)
    return array


def _write_attributes(target: h5py.HLObject, attrs: dict[Any, Any]) -> None:
    for key, value in attrs.items():
        array = np.asarray(value)
        if array.dtype.kind == "U":
            # A file name can carry bytes that are not text, and HDF5 takes only UTF-8.
            array = np.char.encode(array, "utf-8", "replace").astype(h5py.string_dtype())
        target.attrs[key] = array.astype("i1") if array.dtype.kind == "b" else array
