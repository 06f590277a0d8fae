"""A joints file, which makes a robot of a CAD assembly. The pose that is drawn is zero.

A link's frame has the model's axes, and its origin on the axis of the joint that carries it.
"""

import math
import re
import warnings
from dataclasses import replace
from pathlib import Path
from unicodedata import normalize

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.errors import ArgumentError, ReadError
from minvo_cad._support.text import a_few, checked_encoding, one_line
from minvo_cad._support.units import MILLIMETRES_PER
from minvo_cad.readers._model import Model
from minvo_cad.readers.robots._axes import round_faces
from minvo_cad.readers.robots._bodies import LinkBody, ReadCad
from minvo_cad.readers.robots._toml import Value, read_toml
from minvo_cad.robots import MASSLESS, METRES, Joint, Kind, Link, Mimic, Robot, from_the_root

JOINTS_FORMAT = 1

_TOP = ("format", "model", "drawn_in", "encoding", "skip", "links", "joints")
_OF_A_JOINT = ("kind", "parent", "child", "axis", "reverse", "range", "mimic")

# For each kind, what one of the file's degrees or millimetres is.
_UNITS: dict[Kind, float] = {"revolute": math.pi / 180, "prismatic": METRES, "fixed": 0.0}

_PARTS = 'names of parts, such as ["lid", "screw*"]'
_AXIS = 'a round face, such as "pin: face 0", or { point = [0, 0, 40], direction = [0, 0, 1] }'
_FACE = re.compile(r"(?:(.*?)\s*:\s*)?face\s*(\d+)\s*", re.IGNORECASE)


def read_joints_file(path: Path, read_cad: ReadCad) -> tuple[Robot, Model, dict[str, LinkBody]]:
    """All that can be checked without the model is checked first, since that is slow to read."""
    top = read_toml(path)
    if top["format"].value not in (None, JOINTS_FORMAT, str(JOINTS_FORMAT)):
        raise top["format"].wrong(f"{JOINTS_FORMAT} for this version of minvo_cad")
    top.table("a table", _TOP)
    links = top["links"].table("a table, [links], of each link's parts")
    if not links:
        raise top["links"].error("there are no links")
    joints = {} if top["joints"].value is None else top["joints"].table("tables: [joints.NAME]")
    for name, own in (*links.items(), *joints.items()):
        if not name.strip() or name != one_line(name) or "$" in name or name == "world":
            raise own.error(f"{name!r} cannot be the name of a link or a joint in a simulator")
    patterns = {name: own.texts(_PARTS) for name, own in links.items()}
    robot = Robot(
        path.stem,
        tuple(Link(name, MASSLESS, ()) for name in links),
        tuple(_joint(name, own, list(links)) for name, own in joints.items()),
    )
    _check_tree(robot, links, joints)
    robot = replace(
        robot, joints=tuple(_tied(own, robot, joints[own.name]) for own in robot.joints)
    )

    model = _model(top, read_cad)
    parts = _parts_of_links(model, patterns, top)
    robot, origins = _with_axes(robot, joints, model)
    bodies = {
        name: LinkBody(model.part(*own), np.column_stack([np.eye(3), -METRES * origins[name]]), 0.0)
        for name, own in parts.items()
        if own
    }
    return robot, model.part(*(part for own in parts.values() for part in own)), bodies


def _joint(name: str, table: Value, links: list[str]) -> Joint:
    table.table(f"a table, [joints.{name}]", _OF_A_JOINT)
    kinds = '"revolute", "prismatic" or "fixed"'
    given = table["kind"].text(kinds).strip().lower()
    if (kind := next((own for own in _UNITS if own == given), None)) is None:
        raise table["kind"].wrong(kinds)
    parent, child = (_link(table[end], links) for end in ("parent", "child"))
    joint = Joint(name, kind, parent, child, np.eye(3, 4))
    if kind == "fixed" or (kind == "revolute" and table["range"].value is None):
        return joint
    wanted = f"[least, greatest], in {'degrees' if kind == 'revolute' else 'millimetres'}"
    low, high = table["range"].numbers(2, wanted)
    if not low < high:
        raise table["range"].wrong(wanted)
    if kind == "revolute" and max(-low, high) < 2.01 * math.pi and (low % 0.5 or high % 0.5):
        warnings.warn(f"{table['range'].place}: a range is in degrees, not radians", stacklevel=2)
    return replace(joint, range=(low * _UNITS[kind], high * _UNITS[kind]))


def _link(given: Value, links: list[str]) -> str:
    """An accent may be typed as part of its letter, or after it."""
    wanted, known = f"one of the links: {a_few(links)}", {normalize("NFC", k): k for k in links}
    if (name := normalize("NFC", given.text(wanted))) not in known:
        raise given.wrong(wanted)
    return known[name]


def _check_tree(robot: Robot, links: dict[str, Value], joints: dict[str, Value]) -> None:
    root, above = next(iter(links)), dict[str, str]()
    advice = "The links must make a tree: leave out one joint of the loop"
    for joint in robot.joints:
        if (first := above.setdefault(joint.child, joint.name)) != joint.name:
            raise joints[joint.name]["child"].error(
                f"{joint.child!r} is the child of {first!r} already, so this makes a loop. {advice}"
            )
        if joint.takes_value and links[joint.child].value == []:
            raise links[joint.child].error(f"{joint.child!r} moves, so it needs some parts")
    for joint in set(robot.joints).difference(from_the_root(robot)):
        loop, parents = [joint.child], {own.child: str(own.parent) for own in robot.joints}
        while parents[loop[-1]] not in loop:
            loop.append(parents[loop[-1]])
        names = {above[link] for link in loop[loop.index(parents[loop[-1]]) :]}
        ordered = [name for name in joints if name in names]
        raise joints[ordered[-1]].error(f"there is a loop through {a_few(ordered)}. {advice}")
    if root in above:
        raise joints[above[root]]["child"].error(
            f"{root!r} is the first link, so it is the root, and can be no joint's child"
        )
    for name in links:
        if name != root and name not in above:
            raise links[name].error(f"the link {name!r} is the child of no joint")


