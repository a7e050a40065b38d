"""Keeps a kernel's machine code between runs.

numba's own cache looks only at the date of the function's file, so it goes stale when a constant or a callee
changes in another, and it raises on a damaged entry. Here an entry is named after all that went into it.
"""

import contextlib
import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from seahold.compiled.libraries import drop_bitcode

on_miss: list[Callable[[], object]] = []
"""Called before a kernel is compiled. One may fill the cache meanwhile, by other processes."""

_COMPILER = f"{numba.__version__} {numba.config.BOUNDSCHECK} 2"  # count up when libraries.py changes the code
_PLAIN = (bool, int, float, complex, str, bytes, slice, np.generic, np.dtype, type, type(None))


class KernelCache(FunctionCache):
    """One pair of files for each signature, so that processes which compile at once cannot mix theirs up."""

    def __init__(self, function: Callable[..., Any], variant: str) -> None:
        super().__init__(function)
        self._variant = variant
        self._own_folder = Path(numba.config.CACHE_DIR or self.cache_path)

    def load_overload(self, signature: Any, context: Any) -> Any:
        found = self._load(signature, context)
        if found is None and on_miss:
            for callback in on_miss.copy():
                callback()
            found = self._load(signature, context)
        return found

    def _load(self, signature: Any, context: Any) -> Any:
        # numba's own load_overload first imports the whole compiler, and scipy with it.
        rtsys.initialize(context)
        # What the owner of an installation has compiled also serves users who cannot write there.
        beside = Path(self._py_func.__code__.co_filename).with_name("__pycache__")
        for folder in dict.fromkeys([self._own_folder, Path(numba.config.CACHE_DIR or beside)]):
            self._choose_files(signature, folder)
            try:
                if (found := self._load_overload(signature, context)) is not None:
                    return found
            except Exception:  # a power cut can leave anything, and pickle can raise anything
                self._remove(f"{self._entry}.*")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._choose_files(signature, self._own_folder)
        if not numba.config.CACHE_DIR:  # which other installations may share
            self._remove(f"{self._kernel}-*", but=f"{self._kernel}-{fingerprint(self._py_func)}-")
        drop_bitcode(compiled.library, compiled.fndesc.llvm_cpython_wrapper_name)
        with contextlib.suppress(OSError):  # a full disk costs only the time to compile again
            super().save_overload(signature, compiled._replace(type_annotation=""))

    def _choose_files(self, signature: Any, folder: Path) -> None:
        function, self._folder = self._py_func, folder
        self._kernel = f"{function.__module__}.{function.__name__}.{sys.implementation.cache_tag}"
        self._entry = f"{self._kernel}-{fingerprint(function)}-{_digest(f'{signature}{self._variant}')}"
        self._cache_file = IndexDataCacheFile(os.fspath(self._folder), self._entry, source_stamp=None)

    def _remove(self, pattern: str, but: str = "/") -> None:
        for path in self._folder.glob(f"{pattern}nb[ic]"):
            if not path.name.startswith(but):
                with contextlib.suppress(OSError):
                    path.unlink()


@cache
def fingerprint(function: FunctionType) -> str:
    """Of its code, and of every function and constant that the compiler builds into it, from whichever file."""
    names = sorted(set(_names(function.__code__)))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    inputs = (function.__code__, function.__defaults__, *cells, *used)
    others = [each for each in inputs if getattr(each, "py_func", each) is not function]
    return _digest(f"{_COMPILER} {_described(tuple(others), names)}")


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _described(value: Any, names: list[str]) -> str:
    """The same text in every process. Of a module, only the attributes among `names` count."""
    value = getattr(value, "py_func", value)
    if isinstance(value, _PLAIN):
        return repr(value)
    if isinstance(value, tuple | list):
        return f"{getattr(value, '_fields', '')}({','.join(_described(each, names) for each in value)})"
    if isinstance(value, frozenset):
        return repr(sorted(value))
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}{value.tobytes().hex()}"
    if isinstance(value, CodeType):
        parts = (value.co_code, value.co_names, value.co_varnames, value.co_consts)
        return _described(parts, names)
    if isinstance(value, ModuleType) and not _is_library(value.__name__):
        found = [(name, vars(value)[name]) for name in names if name in vars(value)]
        return _described([pair for pair in found if not isinstance(pair[1], ModuleType)], names)
    if isinstance(value, FunctionType) and not _is_library(value.__module__):
        return fingerprint(value)
    return str(getattr(value, "__name__", type(value)))


def _is_library(module: str) -> bool:
    package = module.partition(".")[0]
    return package in ("numpy", "numba", "scipy") or package in sys.stdlib_module_names


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
