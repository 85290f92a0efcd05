"""The decorator of every Numba kernel."""

import contextlib
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache

from narrows.cache import cache_folder, digest

F = TypeVar("F", bound=Callable[..., Any])

# Everything but the assumption that NaN and infinity never occur: a diverged solve must stay visible.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}


class _SafeCache(FunctionCache):
    """Numba's disk cache, but a damaged entry is recompiled and two processes never write at once."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError), FileLock(Path(self.cache_path) / "lock"):
            super().save_overload(sig, data)


@functools.cache
def _folder_for(subject: Path) -> str:
    """Numba notices a change only in a kernel's own file, so the folder is keyed by all that it may call."""
    files = [*sorted(subject.glob("*.py")), *sorted(Path(__file__).with_name("geometry").glob("*.py"))]
    sources = [source for file in files if b"kernel" in (source := file.read_bytes())]
    return str(cache_folder(f"kernels/{subject.name}-{digest(*sources)}"))


def kernel(function: F) -> F:
    """Compile a function on first use, and keep the result in the user's cache."""
    dispatcher = numba.njit(fastmath=_FAST_MATH, error_model="numpy", no_cfunc_wrapper=True)(function)
    if not numba.config.DISABLE_JIT:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _folder_for(Path(inspect.getfile(function)).parent)
        dispatcher._cache = _SafeCache(function)
        numba.config.CACHE_DIR = previous
    return cast(F, dispatcher)
