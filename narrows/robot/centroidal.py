"""The layout of the centroidal state and input, which the NMPC, its kernels and the WBC share.

All vectors are in the world frame.
"""

import numpy as np

from narrows.support.arrays import Array

# State: velocity of the centre of mass, angular momentum over mass, base position, yaw-pitch-roll, joint angles.
STATES = 24
X, Y, Z, YAW, PITCH, ROLL, FIRST_JOINT = 6, 7, 8, 9, 10, 11, 12
MOMENTUM, POSITION, EULER, JOINT_ANGLES = slice(0, 6), slice(6, 9), slice(9, 12), slice(12, 24)
POSE = [X, Y, YAW]

# Input: a contact force for each foot, then joint velocities.
INPUTS = 24

# A row of `Plan.targets`: the state, the input and what they imply for the feet.
TARGETS = 76
FORCES, JOINT_VELOCITIES = slice(24, 36), slice(36, 48)
FOOT_POSITIONS, FOOT_VELOCITIES, CONTACTS = slice(48, 60), slice(60, 72), slice(72, 76)


def supporting_forces(contacts: Array, weight: float) -> Array:
    """(..., 12) forces that share `weight` [N] among the feet that are down in (..., 4) `contacts`."""
    forces = np.zeros((*contacts.shape[:-1], 12))
    forces[..., 2::3] = contacts * (weight / contacts.sum(axis=-1, keepdims=True))
    return forces
