"""The door through which motions are checked."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from minvo_cad import readers
from minvo_cad._support.arrays import frozen
from minvo_cad._support.progress import on_a_terminal, report
from minvo_cad.distances._arguments import check_reachable, checked
from minvo_cad.distances._clearances import warn_if_unsettled
from minvo_cad.distances._defaults import SWEEP_TOLERANCE, TOUCHING_DEPTH
from minvo_cad.distances._gaps import WORST_FIRST, Gap
from minvo_cad.distances._nearest import room
from minvo_cad.distances._parts import SEARCHING
from minvo_cad.distances._survey import Finding, Survey
from minvo_cad.distances.motions._candidates import candidates
from minvo_cad.distances.motions._chains import Links
from minvo_cad.distances.motions._members import Member, Members
from minvo_cad.distances.motions._pairs import Meeting
from minvo_cad.distances.motions._trajectory import Trajectory, trajectory_of
from minvo_cad.robots import IDENTITY, in_millimetres, link_poses


@dataclass(frozen=True, eq=False)
class Swept:
    robot: "readers.RobotModel"
    trajectory: Trajectory
    survey: Survey
    members: Members
    meetings: list[Meeting]  # for each of the survey's gaps, that of the parts which have it


def sweep(
    robot: Any,
    motion: Mapping[str, Any],
    *,
    other: Any = None,
    within: float = 1.0,
    tolerance: float = SWEEP_TOLERANCE,
    depth: float = TOUCHING_DEPTH,
    ignore: Iterable[tuple[str, str]] = (),
    whole: str | Iterable[str] = (),
    srdf: str | os.PathLike[str] | None = None,
) -> list[Gap]:
    """A Gap for each pair of links that may come `within` some millimetres during a motion.

    `robot` is what `read_robot` returns or takes. `motion` maps joints to their values, in radians
    and metres: one value, a row of them with straight lines between, or a scipy spline of time.
    With no spline, time goes from 0 to 1. Mimic joints follow, and the others stay at rest.

    A gap's bounds are on the least distance over the whole motion, and its `time` is when they are
    that near. For an overlap, they are proven free before that time, and then meet. The earliest
    overlap is first. Each link is also checked against each part of an `other`, which stays still.
    The pairs that an `srdf` file disables are left out. The rest is as for `clearances`.
    """
    robot = robot if isinstance(robot, readers.RobotModel) else readers.read_robot(robot)
    members = Members(robot, other, tolerance)
    lengths: dict[str, Any] = {"within": within, "tolerance": tolerance, "depth": depth}
    found = swept(members, motion, ignore=ignore, whole=whole, srdf=srdf, **lengths)
    return found.survey.gaps


def swept(
    members: Members,
    motion: Mapping[str, Any],
    *,
    within: float,
    tolerance: float,
    depth: float,
    ignore: Iterable[tuple[str, str]],
    whole: str | Iterable[str],
    srdf: str | os.PathLike[str] | None,
    skip: Iterable[str] = (),
) -> Swept:
    robot, depth, within = members.robot, checked("depth", depth), checked("within", within, True)
    check_reachable(*members.things, depth=depth)
    trajectory = trajectory_of(robot.description, motion)
    scope, disabled = members.scope(ignore, whole), members.disabled(srdf)
    skipped, links = set(members.tree.chosen(skip).tolist()), Links(robot.description, trajectory)
    with SEARCHING, on_a_terminal():
        found, ignored, has_pairs, work = [], 0, False, room()
        for done, (one, another) in enumerate(pairs := list(members.pairs())):
            report(f"pair {done + 1:,} of {len(pairs):,}")
            is_disabled = frozenset((one.link, another.link)) in disabled
            rows = product(*(set(own.rows) - skipped for own in (one, another)))
            wanted = {pair: not is_disabled and not scope.ignores(*pair) for pair in rows}
            has_pairs |= any(wanted.values())
            near = candidates(links, one, another, within)
            ignored += any(wanted.get(own.rows) is False for own in near)
            meetings = [
                (own.lower, Meeting(own.one, own.other, own.chain, tolerance, depth, work))
                for own in near
                if wanted.get(own.rows)
            ]
            if worst := _worst(meetings, within):
                found.append((_in_the_world(worst[0], one, another, robot, trajectory), worst[1]))
    found.sort(key=lambda own: _rank(own[0]))
    survey = Survey([Finding([gap], None) for gap, _ in found], ignored, has_pairs, True)
    warn_if_unsettled(survey.gaps, [part for own in members.each for part in own.parts], tolerance)
    return Swept(robot, trajectory, survey, members, [meeting for _, meeting in found])


def _rank(gap: Gap) -> tuple[float, ...]:
    assert gap.time is not None
    return WORST_FIRST.index(gap.state), gap.time if gap.state == "overlapping" else gap.upper


def _worst(meetings: list[tuple[float, Meeting]], within: float) -> tuple[Gap, Meeting] | None:
    """Of the parts of two links. Unless all are clear, its time is how far all are proven free."""
    found = []
    for lower, meeting in meetings:
        if lower <= within and (gap := meeting.gap(within)):
            found.append((gap, meeting))
            within = min(within, gap.upper)
            if gap.state == "overlapping" and not gap.time:
                break
    if not found:
        return None
    gap, meeting = min(found, key=lambda own: _rank(own[0]))
    gap = replace(gap, lower=min(own.lower for own, _ in found))
    if unfree := [own.time or 0.0 for own, _ in found if own.state in WORST_FIRST[:2]]:
        gap = replace(gap, time=min(unfree))
    return gap, meeting


def _in_the_world(
    gap: Gap, one: Member, other: Member, robot: "readers.RobotModel", trajectory: Trajectory
) -> Gap:
    time = trajectory.time_of(gap.time or 0.0)
    poses = link_poses(robot.description, trajectory.at(time))
    pose = IDENTITY if other.link is None else in_millimetres(poses[other.link])
    points = frozen(gap.points @ pose[:, :3].T + pose[:, 3])
    return replace(gap, time=time, points=points, parts=(one.name, other.name))
