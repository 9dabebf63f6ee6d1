"""Optimize the kernels once, as a whole.

Numba optimizes every function and makes machine code for it, and then does both again inside each
caller. Here an inner step is only translated. An entry links all the steps that it reaches, and
LLVM then sees them together.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class StepLibrary(JITCodeLibrary):  # type: ignore[misc]
    """It holds a step's code as translated, and never gives it to the machine."""

    @property
    def codegen(self) -> Any:
        return _WithoutMachineCode(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _WithoutMachineCode:
    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def set_env(self, *_: Any) -> None:
        """Do nothing, since there is no machine code that could be told of its environment."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)


class EntryLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Skip Numba's extra first pass, which only removes reference counts that kernels lack.

        The kernels' loops are short and full of branches, so unrolling or vectorizing them would
        only take time.
        """
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        options.loop_unrolling = options.loop_interleaving = False
        options.loop_vectorization = options.slp_vectorization = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)

    def finalize(self) -> None:
        self._linking_libraries = _callers_first(self)[1:]
        super().finalize()


def _callers_first(entry: Any) -> list[Any]:
    """Order the libraries callers first, since the linker drops what nothing so far calls."""
    seen, order = set(), []

    def visit(library: Any) -> None:
        if library not in seen:
            seen.add(library)
            if library is entry or isinstance(library, StepLibrary):
                for callee in library._linking_libraries:
                    visit(callee)
            order.append(library)

    visit(entry)
    return order[::-1]


class StepCompiler(Compiler):  # type: ignore[misc]
    library: type = StepLibrary

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()


class EntryCompiler(StepCompiler):
    library = EntryLibrary
