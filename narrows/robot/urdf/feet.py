"""Finding the foot on a calf, as a ball."""

import numpy as np
import pinocchio as pin

from narrows.errors import InputError
from narrows.robot.description import Foot, Solid
from narrows.robot.urdf.tree import Body
from narrows.support.arrays import Array

_AT_THE_END = 0.8  # a foot reaches at least this share of the calf's whole reach
_USUAL_RADIUS, _GREATEST_RADIUS = 0.1, 0.2  # shares of that reach


def find_foot(calf: Body, where: str) -> tuple[Foot, list[Solid], bool]:
    """The foot, the calf's other solids, and whether the ball is the URDF's own."""
    thigh_length = float(np.linalg.norm(calf.placement.translation))
    reaches = [np.linalg.norm(item.solid.points(), axis=1).max() for item in calf.collisions]
    last_link = max(calf.frames, key=lambda name: float(np.linalg.norm(calf.frames[name].translation)))
    reach = max([float(np.linalg.norm(calf.frames[last_link].translation)), *reaches])
    if reach < thigh_length / 3:
        raise InputError(f"{where}: nothing shows where its foot is: add a collision sphere there")
    at_the_end = [item for item, own in zip(calf.collisions, reaches, strict=True) if own > _AT_THE_END * reach]
    balls = [item for item in at_the_end if item.solid.kind == "sphere"]
    pads = [item for item in at_the_end if item.solid.size.max() < 2 * _GREATEST_RADIUS * reach]

    if shapes := balls or pads:
        shape = max(
            shapes, key=lambda item: np.linalg.norm(item.solid.placement.translation) + item.solid.size.max() / 2
        )
        name, center, radius = (
            shape.link,
            shape.solid.placement.translation.copy(),
            float(np.median(shape.solid.size)) / 2,
        )
    else:
        shape, name, radius = None, last_link, _USUAL_RADIUS * reach
        center = calf.frames[last_link].translation.copy()
        if np.linalg.norm(center) < _AT_THE_END * reach:
            center = _tip(np.concatenate([item.solid.points() for item in at_the_end]), reach, radius)
    foot = Foot(name if name != calf.name else f"{name}_foot", center, radius)
    rest = [item for item in calf.collisions if item is not shape and (balls or not any(item is pad for pad in pads))]
    return (
        foot,
        [item.solid if balls and not item.is_mesh else _clear_of(item.solid, foot) for item in rest],
        bool(balls),
    )


def _tip(points: Array, reach: float, radius: float) -> Array:
    """The centre of a ball that ends where the (n, 3) points do."""
    end = points[np.linalg.norm(points, axis=1) > 0.95 * reach].mean(axis=0)
    return end * (1 - radius / np.linalg.norm(end))


def _clear_of(solid: Solid, foot: Foot) -> Solid:
    """A solid cut back along the calf, so that on a leg that leans the ball meets the floor before its corner does."""
    along = solid.placement.rotation.T @ foot.center
    axis = int(np.abs(along).argmax())
    if solid.kind == "sphere" or (solid.kind == "cylinder" and axis != 2):
        return solid
    outward = np.sign(along[axis]) * solid.placement.rotation[:, axis]
    half_section = float(np.linalg.norm(np.delete(solid.size, axis))) / 2
    room = (foot.center - solid.placement.translation) @ outward - solid.size[axis] / 2
    cut = float(np.clip(max(2 * (half_section - foot.radius), 0) - room, 0, solid.size[axis] / 2))
    placement = pin.SE3(solid.placement.rotation, solid.placement.translation - cut / 2 * outward)
    return Solid(solid.kind, solid.size - cut * np.eye(3)[axis], placement)
