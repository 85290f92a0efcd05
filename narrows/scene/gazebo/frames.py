"""Where a world's models and links are. A pose may be relative to any link, joint, frame or model beside it."""

from xml.etree.ElementTree import Element

import numpy as np

from narrows.scene.gazebo.elements import WorldError, only, pose_matrix, relative_to, text_of
from narrows.scene.gazebo.models import Model
from narrows.support.arrays import Array

MAX_CHAIN = 100
"""Frames that are each relative to the next."""


class Frames:
    """4 x 4 poses, each worked out once."""

    def __init__(self) -> None:
        self._known: dict[tuple[Model, Element | Model], Array] = {}
        self._pending: list[tuple[Model, Element | Model]] = []
        self._names: dict[Model, dict[str, Element | Model]] = {}

    def world_from_model(self, model: Model) -> Array:
        """A saved state's pose is in the world's frame, and it wins."""
        if model.parent is None:
            return np.eye(4)
        if (saved := only(model.state, "pose")) is not None:
            return pose_matrix(saved)
        return self.world_from_model(model.parent) @ self.model_from(model.parent, model)

    def link_from_collision(self, model: Model, link: Element, collision: Element) -> Array:
        """The pose of a <collision> in its link."""
        pose = only(collision, "pose")
        if not (name := relative_to(pose)):
            return pose_matrix(pose)
        return np.linalg.inv(self.model_from(model, link)) @ self._model_from_name(model, name) @ pose_matrix(pose)

    def model_from(self, model: Model, part: Element | Model) -> Array:
        """The pose in `model` of a link, joint, frame or model directly in it."""
        key = model, part
        if key in self._known:
            return self._known[key]
        if key in self._pending:
            raise WorldError(f"the pose of {_name(part)!r} is relative to itself, through a cycle of frames")
        if len(self._pending) > MAX_CHAIN:
            raise WorldError(f"a chain of relative poses is longer than the limit of {MAX_CHAIN}")
        self._pending.append(key)
        if isinstance(part, Model):
            matrix = self._model_from_name(model, relative_to(part.pose)) @ pose_matrix(part.pose)
            if part.placement_frame:
                matrix = matrix @ np.linalg.inv(self._model_from_name(part, part.placement_frame))
        else:
            pose = only(part, "pose")
            default = text_of(part, "child") if part.tag == "joint" else part.get("attached_to", "")
            matrix = self._model_from_name(model, relative_to(pose) or default) @ pose_matrix(pose)
        self._known[self._pending.pop()] = matrix
        return matrix

    def _model_from_name(self, model: Model, name: str) -> Array:
        if name in ("", "__model__") or (name == "world" and model.parent is None):
            return np.eye(4)
        names = self._names_in(model)
        if name in names:
            return self.model_from(model, names[name])
        first, _, rest = name.partition("::")
        if isinstance(inner := names.get(first), Model):
            return self.model_from(model, inner) @ self._model_from_name(inner, rest)
        for inner in model.children:
            if inner.is_merged and first in self._names_in(inner):
                return self.model_from(model, inner) @ self._model_from_name(inner, name)
        raise WorldError(f"a <pose> is relative to {name!r}, and there is no link, joint, frame or model of that name")

    def _names_in(self, model: Model) -> dict[str, Element | Model]:
        """Old files may give a joint the name of a link. The link wins."""
        if model not in self._names:
            parts = [part for tag in ("joint", "frame", "link") for part in model.element.findall(tag)]
            self._names[model] = {_name(part): part for part in (*model.children, *parts)}  # type: ignore[arg-type,misc]
        return self._names[model]


def _name(part: Element | Model) -> str:
    return part.name if isinstance(part, Model) else part.get("name", "")
