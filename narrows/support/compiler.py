"""How Numba compiles a kernel: once, as a whole, with all that it calls.

Left to itself, Numba optimises each function that a kernel calls and makes machine code of it, and then does both again
in every caller. Here a callee stays as LLVM's intermediate code, and only what Python calls becomes machine code. Each
kernel has private copies of its callees, so its rounding does not depend on what the process has loaded before it.
"""

import copy
import gc
from collections.abc import Callable
from types import FunctionType
from typing import Any

from llvmlite import ir
from llvmlite.binding import Linkage
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.registry import CPUDispatcher

_OPTIONS = {
    # Everything but the assumption that NaN and infinity never occur: a diverged solve must stay visible.
    "fastmath": {"nsz", "arcp", "contract", "afn", "reassoc"},
    "error_model": "numpy",
    "nopython": True,
    "no_cfunc_wrapper": True,
}
_OURS, _COUNTS = "_ZN7narrows", ("NRT_incref", "NRT_decref")
_borrowers: set[str] = set()


class Kernel(CPUDispatcher):
    """A function that Python may call. Other kernels call its twin."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._twin = _Callee(function, {}, _OPTIONS | {"no_cpython_wrapper": True})
        super().__init__(function, {}, dict(_OPTIONS), pipeline_class=_Compiler)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._twin)


class _Callee(CPUDispatcher):
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Numba would compile the function again for each constant that it is given."""
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)


class _Library(JITCodeLibrary):
    def add_ir_module(self, ir_module: ir.Module) -> None:
        for function in ir_module.functions:
            if function.name.startswith(_OURS) and function.blocks and _only_borrows(function):
                _borrowers.add(function.name)
                for block in function.blocks:
                    block.instructions[:] = [it for it in block.instructions if _callee(it) not in _COUNTS]
        super().add_ir_module(ir_module)


def _only_borrows(function: ir.Function) -> bool:
    """Whether a function neither gains an array nor returns one, so that it need not count references to any.

    Its caller keeps them all alive. The counts are atomic calls, which in an inner loop cost more than the arithmetic.
    """
    result = function.args[0].type.pointee
    if isinstance(result, ir.Aggregate) and _has_pointer(result):
        return False
    for call in (it for block in function.blocks for it in block.instructions if isinstance(it, ir.CallInstr)):
        name = _callee(call)
        if name.startswith("NRT_") and name not in _COUNTS:
            return False
        result = getattr(call.args[0].type, "pointee", None) if name.startswith("_ZN") else None
        if name not in _borrowers and _has_pointer(result):
            return False
    return True


def _callee(instruction: ir.Instruction) -> str:
    return instruction.callee.name if isinstance(instruction, ir.CallInstr) else ""


def _has_pointer(kind: ir.Type) -> bool:
    return any(map(_has_pointer, kind.elements)) if isinstance(kind, ir.Aggregate) else isinstance(kind, ir.PointerType)


class _Part(_Library):
    """The code of a callee, which is only ever copied into its callers."""

    @property
    def codegen(self) -> Any:
        """A part has no machine code, in which Numba would store the address of its Python environment."""
        codegen = copy.copy(self._codegen)
        codegen.set_env = lambda *_: None
        return codegen

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Whole(_Library):
    """The machine code of a kernel."""

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class _Compiler(Compiler):
    def compile_extra(self, function: FunctionType) -> CompileResult:
        codegen, collects = self.state.targetctx.codegen(), gc.isenabled()
        self.state.library = _Whole(codegen, function.__qualname__)
        self.state.library.enable_object_caching()
        usual, codegen._library_class = codegen._library_class, _Part  # Numba's own, such as np.zeros, are parts too
        gc.disable()  # the compiler makes many objects, and little garbage
        try:
            return super().compile_extra(function)
        finally:
            codegen._library_class = usual
            if collects:
                gc.enable()

    # CPython keeps frames in blocks of 16 KB, and maps and unmaps one whenever a call crosses its edge. That took a
    # tenth of the compiler's time. A frame of half a megabyte gets a block of twice that, with room for all below it.
    compile_extra.__code__ = compile_extra.__code__.replace(co_stacksize=1 << 16)
