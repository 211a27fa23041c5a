"""Compiling an inner kernel only as far as LLVM's text.

Numba would optimise each one and turn it into machine code, and then do both again inside its
caller. This rests on Numba's internals: if one has moved, `jit.py` compiles the usual way.
"""

from typing import Any

from numba.core import codegen, compiler


class _Unlinked:
    """In place of the code generator, which never gets this library."""

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _InnerLibrary(codegen.JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _Unlinked()

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


def shorten(pipeline: compiler.CompilerBase) -> None:
    state = pipeline.state
    state.library = _InnerLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
