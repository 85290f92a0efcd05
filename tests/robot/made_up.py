"""URDFs of made-up quadrupeds, whose names say nothing of their legs."""

import math

INERTIA = '<inertia ixx="{0:g}" iyy="{1:g}" izz="{2:g}" ixy="0" ixz="0" iyz="0"/>'
QUARTER = math.pi / 2


def quadruped(
    size=1.0, mass=12.0, reversed_axes=False, turned_frames=False, knees_in=False, continuous=False, foot=None, extra=""
):
    """At `size` 1 its hips are 0.36 by 0.1 m apart, and thigh and calf are 0.2 m long.

    `knees_in` bends the hind knees forward. `turned_frames` gives each knee a frame that turns about its z.
    `foot` replaces the feet's geometry, and `extra` adds elements.
    """

    def xyz(*values):
        return " ".join(f"{size * value:g}" for value in values)

    def link(name, share, box, center, geometry=None):
        moments = (share * mass * size**2 * (sum(side**2 for side in box) - side**2) / 12 for side in box)
        origin, shape = f'<origin xyz="{xyz(*center)}"/>', geometry or f'<box size="{xyz(*box)}"/>'
        inertial = f'<inertial>{origin}<mass value="{share * mass:g}"/>{INERTIA.format(*moments)}</inertial>'
        return f'<link name="{name}">{inertial}<collision>{origin}<geometry>{shape}</geometry></collision></link>'

    def joint(name, parent, child, at, axis=None, limits=(0, 0), rpy="0 0 0"):
        kind, sign = "fixed" if axis is None else "continuous" if continuous else "revolute", -1 if reversed_axes else 1
        lower, upper = sorted(sign * limit for limit in limits)
        motion = f'<axis xyz="{" ".join(str(sign * value) for value in axis)}"/>' if axis else ""
        motion += f'<limit lower="{lower}" upper="{upper}" effort="{2.7 * mass * size:g}" velocity="21"/>' * bool(axis)
        ends = f'<parent link="{parent}"/><child link="{child}"/><origin xyz="{xyz(*at)}" rpy="{rpy}"/>'
        return f'<joint name="{name}" type="{kind}">{ends}{motion}</joint>'

    parts = [link("hull", 0.44, (0.46, 0.19, 0.11), (0, 0, 0))]
    for leg, (x, y) in zip("abcd", [(-1, 1), (1, 1), (-1, -1), (1, -1)], strict=True):
        bend = -1 if knees_in and x < 0 else 1
        knee, down, calf = (0, 1, 0), (0, 0, -1), (0.016, 0.016, 0.2)
        if turned_frames:
            knee, down, calf = (0, 0, 1), (0, 1, 0), (0.016, 0.2, 0.016)
        parts += [
            joint(f"{leg}1", "hull", f"{leg}_hip", (0.18 * x, 0.05 * y, 0), (1, 0, 0), (-0.8, 0.8)),
            link(f"{leg}_hip", 0.05, (0.08, 0.08, 0.08), (0, 0, 0)),
            joint(f"{leg}2", f"{leg}_hip", f"{leg}_thigh", (0, 0.085 * y, 0), (0, 1, 0), (-bend, 3 * bend)),
            link(f"{leg}_thigh", 0.07, (0.034, 0.025, 0.2), (0, 0, -0.1)),
            joint(
                f"{leg}3",
                f"{leg}_thigh",
                f"{leg}_calf",
                (0, 0, -0.2),
                knee,
                (-2.7 * bend, -0.9 * bend),
                f"{-QUARTER * turned_frames} 0 0",
            ),
            link(f"{leg}_calf", 0.015, calf, [0.1 * value for value in down]),
            joint(f"{leg}4", f"{leg}_calf", f"{leg}_foot", [0.2 * value for value in down]),
            link(f"{leg}_foot", 0.005, (0.03,) * 3, (0, 0, 0), foot or f'<sphere radius="{0.02 * size:g}"/>'),
        ]
    return "\n".join(['<robot name="made up">', *parts, extra, "</robot>"])
