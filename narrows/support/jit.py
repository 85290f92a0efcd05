"""The decorator of every Numba kernel, with a disk cache that never serves stale code."""

import contextlib
import dis
import functools
import inspect
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba.core.caching import IndexDataCacheFile, NullCache
from numba.core.compiler import CompileResult

from narrows.support import compiler
from narrows.support.cache import cache_folder, digest
from narrows.support.compiler import Kernel

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function on first use, and keep the result in the user's cache."""
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = Kernel(function)
    dispatcher._cache = _KernelCache(function)
    return cast(F, dispatcher)


def fingerprint(function: Callable[..., Any]) -> str:
    """A digest of all that is compiled into a kernel: its code, and each kernel, constant and type that it reaches.

    Numba's own cache looks only at the kernel's file, so it misses a change to anything imported from another.
    """
    return digest(_compiler_digest(), np.__version__, *_describe(function, set()))


@functools.cache
def _compiler_digest() -> str:
    return digest(Path(__file__).read_bytes(), Path(compiler.__file__).read_bytes())


def _describe(value: Any, seen: set[int]) -> Iterator[str | bytes]:
    """Texts that differ whenever Numba would compile `value` differently."""
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType | type):
        yield f"{value.__module__}.{value.__qualname__}{getattr(value, '_fields', '')}"
        if isinstance(value, FunctionType) and id(value) not in seen:
            seen.add(id(value))
            closure = [cell.cell_contents for cell in value.__closure__ or ()]
            yield from _describe((value.__defaults__, *closure), seen)
            yield from _describe_code(value.__code__, value.__globals__, seen)
    elif isinstance(value, np.ndarray):
        yield from (f"{value.dtype}{value.shape}", value.tobytes())
    elif isinstance(value, tuple):
        yield f"{len(value)}{getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe(item, seen)
    elif hasattr(value, "__name__"):  # a module or a library's function, whose repr may hold its address
        yield f"{getattr(value, '__module__', '')}.{value.__name__}"
    else:
        yield repr(sorted(value, key=repr) if isinstance(value, frozenset) else value)


def _describe_code(code: CodeType, namespace: dict[str, Any], seen: set[int]) -> Iterator[str | bytes]:
    yield from (code.co_code, repr((code.co_names, code.co_varnames)))
    for constant in code.co_consts:
        nested = isinstance(constant, CodeType)
        yield from _describe_code(constant, namespace, seen) if nested else _describe(constant, seen)
    used: Any = None
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            used = namespace.get(instruction.argval)
        elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(used, ModuleType | type):
            used = getattr(used, instruction.argval, None)
        else:
            used = used if instruction.opname == "EXTENDED_ARG" else None
            continue
        if isinstance(used, FunctionType):  # not a kernel, so its module has taught it to Numba
            yield from _describe_extension(used)
        else:
            yield from _describe(used, seen)


def _describe_extension(function: FunctionType) -> Iterator[str | bytes]:
    """The source of the module that defines a function, with the numbers that it has imported."""
    module = sys.modules[function.__module__]
    yield Path(inspect.getfile(module)).read_bytes()
    yield repr([item for item in vars(module).items() if isinstance(item[1], int | float)])


def _field_names(kind: Any) -> str:
    """Numba's name for the type of a named tuple leaves out the order of its fields."""
    return f"{getattr(kind, 'fields', '')}{[_field_names(item) for item in getattr(kind, 'types', ())]}"


class _KernelCache(NullCache):
    """One entry for each fingerprint, signature and processor. A damaged entry is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        entry = self._entry(sig, target_context.codegen())
        try:
            data = entry.load(None)
            return data and CompileResult._rebuild(target_context, *data)
        except Exception:  # unpickling damaged bytes can raise anything
            with contextlib.suppress(OSError):
                entry.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if not data.library.has_dynamic_globals:  # such code holds addresses that are valid in this process alone
            with contextlib.suppress(OSError), FileLock(cache_folder("kernels") / "lock"):
                self._entry(sig, data.codegen).save(None, data._reduce())

    def _entry(self, sig: Any, codegen: Any) -> IndexDataCacheFile:
        types = repr([(str(kind), _field_names(kind)) for kind in sig])
        key = digest(fingerprint(self._function), types, repr(codegen.magic_tuple()), sys.version, numba.__version__)
        return IndexDataCacheFile(str(cache_folder("kernels")), f"{self._function.__name__}-{key}", key)
