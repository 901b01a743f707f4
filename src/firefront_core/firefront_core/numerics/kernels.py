"""How hot loops are compiled: cached on disk, and free of the interpreter lock."""

import os
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

from firefront_core.numerics.kernel_cache import folder_for

# Idle workers wait only briefly for more work before they sleep, since nodes share a few cores.
os.environ.setdefault("GOMP_SPINCOUNT", "100000")

# Numba imports `coverage` where it finds it, and fails on the version that Ubuntu 24.04 has.
_coverage, sys.modules["coverage"] = sys.modules.get("coverage"), cast(Any, None)
try:
    import numba
finally:
    del sys.modules["coverage"]
    sys.modules.update({"coverage": _coverage} if _coverage else {})

Function = TypeVar("Function", bound=Callable[..., Any])

prange = cast(type[range], numba.prange)
_numba: Any = numba
_FAST_MATH = {"contract", "arcp"}


def _compiled(function: Function, fastmath: set[str] = _FAST_MATH, **settings: Any) -> Function:
    folder, usual = folder_for(function.__module__), _numba.config.CACHE_DIR
    settings |= {"cache": bool(folder), "nogil": True, "error_model": "numpy", "fastmath": fastmath}
    _numba.config.CACHE_DIR = str(folder)
    try:
        return cast(Function, _numba.njit(**settings)(function))
    finally:
        _numba.config.CACHE_DIR = usual


def kernel(function: Function) -> Function:
    return _compiled(function)


def summing(function: Function) -> Function:
    """A step of a kernel whose sums may be taken in any order, which lets them be vectorised."""
    return _compiled(function, _FAST_MATH | {"reassoc"}, _nrt=False)


def inlined(function: Function) -> Function:
    """A small step of a kernel. It may not allocate, which spares it counting references."""
    return _compiled(function, forceinline=True, _nrt=False)


def parallel_kernel(function: Function) -> Function:
    """Runs `prange` loops on all cores. Iterations share nothing, so no result depends on them."""
    only_prange = dict.fromkeys(["comprehension", "reduction", "setitem", "numpy", "fusion"], False)
    return _compiled(function, parallel=only_prange)