def _tied(joint: Joint, robot: Robot, table: Value) -> Joint:
    if (mimic := table["mimic"]).value is None or not joint.takes_value:
        return joint
    mimic.table('such as { joint = "left", multiplier = -1 }', ("joint", "multiplier"))
    others = {own.name: own for own in robot.joints if own.takes_value and own is not joint}
    if mimic["joint"].value not in list(others):
        raise mimic["joint"].wrong(f"another joint that moves: {a_few(list(others))}")
    leader = others[mimic["joint"].value]
    times = mimic["multiplier"].number(1.0) * (_UNITS[joint.kind] / _UNITS[leader.kind])
    return replace(joint, mimic=Mimic(leader.name, times))


def _model(top: Value, read_cad: ReadCad) -> Model:
    name = top["model"].text('the path of a CAD file, such as "arm.step"')
    if (unit := top["drawn_in"].value) not in (None, *MILLIMETRES_PER):
        raise top["drawn_in"].wrong(f"one of {', '.join(MILLIMETRES_PER)}")
    try:
        encoding = checked_encoding(top["encoding"].value)
    except ArgumentError as error:
        raise top["encoding"].error(str(error)) from error
    path = top.path.parent / Path(name.replace("\\", "/")).expanduser()
    try:
        return read_cad(path, unit, encoding)
    except ReadError as error:
        raise top["model"].error(str(error)) from error


def _matching(model: Model, pattern: Value, text: str | None = None) -> list[int]:
    try:
        return model.source.tree.matching(text or pattern.value)
    except ArgumentError as error:
        raise pattern.error(str(error)) from error


def _parts_of_links(
    model: Model, patterns: dict[str, list[Value]], top: Value
) -> dict[str, list[str]]:
    """A part goes to the first link that names it."""
    skipped = [] if top["skip"].value is None else top["skip"].texts(_PARTS)
    left = set(range(len(model.parts))).difference(*(_matching(model, own) for own in skipped))
    found = {}
    for name, own in patterns.items():
        rows = left & {row for pattern in own for row in _matching(model, pattern)}
        if own and not rows:
            raise top["links"][name].error(
                f"no part is left for {name!r}: each goes to the first link that names it"
            )
        found[name], left = [model.parts[row] for row in sorted(rows)], left - rows
    if left:
        paths = list(dict.fromkeys(repr(model.paths[row]) for row in sorted(left)))
        raise top["links"].error(
            f'no link has {a_few(paths)}. Name each in a link or in skip, or give the last link "*"'
        )
    return found


def _with_axes(
    robot: Robot, tables: dict[str, Value], model: Model
) -> tuple[Robot, dict[str, Floats]]:
    """Also returns each link's origin in the model, in millimetres."""
    origins, placed = {robot.links[0].name: np.zeros(3)}, {}
    for joint in from_the_root(robot):
        table, start, axis = tables[joint.name], origins[str(joint.parent)], None
        origins[joint.child] = start
        if joint.takes_value or table["axis"].value is not None:
            origins[joint.child], direction = _axis(table["axis"], model, joint, start)
            if not isinstance(reverse := table["reverse"].value, bool | None):
                raise table["reverse"].wrong("true or false")
            axis = tuple(((-direction if reverse else direction) + 0.0).tolist())
        pose = np.column_stack([np.eye(3), METRES * (origins[joint.child] - start)])
        placed[joint] = replace(joint, pose=pose, axis=axis if joint.takes_value else None)
    return replace(robot, joints=tuple(placed[joint] for joint in robot.joints)), origins


def _axis(axis: Value, model: Model, joint: Joint, start: Floats) -> tuple[Floats, Floats]:
    """A slide needs no point, and a fixed joint no direction."""
    if isinstance(axis.value, str):
        return _axis_of_face(axis, model)
    given = axis.table(_AXIS, ("point", "direction"))
    point, direction = start, np.eye(3)[2]
    if "point" in given or joint.kind != "prismatic":
        point = np.array(axis["point"].numbers(3, "[x, y, z], in millimetres"))
    if "direction" in given or joint.takes_value:
        direction = np.array(axis["direction"].numbers(3, "[x, y, z]"))
    if not (length := np.linalg.norm(direction)):
        raise axis["direction"].wrong("a direction")
    return point, direction / length


def _axis_of_face(axis: Value, model: Model) -> tuple[Floats, Floats]:
    if not (found := _FACE.fullmatch(axis.value.strip())):
        raise axis.wrong(_AXIS)
    parts, number = _matching(model, axis, found[1] or "*"), int(found[2])
    if parts[1:]:
        names = a_few([repr(model.parts[row]) for row in parts])
        raise axis.error(f"the axis must be a face of one part, and this means {names}")
    source, name = model.source, model.parts[parts[0]]
    for own in round_faces(source, parts[0], number):
        return own.point, own.direction
    faces = source.originals.faces.entities
    kinds = faces.kind[faces.part == source.shape[parts[0]]]
    fault = f"{name!r} has no face {number}: the last is {len(kinds) - 1}"
    if number < len(kinds):
        fault = f"face {number} of {name!r}, a {kinds[number]} face, is not round about one axis"
    numbers = [own.face for own in round_faces(source, parts[0])]
    advice = f"Its round faces are {a_few(numbers)}, which minvo-cad parts --axes describes"
    raise axis.error(f"{fault}. {advice if numbers else 'It has no round face'}")
