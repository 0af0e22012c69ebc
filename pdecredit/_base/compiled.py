"""How every numerical kernel is compiled."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds but no reordering: kernels keep NaN, infinity and their order of summation.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and release the GIL while it runs."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache folder can be written
        warnings.warn(
            "pdecredit found no folder for its compiled code and will compile it in every process; "
            "set NUMBA_CACHE_DIR to a folder that it may write to",
            stacklevel=1,
        )
        return numba.njit(**_OPTIONS)(function)


def subroutine(function: Function) -> Function:
    """A part of a kernel. Python may not call it, which saves compiling a way in."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
