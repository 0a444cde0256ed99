"""A compiler that leaves loops as they are written.

Most loops in the kernels make a few turns. Unrolled and vectorised they run no faster, and take far longer to compile.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _CompactLibrary(JITCodeLibrary):  # type: ignore[misc]
    """A function's code, which asks LLVM to keep it small."""

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            function.attributes.add("optsize")
        super().add_ir_module(ir_module)


class CompactCompiler(Compiler):  # type: ignore[misc]
    """numba's own steps, into such a library."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _CompactLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)
