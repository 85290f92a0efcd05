"""MuJoCo as the physics engine. It reads the same URDF as PyBullet, so the links and their shapes are the same."""

import logging
import math
from collections.abc import Sequence
from functools import partial

import mujoco
import numpy as np

from narrows.errors import InputError
from narrows.robot.kinematics import GRAVITY
from narrows.scene.model import Cylinder
from narrows.simulation.engines.base import Reading, Setup
from narrows.simulation.engines.description import physics_urdf
from narrows.support.arrays import Array

_TRUNK = 1  # the body after the world's
_FLOOR = 0  # the first geom
# Contacts and joint stops are springs. These are near the stiffest that a step bears, so that a foot sinks 0.1 mm.
_SPRING_STEPS = 2.5  # time constant
_IMPEDANCE = (0.95, 0.99, 0.001, 0.5, 2.0)
_FRICTION_HARDNESS = 10.0  # MuJoCo's `impratio`: at 1, a standing foot creeps
_FAR = 1e3  # [m]


class MujocoEngine:
    """See `Engine`. Raises `InputError` for a URDF that MuJoCo cannot load."""

    def __init__(self, setup: Setup) -> None:
        mujoco.set_mju_user_warning(logging.warning)  # else it writes a log into the working folder
        self._setup = setup
        self._model = model = _build_model(setup)
        self._data = data = mujoco.MjData(model)
        description = setup.robot.description
        self._angle_slots = np.array([model.joint(name).qposadr[0] for name in description.joint_names])
        self._speed_slots = np.array([model.joint(name).dofadr[0] for name in description.joint_names])
        self._link_of = model.geom_bodyid.tolist()
        self._feet = {model.body(foot.name).id: leg for leg, foot in enumerate(description.feet)}
        self._obstacle_geoms = np.array([model.geom(_name(index)).id for index in range(len(setup.obstacles))], int)
        self._is_robot = model.body_rootid[model.geom_bodyid] == _TRUNK
        self._robot_geoms = np.flatnonzero(self._is_robot)
        self._near = np.empty(0, dtype=int)
        self._foot_forces, self._trunk_on_floor = np.zeros(4), False

        x, y, yaw = setup.start
        data.qpos[:7] = x, y, setup.height, math.cos(yaw / 2), 0, 0, math.sin(yaw / 2)
        data.qpos[self._angle_slots] = setup.joint_angles
        mujoco.mj_step1(model, data)

    def step(self, torques: Array, pushes_in_base: Sequence[Sequence[float]]) -> None:
        """A step's second half finds the forces and moves. The next one's first half places the links."""
        model, data, limit = self._model, self._data, self._setup.max_joint_speed
        data.qfrc_applied[self._speed_slots] = torques
        push = data.xmat[_TRUNK].reshape(3, 3) @ np.sum(pushes_in_base, axis=0) if pushes_in_base else 0.0
        data.xfrc_applied[_TRUNK, :3] = push
        mujoco.mj_step2(model, data)
        self._read_floor_forces()
        data.qvel[6:] = np.minimum(np.maximum(data.qvel[6:], -limit), limit)
        for slot, index in enumerate(self._setup.table.motions):
            data.mocap_pos[slot] = self._setup.table.center(index)
        mujoco.mj_step1(model, data)

    def read(self) -> Reading:
        """See `Engine`. A free joint has its linear velocity in the world, and its angular one in the base."""
        data = self._data
        world_from_base = data.xmat[_TRUNK].reshape(3, 3).copy()
        touched = [a if self._is_robot[a] else b for a, b in data.contact.geom.tolist() if _FLOOR not in (a, b)]
        return Reading(
            position_in_world=data.qpos[:3].copy(),
            orientation_xyzw=data.qpos[[4, 5, 6, 3]],
            world_from_base=world_from_base,
            velocity_in_world=data.qvel[:3].copy(),
            angular_velocity_in_world=world_from_base @ data.qvel[3:6],
            joint_angles=data.qpos[self._angle_slots],
            joint_velocities=data.qvel[self._speed_slots],
            foot_forces=self._foot_forces,
            trunk_on_floor=self._trunk_on_floor,
            touching=self._model.body(self._link_of[touched[0]]).name if touched else None,
        )

    def focus(self, near: Sequence[tuple[int, float]]) -> None:
        """See `Engine`. Every obstacle stays solid, since distant ones cost MuJoCo little."""
        self._near = np.array([index for index, _ in near], dtype=int)

    def clearance(self) -> float:
        """See `Engine`. Pairs are tried in the order of a bound: from the link's ball to the obstacle's box."""
        table, own = self._setup.table, self._robot_geoms
        centers = self._data.geom_xpos[own, None]
        outside = np.maximum(np.maximum(table.lower[self._near] - centers, centers - table.upper[self._near]), 0)
        bounds = (np.linalg.norm(outside, axis=2) - self._model.geom_rbound[own, None]).ravel()
        least = math.inf
        for pair in np.argsort(bounds):
            if bounds[pair] >= least:
                break
            shape, slot = divmod(pair, len(self._near))
            geoms = own[shape], self._obstacle_geoms[self._near[slot]]
            least = min(least, mujoco.mj_geomDistance(self._model, self._data, *geoms, _FAR, None))
        return least

    def _read_floor_forces(self) -> None:
        """With elliptic cones, a contact's first constraint force is its normal force."""
        contacts, forces = self._data.contact, self._data.efc_force
        self._foot_forces, self._trunk_on_floor = np.zeros(4), False
        for pair, row in zip(contacts.geom.tolist(), contacts.efc_address.tolist(), strict=True):
            if _FLOOR in pair and row >= 0:
                link = self._link_of[max(pair)]
                if link in self._feet:
                    self._foot_forces[self._feet[link]] += forces[row]
                elif link == _TRUNK and forces[row] > 0:
                    self._trunk_on_floor = True


