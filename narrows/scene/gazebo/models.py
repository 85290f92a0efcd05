"""A world as a tree of models, with its includes expanded and its saved state applied."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring

from narrows.errors import InputError
from narrows.scene.gazebo.elements import WorldError, is_true, only, text_of
from narrows.scene.gazebo.resources import Resources, model_file
from narrows.support.files.xml_reader import read_xml

MAX_NESTING = 32
MAX_ELEMENTS = 200_000
"""Models, links and all else directly in a model, with every include expanded."""

_GROUND = (
    "<model name='ground_plane'><link name='link'><collision><geometry><plane/></geometry></collision></link></model>"
)
_SCENERY = {"sun": "<light/>", "ground_plane": _GROUND}
"""Gazebo's own models, which need no file."""


@dataclass(eq=False)
class Model:
    """A <model>, or the <world> itself. An <include> can give it another name, pose and placement frame."""

    element: Element
    file: Path
    name: str = ""
    parent: "Model | None" = None
    include: Element | None = None
    state: Element | None = None
    """Its part of the world's saved <state>."""
    children: list["Model"] = field(default_factory=list)

    @property
    def full_name(self) -> str:
        """Its name after those of the models that it is in, as in `house::table`."""
        return f"{self.parent.full_name}::{self.name}" if self.parent and self.parent.parent else self.name

    @property
    def label(self) -> str:
        """Its name for the user. A model that only wraps another lends it its name."""
        if self.parent is None or self.parent.parent is None:
            return self.name
        is_wrapped = self.include is not None and len(self.parent.children) == 1
        return self.parent.label if is_wrapped else f"{self.parent.label}::{self.name}"

    @property
    def pose(self) -> Element | None:
        """The <pose> that places it."""
        given = only(self.include, "pose")
        return only(self.element, "pose") if given is None else given

    @property
    def placement_frame(self) -> str:
        """The frame of its own that `pose` places, or "" for its origin."""
        given = "" if self.include is None else text_of(self.include, "placement_frame")
        return given or self.element.get("placement_frame", "")

    @property
    def is_merged(self) -> bool:
        """Whether its parent knows its links and frames by their own names."""
        return self.include is not None and is_true(self.include.get("merge"))

    def walk(self) -> Iterator["Model"]:
        """It and every model in it."""
        yield self
        for child in self.children:
            yield from child.walk()

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """Turn a `WorldError` into an `InputError` that names the file and the model."""
        try:
            yield
        except WorldError as error:
            where = f"model {self.label!r}: " if self.parent else ""
            raise InputError(f"{self.file}: {where}{error}") from None


def read_models(path: Path, resources: Resources) -> Model:
    """The world of a file. A file of models stands for a world that holds them. Raises `InputError`."""
    root = _read_sdf(path)
    worlds = root.findall("world")
    if len(worlds) > 1:
        raise InputError(f"{path}: has {len(worlds)} worlds: keep one in a file")
    if not worlds and root.find("model") is None:
        raise InputError(f"{path}: has no <world> and no <model>")
    world, expander = Model(worlds[0] if worlds else root, path), _Expander(resources)
    expander.fill(world, world.element, (path.resolve(),))
    for state in world.element.findall("state"):
        deleted = {(name.text or "").strip() for name in state.findall("deletions/name")}
        for insertions in state.findall("insertions"):
            inserted = {model.get("name") for model in insertions.findall("model")}
            world.children = [child for child in world.children if child.name not in inserted]
            expander.fill(world, insertions, (path.resolve(),))
        for model in world.walk():
            model.children = [child for child in model.children if child.full_name not in deleted]
        _attach(world, state)
    return world


def saved_states(state: Element | None, tag: str) -> dict[str, Element]:
    """The states of the models or links in a state, by name. SDF 1.12 adds `_state` to their tags."""
    found = [] if state is None else [child for child in state if child.tag in (tag, f"{tag}_state")]
    return {child.get("name", ""): child for child in found}


def _attach(model: Model, state: Element) -> None:
    model.state, states = state, saved_states(state, "model")
    for child in model.children:
        if (own := states.get(child.name, states.get(child.full_name))) is not None:
            _attach(child, own)


def _read_sdf(path: Path) -> Element:
    root = read_xml(path)
    if root.tag not in ("sdf", "gazebo"):
        kind = "is a robot (URDF), not a" if root.tag == "robot" else "is not a"
        raise InputError(f"{path}: {kind} Gazebo world or model: it begins with <{root.tag}>, not <sdf>")
    return root


class _Expander:
    """Reads each included file once, and counts what the includes multiply to."""

    def __init__(self, resources: Resources) -> None:
        self._resources, self._count = resources, 0
        self._files: dict[Path, tuple[Path, Path, Element]] = {}

    def fill(self, parent: Model, content: Element, chain: tuple[Path, ...], depth: int = 0) -> None:
        """Add the models in `content` to `parent`. `chain` holds the files that led here."""
        self._count += 1 + len(content)
        with parent.named_in_errors():
            if self._count > MAX_ELEMENTS:
                raise WorldError(f"with its includes, the world has more than the limit of {MAX_ELEMENTS:,} elements")
            if depth > MAX_NESTING:
                raise WorldError(f"models are nested deeper than the limit of {MAX_NESTING}")
            for element in content:
                if element.tag == "model":
                    parent.children.append(child := Model(element, parent.file, element.get("name", ""), parent))
                    self.fill(child, element, chain, depth + 1)
                elif element.tag == "include":
                    self._include(parent, element, chain, depth)
                elif element.tag == "population":
                    raise WorldError(f"<population> {element.get('name')!r} is not supported: include each model")

    def _include(self, parent: Model, include: Element, chain: tuple[Path, ...], depth: int) -> None:
        if not (uri := text_of(include, "uri")):
            raise WorldError("an <include> has no <uri>")
        word = uri.rstrip("/").rpartition("/")[2].lower().replace("%20", " ").replace(" ", "_")
        if word in _SCENERY:
            file, element = parent.file, fromstring(_SCENERY[word])
        elif (found := self._resources.find(uri, parent.file)) is None:
            return
        else:
            if found not in self._files:
                self._files[found] = (file := model_file(found)), file.resolve(), _content(file)
            file, identity, element = self._files[found]
            if identity in chain:
                cycle = " -> ".join(map(str, [*chain[chain.index(identity) :], identity]))
                raise WorldError(f"the includes form a cycle: {cycle}")
            chain = (*chain, identity)
        child = Model(element, file, text_of(include, "name") or element.get("name", ""), parent, include)
        if element.tag != "light":
            parent.children.append(child)
            self.fill(child, element, chain, depth + 1)


def _content(file: Path) -> Element:
    """The one thing that an included file defines."""
    found = [element for element in _read_sdf(file) if element.tag in ("model", "light", "actor")]
    if not found:
        raise InputError(f"{file}: is included, but has no <model>")
    if sum(element.tag == "model" for element in found) > 1:
        raise InputError(f"{file}: is included, but has several models: keep one in a file")
    return next((element for element in found if element.tag == "model"), found[0])
