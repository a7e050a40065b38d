"""Spares LLVM the work whose result is never used.

numba optimises every function that it meets, and makes machine code of it. But a caller takes a copy of its
callee's bitcode, and does both again. Only the machine code of a function that Python calls ever runs.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock

# How numba begins the names of a function's entry from Python, and of the variable for its Python objects.
_PYTHON_ENTRY, _ENVIRONMENT = "_ZN7cpython", "_ZN08NumbaEnv"


@contextmanager
def machine_code_once(context: Any) -> Iterator[None]:
    """Meanwhile numba also leaves out the entries from C, which it would give each of its own helpers."""
    codegen = context.codegen()
    with global_compiler_lock:
        usual = codegen._library_class, context.create_cfunc_wrapper
        codegen._library_class, context.create_cfunc_wrapper = _Library, lambda *_, **__: None
        try:
            yield
        finally:
            codegen._library_class, context.create_cfunc_wrapper = usual


def drop_bitcode(library: Any, entry: str) -> None:
    """No kernel links to one that Python calls, so its bitcode would only fill memory. Its name must stay."""
    if any(function.name == entry for function in library.get_defined_functions()):
        library._shared_module = _module(library, [f'define void @"{entry}"() {{ ret void }}'])


class _Library(JITCodeLibrary):
    _only_linked = False

    def _optimize_final_module(self) -> None:
        functions = [function.name for function in self.get_defined_functions()]
        is_called = any(name.startswith(_PYTHON_ENTRY) for name in functions)
        self._only_linked = not is_called and bool(_environments(self._final_module))
        if not self._only_linked:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        """All that is left to load of a linked function are the variables, which numba fills in."""
        if self._only_linked:
            self._finalize_dynamic_globals()
            self._finalized = True
            variables = _environments(self._get_module_for_linking())
            for variable in variables:
                # A caller drops it if unused. Loading it would import its Python module, and scipy with some.
                variable.linkage = "linkonce_odr"
            self._final_module = _module(
                self, (f'@"{each.name}" = common global i8* null' for each in variables)
            )
        super()._finalize_final_module()


def _environments(module: Any) -> list[Any]:
    return [each for each in module.global_variables if each.name.startswith(_ENVIRONMENT)]


def _module(library: Any, lines: Iterable[str]) -> Any:
    module = llvm.parse_assembly("\n".join(lines))
    module.triple, module.data_layout = library._final_module.triple, library._final_module.data_layout
    return module
