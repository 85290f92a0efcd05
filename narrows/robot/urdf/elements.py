"""The values in a URDF's elements. A mistake is an `InputError` that begins with `where`."""

import math
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from narrows.errors import InputError
from narrows.support.arrays import Array

_LARGEST = 1e12


def numbers(element: Element | None, key: str, count: int, where: str, default: float | None = None) -> Array:
    """An attribute's (count,) numbers. Without a `default`, it is required."""
    text = "" if element is None else element.get(key, "").strip()
    label = f"{where}: {key}" if element is None else f"{where}: <{element.tag}> {key}"
    if not text:
        if default is None:
            raise InputError(f"{label}: is missing")
        return np.full(count, default)
    try:
        values = [float(word) for word in text.replace("\N{MINUS SIGN}", "-").split()]
    except ValueError:
        values = []
    if len(values) != count or not all(math.isfinite(value) and abs(value) < _LARGEST for value in values):
        raise InputError(f"{label}: should be {f'{count} numbers' if count > 1 else 'a number'}, not {text[:60]!r}")
    return np.array(values)


def origin(element: Element, where: str) -> pin.SE3:
    """The pose in an element's <origin>."""
    found = element.find("origin")
    rotation = pin.rpy.rpyToMatrix(numbers(found, "rpy", 3, where, 0.0))
    return pin.SE3(rotation.round(12) + 0.0, numbers(found, "xyz", 3, where, 0.0))  # a right angle gives true zeros


def inertia(link: Element, where: str) -> pin.Inertia:
    """A link's inertia in its own frame. Without <inertial> it weighs nothing."""
    found = link.find("inertial")
    if found is None:
        return pin.Inertia.Zero()
    (mass,) = numbers(found.find("mass"), "value", 1, f"{where}: mass")
    keys = "ixx", "ixy", "ixz", "ixy", "iyy", "iyz", "ixz", "iyz", "izz"
    tensor = np.reshape([numbers(found.find("inertia"), key, 1, where, 0.0) for key in keys], (3, 3))
    if mass < 0 or tensor.diagonal().min() < 0:
        raise InputError(f"{where}: <inertial>: a mass or a moment of inertia cannot be negative")
    return origin(found, where).act(pin.Inertia(mass, np.zeros(3), tensor))
