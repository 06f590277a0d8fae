"""A joints file's robot, with cells, true masses and pictures for its links."""

import warnings
from dataclasses import replace

import numpy as np

from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.text import identifier
from minvo_cad.collision._choosing import links_named
from minvo_cad.collision._colliders import fitted, stems_of
from minvo_cad.collision._contacts import Convex, Neighbours, meeting
from minvo_cad.collision._link_cells import Links
from minvo_cad.collision._masses import inertials
from minvo_cad.collision._names import names_of
from minvo_cad.collision._options import Options
from minvo_cad.collision._outcome import Outcome, listed
from minvo_cad.collision._pictures import pictures_of
from minvo_cad.collision._planners import write_for_planner
from minvo_cad.collision._robot import ENLARGED, frames_of, joined
from minvo_cad.exporters import Hulls, write_robot
from minvo_cad.readers import Model, RobotModel
from minvo_cad.robots import (
    IDENTITY,
    Joint,
    Link,
    Robot,
    in_metres,
    link_poses,
    seen_from,
)


def articulate(robot: RobotModel, options: Options) -> Outcome:
    for key in ("one_body", "fuse", "root"):
        if getattr(options, key):
            raise ArgumentError(f"a joints file says what the links are, so {key} is not for one")
    if options.of != "visual":
        raise ArgumentError("a joints file's robot has no colliders yet: its parts are covered")
    assert robot.assembly
    kept = _meant(robot, options.parts or ("*",)) - _meant(robot, options.skip)
    colliding = kept - _meant(robot, options.no_collide)
    model = robot.assembly.part(*kept) if kept else robot.assembly
    colliding &= {model.parts[row] for row in model.solids.entities.part}
    if not colliding:
        raise ArgumentError("the model has no faces to collide with")
    poses, name = link_poses(robot.description), identifier(options.name or options.path.stem)
    bodies = {
        link: body._replace(model=body.model.part(*own))
        for link, body in robot.parts.items()
        if (own := colliding.intersection(body.model.parts))
    }
    links = Links(bodies, poses)
    cells = links.cells(links.aims(options, list(poses)), options)
    fit = fitted(links, poses, stems_of(list(bodies), ()), options, cells)
    made = tuple(
        replace(link, colliders=fit.colliders.get(link.name, ()))
        for link in _weighed_and_drawn(robot, model, name, options)
    )
    whole = replace(robot.description, name=name, links=made, package=options.address)
    if options.is_for_curobo:
        return Outcome(fit, excluded=write_for_planner(whole, options.path, None))
    excluded = _write(_set_free(whole) if options.free else whole, options)
    return Outcome(fit, excluded=excluded, mass=sum(link.inertial.mass for link in made))


def _meant(robot: RobotModel, patterns: tuple[str, ...]) -> set[str]:
    """The parts of the links that a pattern names; or if it names none, the parts that it does."""
    assert robot.assembly
    found, tree = set[str](), robot.assembly.source.tree
    for pattern in patterns:
        try:
            links = links_named(robot.parts, [pattern])
            found |= {part for link in links for part in robot.parts[link].model.parts}
        except ArgumentError:
            found |= {tree.names[row] for row in tree.matching(pattern)}
    return found


def _weighed_and_drawn(robot: RobotModel, model: Model, stem: str, options: Options) -> list[Link]:
    solids, frames = model.solids, frames_of(model.source)
    parts = np.unique(solids.entities.part).tolist()
    names = names_of(stem, solids, parts)
    masses = inertials(solids, None, {part: frames[part] for part in parts}, options)
    pictures = pictures_of(solids, {own: Hulls(frames[own], {}) for own in parts}, names, ENLARGED)
    poses, found = link_poses(robot.description), []
    for link in robot.description.links:
        body = robot.parts.get(link.name)
        placed = {
            Link(names[part], masses[part], (), tuple(pictures[part])): seen_from(
                poses[link.name], in_metres(frames[part])
            )
            for part in parts
            if body and model.parts[part] in body.model.parts
        }
        found.append(joined(link.name, placed))
    moving = Neighbours(robot.description).moving
    for joint in robot.joints:
        carried = [own for own in found if moving.get(own.name) == joint.child]
        if joint.takes_value and not any(own.inertial.mass for own in carried):
            raise ArgumentError(f"the link {joint.child!r} moves, so it needs a mass")
    return found


def _set_free(robot: Robot) -> Robot:
    root, taken = robot.links[0].name, {joint.name for joint in robot.joints}
    name = next(own for k in range(len(taken) + 1) if (own := root + "_free" * k) not in taken)
    return replace(robot, joints=(Joint(name, "floating", None, root, IDENTITY), *robot.joints))


def _write(robot: Robot, options: Options) -> list[tuple[str, str]]:
    """Parts that touch start inside each other's cells. Returns the pairs that are excluded."""
    poses, neighbours = link_poses(robot), Neighbours(robot)
    colliders = {
        link.name: Convex.of(link.colliders, poses[link.name])
        for link in robot.links
        if link.colliders
    }
    pairs = meeting(
        colliders, (own for own in neighbours.pairs() if not neighbours.mujoco_skips(*own))
    )
    if options.is_urdf and pairs:
        warnings.warn(
            f"these start in contact: {listed(pairs)}. URDF cannot exclude a pair, so disable it "
            "in your SRDF or simulator, or give MuJoCo the .xml",
            stacklevel=5,
        )
    write_robot(replace(robot, excluded=tuple(pairs)), options.path)
    return [] if options.is_urdf else pairs
