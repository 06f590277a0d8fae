"""A pose is an array (3, 4): a rotation, and then a shift. It takes a frame into its parent's."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from minvo_cad._support.arrays import Floats, frozen

METRES = 1e-3  # in a millimetre

# What composing a chain of poses leaves in an entry. It is far within any collider's padding.
_NOISE = 2e-15

IDENTITY = frozen(np.eye(3, 4))


def in_metres(pose: Floats) -> Floats:
    return pose * np.array([1, 1, 1, METRES])


def in_millimetres(pose: Floats) -> Floats:
    return pose * np.array([1, 1, 1, 1000])


def turn_about(axis: Floats, angle: float) -> Floats:
    """A rotation (3, 3) about a unit vector."""
    across = np.cross(np.eye(3), axis)
    return np.eye(3) + math.sin(angle) * across + (1 - math.cos(angle)) * across @ across


def turn_onto(direction: Floats) -> Floats:
    """The least rotation that takes z to a direction. To its opposite, that is about x."""
    axis = np.cross([0, 0, 1], direction)
    sine = float(np.linalg.norm(axis))
    return turn_about(axis / sine if sine else np.eye(3)[0], math.atan2(sine, direction[2]))


def is_identity(pose: Floats) -> bool:
    return bool((pose == IDENTITY).all())


def composed(outer: Floats, inner: Floats) -> Floats:
    return outer[:, :3] @ inner + outer * [0, 0, 0, 1]


def seen_from(pose: Floats, affine: Floats) -> Floats:
    """The map that, composed with the pose, gives `affine`."""
    return pose[:, :3].T @ (affine - pose * [0, 0, 0, 1])


def tidied(pose: Floats) -> Floats:
    """With whole numbers for the entries that only rounding keeps from being so."""
    return np.where(np.abs(pose - pose.round()) < _NOISE, pose.round() + 0.0, pose)


def quaternion(turn: Floats) -> Floats:
    """With its real part first."""
    return np.roll(Rotation.from_matrix(np.array(turn)).as_quat(), 1)


def roll_pitch_yaw(turn: Floats) -> Floats:
    """The roll is taken from what the yaw leaves, so it is right even at a pitch of 90 degrees."""
    yaw = math.atan2(turn[1, 0], turn[0, 0])
    cos, sin = math.cos(yaw), math.sin(yaw)
    rest = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ turn
    return np.array([math.atan2(-rest[1, 2], rest[1, 1]), math.atan2(-rest[2, 0], rest[0, 0]), yaw])
