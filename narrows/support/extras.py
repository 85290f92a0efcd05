"""Importing the optional dependencies, and saying what to install when they are missing."""

from importlib import import_module
from types import ModuleType

from narrows.errors import InputError

OPEN3D_LIBRARIES = "libegl1 libgl1 libidn2-0 libudev1 libusb-1.0-0 libx11-6"


def import_open3d() -> ModuleType:
    """Open3D. Raises `InputError` if it, or a system library that it loads, is not installed."""
    try:
        return import_module("open3d")
    except (ImportError, OSError) as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "open3d":
            raise InputError("Open3D is not installed: run `pip install '.[open3d]'` in Narrows' checkout") from None
        raise InputError(
            f"Open3D does not load ({error}): on Debian or Ubuntu, run `sudo apt-get install {OPEN3D_LIBRARIES}`"
        ) from None


def import_extra(module: str, extra: str) -> ModuleType:
    """A module that comes with an extra. Raises `InputError` if it is not installed."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(f"{error.name} is missing: run `pip install '.[{extra}]'` in Narrows' checkout") from None
