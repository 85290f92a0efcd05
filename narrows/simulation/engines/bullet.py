"""PyBullet as the physics engine."""

import contextlib
import math
import os
import sys
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from narrows.robot.kinematics import GRAVITY
from narrows.scene.model import Cylinder
from narrows.simulation.engines.base import Reading, Setup
from narrows.simulation.engines.description import physics_urdf
from narrows.simulation.engines.rotors import Rotors
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import axes_of, composed, cross, plus, put, quaternion, times, vector

_TRUNK = -1
_ORIENTATION, _ROTATION, _VELOCITY, _SPIN, _ANGLES, _SPEEDS, _FEET = 3, 7, 16, 19, 22, 34, 46  # of a reading's numbers
_NINE = (0.0,) * 9


@contextlib.contextmanager
def _without_stderr() -> Iterator[None]:
    sys.stderr.flush()
    saved = os.dup(2)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


with _without_stderr():  # the import prints its build time
    import pybullet as pb


class BulletEngine:
    """See `Engine`. Every body slows each step, so only the obstacles in focus exist."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._client: dict[str, Any] = {"physicsClientId": pb.connect(pb.DIRECT)}
        weakref.finalize(self, pb.disconnect, **self._client)
        pb.setGravity(0, 0, -GRAVITY, **self._client)
        pb.setPhysicsEngineParameter(fixedTimeStep=setup.time_step, deterministicOverlappingPairs=1, **self._client)
        self._floor = pb.createMultiBody(0, pb.createCollisionShape(pb.GEOM_PLANE, **self._client), **self._client)
        pb.changeDynamics(self._floor, -1, lateralFriction=1.0, **self._client)
        self._load_robot()
        self._rotors = Rotors(setup) if setup.reality.rotor_inertia else None
        self._near: Sequence[tuple[int, float]] = ()
        self._bodies: dict[int, int] = {}
        self._shapes: dict[int, int] = {}

    def step(self, torques: Array, pushes_in_base: Sequence[Sequence[float]]) -> None:
        """See `Engine`. The rotors go by the speeds of the last `read`."""
        if self._rotors:
            torques = self._rotors.pass_on(torques, self._joint_velocities)
        forces = torques.tolist()
        pb.setJointMotorControlArray(self._robot, self._joints, pb.TORQUE_CONTROL, forces=forces, **self._client)
        for push in pushes_in_base:
            pb.applyExternalForce(self._robot, _TRUNK, push, (0, 0, 0), pb.LINK_FRAME, **self._client)
        for index in self._setup.table.motions:
            center = self._setup.table.center(index).tolist()
            pb.resetBasePositionAndOrientation(self._bodies[index], center, (0, 0, 0, 1), **self._client)
        pb.stepSimulation(self._client["physicsClientId"])

    def read(self) -> Reading:
        """See `Engine`. PyBullet reports the trunk's inertial frame, which is not the base's."""
        client = self._client["physicsClientId"]
        foot_forces, trunk_on_floor, touching = [0.0] * 4, False, None
        for contact in pb.getContactPoints(self._robot, -1, -2, -2, client):
            other, link, force = contact[2], contact[3], contact[9]
            if other != self._floor:
                if contact[8] <= 0 or force > 0:
                    touching = self._link_names[link]
            elif link in self._feet:
                foot_forces[self._feet[link]] += force
            elif link == _TRUNK and force > 0:
                trunk_on_floor = True
        center, axes = pb.getBasePositionAndOrientation(self._robot, client)
        velocity, spin = pb.getBaseVelocity(self._robot, client)
        angles, velocities, *_ = zip(*pb.getJointStates(self._robot, self._joints, client), strict=True)
        numbers = np.array((*center, *axes, *_NINE, *velocity, *spin, *angles, *velocities, *foot_forces))
        _move_to_base(numbers, self._inertial_frame)
        self._joint_velocities = numbers[_SPEEDS:_FEET]
        return Reading(
            numbers[:_ORIENTATION],
            numbers[_ORIENTATION:_ROTATION],
            numbers[_ROTATION:_VELOCITY].reshape(3, 3),
            numbers[_VELOCITY:_SPIN],
            numbers[_SPIN:_ANGLES],
            numbers[_ANGLES:_SPEEDS],
            self._joint_velocities,
            numbers[_FEET:],
            trunk_on_floor,
            touching,
        )

    def focus(self, near: Sequence[tuple[int, float]]) -> None:
        """See `Engine`."""
        self._near = near
        for index in sorted(self._bodies.keys() - dict(near)):
            pb.removeBody(self._bodies.pop(index), **self._client)
        for index, _ in near:
            if index not in self._bodies:
                if index not in self._shapes:
                    self._shapes[index] = self._shape(index)
                center = self._setup.table.center(index)
                self._bodies[index] = pb.createMultiBody(
                    0, self._shapes[index], basePosition=center, useMaximalCoordinates=True, **self._client
                )

    def clearance(self) -> float:
        """See `Engine`."""
        least = math.inf
        for index, bound in self._near:
            if bound - self._reach > least:
                break
            for point in pb.getClosestPoints(self._robot, self._bodies[index], min(least, 1e3), **self._client):
                least = min(least, point[8])
        return least

    def _load_robot(self) -> None:
        setup, client = self._setup, self._client
        (x, y, yaw), reality, description = setup.start, setup.reality, setup.robot.description
        self._reach, feet = description.reach, [foot.name for foot in description.feet]
        self._robot = robot = pb.loadURDF(
            str(physics_urdf(description)),
            (x, y, setup.height),
            pb.getQuaternionFromEuler((0, 0, yaw)),
            flags=pb.URDF_USE_INERTIA_FROM_FILE,
            **client,
        )
        infos = [pb.getJointInfo(robot, index, **client) for index in range(pb.getNumJoints(robot, **client))]
        self._link_names = {_TRUNK: description.trunk.name} | {info[0]: info[12].decode() for info in infos}
        self._joints = [next(info[0] for info in infos if info[1].decode() == name) for name in description.joint_names]
        self._feet = {link: feet.index(name) for link, name in self._link_names.items() if name in feet}

        for link in self._link_names:  # in one call with the damping, friction would go to the trunk alone
            pb.changeDynamics(robot, link, lateralFriction=reality.floor_friction, **client)
        pb.changeDynamics(robot, _TRUNK, linearDamping=0, angularDamping=0, **client)
        pb.changeDynamics(robot, _TRUNK, maxJointVelocity=setup.max_joint_speed, **client)
        for joint, angle in zip(self._joints, setup.joint_angles, strict=True):
            pb.resetJointState(robot, joint, angle, **client)
        # A weak motor that holds a speed of zero is dry friction.
        pb.setJointMotorControlArray(robot, self._joints, pb.VELOCITY_CONTROL, forces=reality.joint_friction, **client)

        if reality.extra_mass:
            mass, _, inertia = pb.getDynamicsInfo(robot, _TRUNK, **client)[:3]
            growth = 1 + reality.extra_mass / mass
            inertia = [moment * growth for moment in inertia]
            pb.changeDynamics(robot, _TRUNK, mass=mass * growth, localInertiaDiagonal=inertia, **client)
        center_in_base, axes_in_base = pb.getDynamicsInfo(robot, _TRUNK, **client)[3:5]
        self._inertial_frame = np.array([*center_in_base, *np.multiply(axes_in_base, (-1, -1, -1, 1))])
        self._joint_velocities = np.zeros(12)

    def _shape(self, index: int) -> int:
        obstacle, center = self._setup.obstacles[index], self._setup.table.center(index)
        height = obstacle.top - obstacle.bottom
        if isinstance(obstacle, Cylinder):
            return pb.createCollisionShape(pb.GEOM_CYLINDER, radius=obstacle.radius, height=height, **self._client)
        corners = [[x, y, z] for x, y in obstacle.vertices - center[:2] for z in (-height / 2, height / 2)]
        return pb.createCollisionShape(pb.GEOM_MESH, vertices=corners, **self._client)


@kernel
def _move_to_base(numbers: Array, inertial_frame: Array) -> None:
    """From the trunk's centre of mass to the base: p - r, and v - ω x r.

    `inertial_frame` is that centre in the base, and the quaternion of the base in the inertial frame.
    """
    orientation = composed(quaternion(numbers, _ORIENTATION), quaternion(inertial_frame, 3))
    axes = axes_of(orientation)
    lever = times(axes, vector(inertial_frame, 0))
    put(numbers, 0, plus(vector(numbers, 0), -1.0, lever))
    put(numbers, _ORIENTATION, orientation)
    for row in range(3):
        put(numbers, _ROTATION + 3 * row, (axes[0][row], axes[1][row], axes[2][row]))
    put(numbers, _VELOCITY, plus(vector(numbers, _VELOCITY), -1.0, cross(vector(numbers, _SPIN), lever)))
