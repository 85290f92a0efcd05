"""Numbers and poses from SDF's elements. A mistake is a `WorldError`, to which the caller adds the place."""

import math
import reprlib
from xml.etree.ElementTree import Element

import numpy as np

from narrows.scene.schema import MAX_COORDINATE
from narrows.support.arrays import Array


class WorldError(Exception):
    """Something in a world is wrong, or cannot be simulated."""


def text_of(parent: Element, tag: str) -> str:
    """The text of a child, or "" if there is none."""
    return (parent.findtext(tag) or "").strip()


def is_true(text: str | None) -> bool:
    """SDF's booleans."""
    return (text or "").strip().lower() in ("true", "1")


def only(parent: Element | None, tag: str) -> Element | None:
    """The child of which there may be at most one."""
    found = [] if parent is None else parent.findall(tag)
    if len(found) > 1:
        raise WorldError(f"<{tag}> is repeated")
    return found[0] if found else None


def numbers(parent: Element | None, tag: str, count: int, default: list[float] | None = None) -> list[float]:
    """The `count` numbers in a child, which may be absent or empty only if it has a default."""
    return numbers_in(only(parent, tag), tag, count, default)


def numbers_in(element: Element | None, tag: str, count: int, default: list[float] | None = None) -> list[float]:
    """The `count` numbers in an element. `tag` names it if it is absent."""
    text = "" if element is None else (element.text or "").strip()
    if not text and default is not None:
        return default
    try:
        values = [float(word) for word in text.replace("\N{MINUS SIGN}", "-").split(maxsplit=count)]
    except ValueError:
        values = []
    if len(values) != count or not all(abs(value) <= MAX_COORDINATE for value in values):
        wanted = f"{count} finite numbers" if count > 1 else "one finite number"
        hint = ": expand the template first, with `xacro`" if "${" in text or "$(" in text else ""
        raise WorldError(f"<{tag}> should be {wanted} within ±{MAX_COORDINATE:g}, not {reprlib.repr(text)}{hint}")
    return values


def pose_matrix(pose: Element | None) -> Array:
    """The 4 x 4 matrix of a <pose>, in the frame that it is relative to."""
    from scipy.spatial.transform import Rotation  # slow to import, and only worlds need it

    matrix = np.eye(4)
    if pose is None:
        return matrix
    is_quaternion = pose.get("rotation_format", "").strip().lower() == "quat_xyzw"
    values = numbers_in(pose, "pose", 7 if is_quaternion else 6, default=[0.0] * 6)
    matrix[:3, 3], turn = values[:3], values[3:]
    if len(turn) == 4:
        if math.hypot(*turn) < 1e-6:
            raise WorldError("the quaternion of a <pose> is zero")
        matrix[:3, :3] = Rotation.from_quat(turn).as_matrix()
    elif any(turn):
        matrix[:3, :3] = Rotation.from_euler("xyz", turn, degrees=is_true(pose.get("degrees"))).as_matrix()
    return matrix


def relative_to(pose: Element | None) -> str:
    """The frame that a <pose> names, or "". Before SDF 1.7 the attribute was `frame`."""
    return "" if pose is None else (pose.get("relative_to") or pose.get("frame") or "").strip()
