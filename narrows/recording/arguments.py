"""Checking what users pass to the functions that read recordings, and to the harness."""

import os
import reprlib
from collections.abc import Iterable
from pathlib import Path

from narrows.errors import ArgumentError


class ArgumentTypeError(ArgumentError, TypeError):
    """An argument of a public function has the wrong type."""


def wrong_type(argument: str, wanted: str, value: object) -> ArgumentTypeError:
    """The error for a `value` that is not what is `wanted`."""
    return ArgumentTypeError(f"{argument}: should be {wanted}, not {reprlib.repr(value)}")


def as_path(value: object, argument: str, wanted: str) -> Path:
    """The value as a path that the system can look up. It need not exist."""
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(argument, wanted, value)
    try:
        Path(value).stat()
    except (FileNotFoundError, NotADirectoryError):
        pass
    except (OSError, ValueError) as error:
        raise ArgumentError(f"{str(value)[:200]!r}: cannot be read: {getattr(error, 'strerror', error)}") from None
    return Path(value)


def as_names(value: object, argument: str) -> list[str]:
    """One name, or several, as a list."""
    names = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(name, str) for name in names):
        raise wrong_type(argument, "a name or a list of names", value)
    return [str(name) for name in names]
