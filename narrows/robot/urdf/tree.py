"""A URDF's links as a tree of rigid bodies: links on fixed joints are merged into the one that carries them."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

import pinocchio as pin

from narrows.errors import InputError
from narrows.robot.urdf.collisions import Collision, Collisions
from narrows.robot.urdf.elements import inertia, origin

MAX_LINKS = 1000
_KINDS = ("fixed", "revolute", "continuous", "prismatic", "planar", "floating")


@dataclass(eq=False)
class Body:
    """Links that move as one. All is given in the frame of the first, whose `joint` is at `placement` in its parent."""

    name: str
    joint: Element
    placement: pin.SE3
    inertia: pin.Inertia = field(default_factory=pin.Inertia.Zero)
    collisions: list[Collision] = field(default_factory=list)
    frames: dict[str, pin.SE3] = field(default_factory=dict)
    masses: dict[str, float] = field(default_factory=dict)
    children: list["Body"] = field(default_factory=list)

    def with_descendants(self) -> list["Body"]:
        """Itself and all that it carries, each before what hangs on it."""
        bodies = [self]
        for body in bodies:
            bodies.extend(body.children)
        return bodies


def read_tree(robot: Element, collisions: Collisions, source: object) -> Body:
    """The root body of a <robot>. A root that only holds the robot on a floating joint is passed over."""
    links, joints = (_by_name(robot, tag, source) for tag in ("link", "joint"))
    children, root = _hierarchy(links, joints, source)
    trunk = Body(root, Element("joint"), pin.SE3.Identity())
    pending = [(root, trunk, pin.SE3.Identity())]
    for name, body, frame in pending:
        where = f"{source}: link {name!r}"
        own = inertia(links[name], where)
        body.inertia += frame.act(own) if own.mass else pin.Inertia.Zero()
        body.frames[name], body.masses[name] = frame, own.mass
        body.collisions += collisions.of(links[name], frame, where)
        for joint, child in children[name]:
            placement = frame * origin(joint, f"{source}: joint {joint.get('name')!r}")
            if joint.get("type") == "fixed":
                pending.append((child, body, placement))
            else:
                body.children.append(Body(child, joint, placement))
                pending.append((child, body.children[-1], pin.SE3.Identity()))
    if len(pending) < len(links):
        raise InputError(f"{source}: the link {min(links.keys() - {item[0] for item in pending})!r} hangs on itself")
    is_holder = len(trunk.children) == 1 and trunk.children[0].joint.get("type") == "floating"
    return trunk.children[0] if is_holder else trunk


def _by_name(robot: Element, tag: str, source: object) -> dict[str, Element]:
    """Only the robot's own children count: a <transmission> has a <joint> too."""
    elements = robot.findall(tag)
    if len(elements) > MAX_LINKS:
        raise InputError(f"{source}: has more than the limit of {MAX_LINKS:,} {tag}s")
    for name, count in Counter(element.get("name", "").strip() for element in elements).items():
        if not name or count > 1:
            raise InputError(f"{source}: " + (f"the {tag} {name!r} is repeated" if name else f"a <{tag}> has no name"))
    return {element.get("name", "").strip(): element for element in elements}


def _hierarchy(
    links: dict[str, Element], joints: dict[str, Element], source: object
) -> tuple[dict[str, list[tuple[Element, str]]], str]:
    """Each link's joints with their child links, and the root link."""
    children, carried = defaultdict(list), set()
    for name, joint in joints.items():
        where = f"{source}: joint {name!r}"
        joint.set("type", joint.get("type", "").strip().lower())
        if joint.get("type") not in _KINDS:
            raise InputError(f"{where}: type: should be one of {', '.join(_KINDS)}, not {joint.get('type')!r:.60}")
        ends = [joint.find(tag) for tag in ("parent", "child")]
        parent, child = ("" if end is None else end.get("link", "").strip() for end in ends)
        for role, link in (("parent", parent), ("child", child)):
            if link not in links:
                raise InputError(f"{where}: <{role}>: there is no link {link[:80]!r}")
        if child in carried:
            raise InputError(f"{where}: the link {child!r} has two parents: open the loop, as a URDF must be a tree")
        carried.add(child)
        children[parent].append((joint, child))
    roots = [name for name in links if name not in carried]
    if len(roots) != 1:
        raise InputError(f"{source}: should have one root link, and has {', '.join(roots[:6]) or 'none'}")
    return children, roots[0]
