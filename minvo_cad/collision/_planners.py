"""A robot of spheres for cuRobo, with the pairs of links that it is not to check."""

import warnings
from dataclasses import replace
from pathlib import Path

from minvo_cad._support.errors import ArgumentError
from minvo_cad.collision._contacts import Convex, Neighbours, Pair, meeting
from minvo_cad.exporters import default_values, write_for_curobo
from minvo_cad.robots import Robot, link_poses


def write_for_planner(robot: Robot, path: Path, urdf: Path | None) -> list[Pair]:
    """Returns the pairs that are ignored only because they meet in the default pose."""
    poses, neighbours = link_poses(robot, default_values(robot)), Neighbours(robot)
    spheres = {
        link.name: Convex.of(link.colliders, poses[link.name])
        for link in robot.links
        if link.colliders
    }
    if not spheres:
        raise ArgumentError("no link is left to have spheres")
    pairs = [(a, b) for a, b in neighbours.pairs() if a in spheres and b in spheres]
    joined = {pair for pair in pairs if neighbours.are_one(*pair) or neighbours.are_joined(*pair)}
    meet = meeting(spheres, (pair for pair in pairs if pair not in joined))
    ignored = tuple(pair for pair in pairs if pair in joined or pair in meet)
    if not (urdf := urdf or path.with_suffix(".urdf")).exists():
        warnings.warn(f"cuRobo will also need a URDF with these links, at {urdf}", stacklevel=5)
    write_for_curobo(replace(robot, excluded=ignored), path, urdf)
    return meet
