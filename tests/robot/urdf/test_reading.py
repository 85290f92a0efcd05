"""URDFs as their makers publish them, and the kinds of robot that are refused."""

import math
import re
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest

from narrows.errors import InputError
from narrows.params.robot import RobotParams
from narrows.robot.a1 import a1
from narrows.robot.kinematics import Robot
from narrows.robot.urdf.reading import read_urdf
from narrows.robot.urdf.writing import urdf_text
from tests.robot.made_up import quadruped

# Mass; the joints of the rear right leg; hip x and y, offset, thigh, calf and foot; the thigh's and the knee's ratings.
PUBLISHED = {
    "unitree_a1/a1.urdf": (13.741, "RR_{}_joint", (0.1805, 0.047, 0.0838, 0.2, 0.2, 0.02), (33.5, 21, 33.5, 21)),
    "unitree_go1/go1.urdf": (
        13.100528, "RR_{}_joint", (0.1881, 0.04675, 0.08, 0.213, 0.213, 0.02), (23.7, 30.1, 35.55, 20.06)),
    "unitree_go2/go2_description.urdf": (
        16.087, "RR_{}_joint", (0.1934, 0.0465, 0.0955, 0.213, 0.213, 0.022), (23.7, 30.1, 45.43, 15.7)),
    "deeprobotics_lite3/Lite3.urdf": (
        11.9376, "HR_{}_joint", (0.1745, 0.062, 0.09735, 0.2, 0.21012, 0.022), (24, 26.2, 36, 17.3)),
}  # fmt: skip


def assert_moves_as_pinocchio_reads_it(path):
    """The mass matrix, at random angles, of Pinocchio's own reading of the file."""
    description, theirs = read_urdf(path), pin.buildModelFromUrdf(str(path), pin.JointModelFreeFlyer())
    ours, angles = Robot(RobotParams(description=urdf_text(description))), np.random.default_rng(0).normal(size=12)
    slots = [*range(6), *(theirs.joints[theirs.getJointId(name)].idx_v for name in description.joint_names)]
    step = np.zeros(18)
    step[slots[6:]] = angles
    expected = pin.crba(theirs, theirs.createData(), pin.integrate(theirs, pin.neutral(theirs), step))
    found = pin.crba(ours.model, ours.data, ours.upright(angles))
    np.testing.assert_allclose(found, expected[np.ix_(slots, slots)], atol=1e-6)


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_robot_gives_its_figures(test_data, name):
    path, (mass, pattern, sizes, ratings) = test_data / "data" / "robots" / name, PUBLISHED[name]
    robot = read_urdf(path)
    hip, thigh, knee = robot.joints[6:9]
    words = ("HipX", "HipY", "Knee") if "Lite3" in name else ("hip", "thigh", "calf")
    assert robot.mass == pytest.approx(mass, abs=1e-9) and robot.joint_names[6:9] == [pattern.format(w) for w in words]
    found = *-hip.placement.translation[:2], -thigh.placement.translation[1], *robot.segments[2], robot.feet[2].radius
    assert found == pytest.approx(sizes, abs=2e-5)
    assert (thigh.torque, thigh.speed, knee.torque, knee.speed) == ratings
    assert_moves_as_pinocchio_reads_it(path)


@pytest.mark.parametrize("oddity", ["reversed_axes", "turned_frames", "knees_in", "continuous"])
def test_legs_are_found_by_where_they_are_and_move_as_the_file_says(save, oddity):
    path = save("robot.urdf", quadruped(**{oddity: True}))
    assert read_urdf(path).joint_names[::3] == ["d1", "b1", "c1", "a1"]
    assert_moves_as_pinocchio_reads_it(path)


def test_the_built_in_robot_is_pybullets_a1():
    theirs = read_urdf(Path(pytest.importorskip("pybullet_data").getDataPath(), "a1/a1.urdf"))
    for mine, other in zip(a1().links, theirs.links, strict=True):
        np.testing.assert_allclose(mine.inertia.matrix(), other.inertia.matrix(), atol=1.1e-3)  # its 1 g placeholders
    assert all(mine.placement.isApprox(other.placement) for mine, other in zip(a1().joints, theirs.joints, strict=True))


def test_what_is_written_is_read_back_unchanged(save):
    tilted = quadruped(turned_frames=True).replace(
        "<collision><origin", f'<collision><origin rpy="0.3 {math.pi / 2} 1"'
    )
    first = read_urdf(save("first.urdf", tilted))
    second = read_urdf(save("second.urdf", urdf_text(first)))
    assert (first.joint_names, first.trunk.name) == (second.joint_names, second.trunk.name) and not second.notes
    for one, other in zip(first.links, second.links, strict=True):
        np.testing.assert_allclose(one.inertia.matrix(), other.inertia.matrix(), atol=1e-8)
        np.testing.assert_allclose(one.solids[0].points(), other.solids[0].points(), atol=1e-9)


