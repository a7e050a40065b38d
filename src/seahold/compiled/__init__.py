"""`@kernel` compiles a function with numba, and keeps the machine code between runs."""

import contextlib
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numba
from numba.core.registry import CPUDispatcher

from seahold.compiled.cache import KernelCache, fingerprint, on_miss
from seahold.compiled.libraries import machine_code_once

__all__ = ["fingerprint", "kernel", "on_miss"]

_OPTIONS = {"nopython": True, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """As `numba.njit(cache=True)`."""
    if numba.config.DISABLE_JIT:
        return function
    return _cached(_Kernel(function, targetoptions=_OPTIONS), "")


def _cached(dispatcher: Any, variant: str) -> Any:
    with contextlib.suppress(RuntimeError):  # no folder can be written to, so each run compiles
        dispatcher._cache = KernelCache(dispatcher.py_func, variant)
    return dispatcher


class _Kernel(CPUDispatcher):
    """Other kernels call a twin of it that Python cannot call, which takes much less time to compile."""

    @cached_property
    def _numba_type_(self) -> Any:
        twin = _Twin(self.py_func, targetoptions=_OPTIONS | {"no_cpython_wrapper": True})
        self._inner = _cached(twin, "inner")  # numba's type holds it only weakly
        return numba.types.Dispatcher(self._inner)

    def compile(self, signature: Any) -> Any:
        with machine_code_once(self.targetctx):
            return super().compile(signature)


class _Twin(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """One version serves every constant number, where numba would compile one for each."""
        numbers = numba.types.IntegerLiteral | numba.types.BooleanLiteral
        general = [each.literal_type if isinstance(each, numbers) else each for each in args]
        try:
            return super().get_call_template(general, kws)
        except numba.TypingError:
            if general == list(args):
                raise
            return super().get_call_template(args, kws)  # such as an index into a tuple of mixed types
