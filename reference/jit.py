"""Compilation of the models' recurrences."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile `function` with numba on first use, and keep the machine code on disk."""
    return cast(Function, numba.njit(cache=True, nogil=True)(function))