def test_a_collision_mesh_is_read_where_it_exists_and_named_where_it_does_not(save):
    pytest.importorskip("trimesh")
    mesh = '<mesh filename="package://dog/meshes/hull.obj" scale="0.001 0.001 0.001"/>'
    path = save("dog/urdf/dog.urdf", quadruped().replace('<box size="0.46 0.19 0.11"/>', mesh))
    assert "absent: package://dog/meshes/hull.obj" in " ".join(read_urdf(path).notes)
    corners = [f"v {x} {y} {z}" for x in (-300, 400) for y in (-100, 100) for z in (-50, 50)]
    save("dog/meshes/hull.obj", "\n".join([*corners, "f 1 2 3", "f 4 5 6", "f 6 7 8"]))
    points = read_urdf(path).trunk.solids[0].points()
    np.testing.assert_allclose([points.min(axis=0), points.max(axis=0)], [(-0.3, -0.1, -0.05), (0.4, 0.1, 0.05)])


@pytest.mark.parametrize("foot", ['<cylinder radius="0.02" length="0.03"/>', '<mesh filename="absent.stl"/>'])
def test_a_foot_that_is_no_sphere_becomes_a_ball_at_the_end_of_the_calf(save, foot):
    robot = read_urdf(save("robot.urdf", quadruped(foot=foot)))
    assert [*robot.feet[0].center, robot.feet[0].radius] == pytest.approx([0, 0, -0.2, 0.02], abs=1e-3)
    assert "taken as balls" in " ".join(robot.notes)


def test_a_root_far_from_the_trunk_is_not_the_base(save):
    root = '<link name="ground"/><joint name="j" type="fixed"><parent link="ground"/><child link="hull"/>'
    robot = read_urdf(save("robot.urdf", quadruped(extra=root + '<origin xyz="0 0 0.3"/></joint>')))
    assert robot.joints[0].placement.translation == pytest.approx([0.18, -0.05, 0])


def limb(parent, name, kind="revolute"):
    ends = f'<parent link="{parent}"/><child link="{name}"/><limit lower="-1" upper="1"/>'
    return f'<link name="{name}"/><joint name="{name}" type="{kind}">{ends}</joint>'


ON_ITS_SIDE = (
    limb("root", "x", "fixed").replace('<link name="x"/>', '<link name="root"/>').replace('link="x"', 'link="hull"')
)
REFUSED = {
    "2 limbs.*biped": re.sub(r'(?m)^<\w+ name="[ab].*\n', "", quadruped()),
    "wheels.*make those joints fixed": quadruped(
        extra="".join(limb(f"{x}_foot", f"w{x}", "continuous") for x in "abcd")
    ),
    "an arm.*'shoulder', 'elbow'.*fixed": quadruped(extra=limb("hull", "shoulder") + limb("shoulder", "elbow")),
    "'a1' has 4 moving joints|an arm": quadruped(extra=limb("a_foot", "ankle")),
    "'b3' is prismatic": quadruped().replace('"b3" type="revolute"', '"b3" type="prismatic"'),
    "Xacro template: expand": quadruped(extra='<xacro:include filename="leg.xacro"/>'),
    "is a Xacro": quadruped().replace('radius="0.02"', 'radius="${foot}"'),
    "x forward and z up": quadruped(extra=ON_ITS_SIDE.replace("<limit", '<origin rpy="1.57 0 0"/><limit')),
    "sprawl": quadruped().replace('<axis xyz="1 0 0"/>', '<axis xyz="0 0 1"/>'),
    "200 m long.*metres": quadruped(size=1000),
    "'hull': has no mass": quadruped().replace('value="5.28"', 'value="0"'),
    "link 'hull'.*value: should be a number, not '5,28'": quadruped().replace('value="5.28"', 'value="5,28"'),
    "'d1': <limit>: lower should be below": quadruped().replace('lower="-0.8"', 'lower="0.8"'),
    "no link 'hul'": quadruped().replace('<parent link="hull"', '<parent link="hul"'),
    "two parents": quadruped(extra=limb("hull", "x").replace('link="x"', 'link="a_foot"')),
    "one root link": quadruped(extra='<link name="stray"/>'),
    "hangs on itself": quadruped(extra=limb("p", "q") + limb("q", "p")),
    "the link 'hull' is repeated": quadruped(extra='<link name="hull"/>'),
    "limit of 1,000 links": quadruped(extra="<link/>" * 1000),
    "not valid XML": quadruped()[:-30],
    "is not a URDF": "<sdf/>",
}


@pytest.mark.parametrize("reason", REFUSED)
def test_what_cannot_work_is_refused_with_the_reason(save, reason):
    with pytest.raises(InputError, match=f"robot.urdf: .*({reason})"):
        read_urdf(save("robot.urdf", REFUSED[reason]))
