"""How hot loops are compiled: cached on disk, and free of the interpreter lock."""

import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

# Idle workers wait only briefly for more work before they sleep, since nodes share a few cores.
os.environ.setdefault("GOMP_SPINCOUNT", "100000")

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

prange = cast(type[range], numba.prange)
_njit: Any = numba.njit
_SETTINGS: dict[str, Any] = {
    "cache": True,
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp"},
}


def kernel(function: Function) -> Function:
    return cast(Function, _njit(**_SETTINGS)(function))


def summing(function: Function) -> Function:
    """A step of a kernel whose sums may be taken in any order, which lets them be vectorised."""
    settings = _SETTINGS | {"fastmath": {"contract", "arcp", "reassoc"}}
    return cast(Function, _njit(**settings, _nrt=False)(function))


def inlined(function: Function) -> Function:
    """A small step of a kernel. It may not allocate, which spares it counting references."""
    return cast(Function, _njit(**_SETTINGS, forceinline=True, _nrt=False)(function))


def parallel_kernel(function: Function) -> Function:
    """Runs `prange` loops on all cores. Iterations share nothing, so no result depends on them."""
    only_prange = dict.fromkeys(["comprehension", "reduction", "setitem", "numpy", "fusion"], False)
    return cast(Function, _njit(**_SETTINGS, parallel=only_prange)(function))
