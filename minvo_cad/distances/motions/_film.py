"""Samples of a motion, to look at. They prove nothing."""

from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad.distances._parts import SEARCHING
from minvo_cad.distances.motions._sweep import Swept
from minvo_cad.robots import IDENTITY, in_millimetres, link_poses

_FRAMES, _MOST_CURVES = 121, 40


class Film(NamedTuple):
    times: Floats  # even ones, and that of each gap
    meshes: list[tuple[Floats, np.ndarray]]  # of each member, in its own frame
    poses: Floats  # (times, members, 3, 4)
    members: list[tuple[int, int]]  # of each gap
    gaps: Floats  # (some of the gaps, times): between the faces of its two parts


def film_of(swept: Swept) -> Film:
    robot, trajectory = swept.robot, swept.trajectory
    each, gaps = swept.members.each, swept.survey.gaps
    start, stop = trajectory.breaks[[0, -1]].tolist()
    even = np.linspace(start, stop, _FRAMES if trajectory.moving else 1)
    times = np.union1d(even, [gap.time or 0.0 for gap in gaps])
    frames = [trajectory.at(time) for time in times]
    poses = [link_poses(robot.description, values) for values in frames]
    placed = [[in_millimetres(own[m.link]) if m.link else IDENTITY for m in each] for own in poses]
    meshes = []
    for member in each:
        source, number = member.parts[0].source, None if member.link else member.parts[0].number
        meshes.append(
            source.shapes.mesh(number) if source else (np.empty((0, 3)), np.empty((0, 3), int))
        )
    links = {own.name: row for row, own in enumerate(each) if own.link}
    scene = {own.name: row for row, own in enumerate(each) if not own.link}
    members = [(links[gap.parts[0]], (scene | links)[gap.parts[1]]) for gap in gaps]
    places = np.interp(times, trajectory.breaks, np.arange(len(trajectory.breaks)))
    with SEARCHING:
        curves = [meeting.distances(places) for meeting in swept.meetings[:_MOST_CURVES]]
    return Film(times, meshes, np.array(placed), members, np.array(curves).reshape(-1, len(times)))