def _build_model(setup: Setup) -> mujoco.MjModel:
    try:
        spec = mujoco.MjSpec.from_file(str(physics_urdf(setup.robot.description)))
        spec.compiler.fusestatic = False  # a foot stays a link of its own
        spec.compiler.balanceinertia = True
        spec.worldbody.first_body().add_freejoint()
        _add_surroundings(spec, setup)
        model = spec.compile()
    except ValueError as error:
        raise InputError(f"robot.urdf: MuJoCo cannot load the robot: {' '.join(str(error).split())}") from None

    reality, spring = setup.reality, (_SPRING_STEPS * setup.time_step, 1.0)
    model.opt.timestep, model.opt.gravity = setup.time_step, (0, 0, -GRAVITY)
    model.opt.cone, model.opt.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, _FRICTION_HARDNESS
    model.geom_friction[:, 0] = reality.floor_friction
    model.geom_solref[:] = model.jnt_solref[:] = model.dof_solref[:] = spring
    model.geom_solimp[:] = model.jnt_solimp[:] = model.dof_solimp[:] = _IMPEDANCE
    model.jnt_actfrclimited[:] = False
    slots = [model.joint(name).dofadr[0] for name in setup.robot.description.joint_names]
    model.dof_armature[slots], model.dof_frictionloss[slots] = reality.rotor_inertia, reality.joint_friction
    growth = 1 + reality.extra_mass / model.body_mass[_TRUNK]
    model.body_mass[_TRUNK] *= growth
    model.body_inertia[_TRUNK] *= growth
    mujoco.mj_setConst(model, mujoco.MjData(model))
    return model


def _add_surroundings(spec: mujoco.MjSpec, setup: Setup) -> None:
    """Add the floor and the obstacles, which collide with the robot's shapes and with nothing else."""
    for geom in spec.geoms:
        geom.conaffinity = 0
    kinds = mujoco.mjtGeom
    spec.worldbody.add_geom(type=kinds.mjGEOM_PLANE, size=(0, 0, 1), contype=0)
    for index, obstacle in enumerate(setup.obstacles):
        body, center, name = spec.worldbody, setup.table.center(index), _name(index)
        if obstacle.moves:
            body = spec.worldbody.add_body(pos=center, mocap=True)
        add_geom = partial(body.add_geom, name=name, pos=np.zeros(3) if obstacle.moves else center, contype=0)
        half_height = (obstacle.top - obstacle.bottom) / 2
        if isinstance(obstacle, Cylinder):
            add_geom(type=kinds.mjGEOM_CYLINDER, size=(obstacle.radius, half_height, 0))
        else:
            corners = [(x, y, z) for x, y in obstacle.vertices - center[:2] for z in (-half_height, half_height)]
            mesh = spec.add_mesh(name=name, uservert=np.ravel(corners))
            add_geom(type=kinds.mjGEOM_MESH, meshname=mesh.name)


def _name(obstacle: int) -> str:
    return f"obstacle {obstacle}"
