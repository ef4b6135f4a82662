"""BridgeStan's C interface, as stanli's library exports it.

stanli's own `Model` has no generated quantities at a given point, and it crashes on any thread
but the one that imported it, which alone has an autodiff stack. This interface gives each
call a stack and a copy of the model's workspace, and says why a point was refused.
"""

import ctypes
import json
import weakref
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int, c_size_t, c_uint, c_void_p

import stanli

from ..errors import EngineError
from .base import Array

_library = ctypes.CDLL(str(stanli._runtime_lib_path()))
_Message = POINTER(c_char_p)
_Printer = ctypes.CFUNCTYPE(None, c_void_p, c_size_t)
_SIGNATURES: dict[str, tuple[type | None, list[type]]] = {
    "bs_model_construct": (c_void_p, [c_char_p, c_uint, _Message]),
    "bs_model_destruct": (None, [c_void_p]),
    "bs_free_error_msg": (None, [c_char_p]),
    "bs_param_unc_num": (c_int, [c_void_p]),
    "bs_param_names": (c_char_p, [c_void_p, c_bool, c_bool]),
    "bs_log_density_gradient": (
        c_int,
        [c_void_p, c_bool, c_bool, c_void_p, POINTER(c_double), c_void_p, _Message],
    ),
    "bs_param_constrain": (
        c_int,
        [c_void_p, c_bool, c_bool, c_void_p, c_void_p, c_void_p, _Message],
    ),
    "bs_rng_construct": (c_void_p, [c_uint, _Message]),
    "bs_rng_destruct": (None, [c_void_p]),
    "bs_set_print_callback": (c_int, [_Printer, _Message]),
}
for _name, (_result, _arguments) in _SIGNATURES.items():
    getattr(_library, _name).restype = _result
    getattr(_library, _name).argtypes = _arguments

# Stan's notices of rejected proposals would go to standard output, which is for results.
_discard = _Printer(lambda text, length: None)
_library.bs_set_print_callback(_discard, None)


class Bridge:
    """A program bound to data. Arrays are contiguous, of doubles and of the right size."""

    def __init__(self, mir: str, data: str) -> None:
        manifest = json.dumps({"build_id": stanli.build_id(), "mir": mir, "name": "gmacs"})
        members = [f'"__stanli": {manifest}', *filter(None, [data[1:-1]])]
        error = c_char_p()
        self._handle = _library.bs_model_construct(
            ("{" + ", ".join(members) + "}").encode(), 1, byref(error)
        )
        if not self._handle:
            raise EngineError(f"stanli could not load the model: {_take(error)}")
        weakref.finalize(self, _library.bs_model_destruct, self._handle).atexit = False
        self.size: int = _library.bs_param_unc_num(self._handle)

    def column_names(self) -> list[str]:
        """Name the parameters, transformed parameters and generated quantities."""
        names = _library.bs_param_names(self._handle, True, True).decode()
        return names.split(",") if names else []

    def gradient(self, point: Array, gradient: Array) -> float | str:
        """Fill in the gradient and give the log density, or give the reason for a refusal."""
        density, error = c_double(), c_char_p()
        failed = _library.bs_log_density_gradient(
            self._handle, True, True, point.ctypes.data, density, gradient.ctypes.data, error
        )
        return _take(error) if failed else density.value

    def row(self, point: Array, seed: int, row: Array) -> str | None:
        """Fill in the row of output at a point, or give the reason for a refusal."""
        error = c_char_p()
        stream = _library.bs_rng_construct(seed, None)
        try:
            failed = _library.bs_param_constrain(
                self._handle, True, True, point.ctypes.data, row.ctypes.data, stream, error
            )
        finally:
            _library.bs_rng_destruct(stream)
        return _take(error) if failed else None


def _take(error: c_char_p) -> str:
    text = (error.value or b"no reason given").decode(errors="replace")
    _library.bs_free_error_msg(error)
    return text.strip()
