"""Seeded pairs of shapes whose verdict is known by construction.

`python tests/pairs.py 3000 [FIRST_SEED]` judges that many.
"""

import math
import sys
import warnings
from typing import NamedTuple

import cadquery as cq
import numpy as np
from scipy.interpolate import BPoly
from scipy.spatial.transform import Rotation

import minvo_cad as mc

W = cq.Workplane
X, Y, Z, O = (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0)  # noqa: E741

CLASH = {"overlapping", "undecided"}

# In depths. One that is negative is a gap.
OVERLAPS = -3, -0.02, 0, 0, 0, 0.05, 0.3, 0.7, 1.02, 1.2, 2, 5


class Pair(NamedTuple):
    """Each is a shape, or a Bézier curve's control points."""

    name: str
    a: object
    b: object
    states: set


def states_for(overlap, depth, solid=True):
    """If one is a `solid` that is thicker than the overlap, nothing may be left undecided."""
    if overlap <= 0:
        return {"touching" if overlap == 0 else "apart"}
    clash = {"overlapping"} if solid else CLASH
    return clash if overlap > depth else clash | {"touching"}


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def box(x, y, z, top=0.0):
    return cq.Solid.makeBox(x, y, z, (-x / 2, -y / 2, top - z))


def stored(rng, solid):
    """As one of the things that files hold for a solid."""
    form = pick(rng, "solid", "solid", "shell", "inside out", "nurbs")
    if form == "inside out":
        return cq.Shape.cast(solid.wrapped.Reversed())
    return {"solid": solid, "shell": solid.Shells()[0], "nurbs": solid.toNURBS()}[form]


def without_its_bottom(solid):
    return cq.Shell.makeShell(sorted(solid.Faces(), key=lambda face: face.Center().z)[1:])


def thinness(rng, depth):
    return depth * 10 ** rng.uniform(-2.5, 0.5)


def standing(rng, size):
    """Something whose lowest point is at z = 0, near the origin, and which is `size` or so tall."""
    tilt = rng.uniform(5, 40)
    cube, turn = box(size, size, size, size), math.radians(tilt)
    on_edge = cube.rotate(O, X, tilt).translate((0, 0, size / 2 * math.sin(turn)))
    corner = cube.rotate(O, X, tilt).rotate(O, Y, 25)
    corner = corner.translate((0, 0, -min(vertex.Z for vertex in corner.Vertices())))
    rod = cq.Solid.makeCylinder(size / 2, size, (-size / 2, 0, size / 2), X)
    ball = W().sphere(size / 2).val().rotate(O, X, 3 * tilt).translate((0, 0, size / 2))
    shapes = {
        "cube": lambda: stored(rng, cube),
        "edge": lambda: stored(rng, on_edge),
        "corner": lambda: stored(rng, corner),
        "ball": lambda: stored(rng, ball),
        "cut ball": lambda: ball.cut(cube.rotate(O, (1, 2, 0), tilt).translate((0, 0, size * 0.7))),
        "roller": lambda: stored(rng, rod),
        "cone": lambda: cq.Solid.makeCone(0, size / 2, size),
        "tube": lambda: W().circle(size / 2).circle(size / 2.02).extrude(size).val(),
        "open shell": lambda: without_its_bottom(cube),
        "bent sheet": lambda: max(rod.Faces(), key=lambda face: face.Area()),
        "upright sheet": lambda: cq.Face.makePlane(size, size, (0, 0, size / 2), X),
        "path's end": lambda: size * np.array([O, (rng.uniform(-1, 1), 0, 1)]),
        "path's dip": lambda: size * np.array([(-1, 0, 1), (0, 0, -1), (1, 0, 1)]),
    }
    name = pick(rng, *shapes)
    return name, shapes[name]()


def lowered(shape, by):
    return shape - (0, 0, by) if isinstance(shape, np.ndarray) else shape.translate((0, 0, -by))


def on_a_floor(rng, depth):
    size, overlap = depth * 10 ** rng.uniform(1.5, 3), depth * pick(rng, *OVERLAPS)
    block = box(5 * size, 4 * size, size)
    floors = {
        "block": lambda: stored(rng, block),
        "two blocks": lambda: cq.Compound.makeCompound(
            [block.translate((x * 2.5 * size, 0, 0)) for x in (-1, 1)]
        ),
        "wall": lambda: box(5 * size, 4 * size, thinness(rng, depth)),
        "open shell": lambda: without_its_bottom(block),
        "sheet": lambda: cq.Face.makePlane(5 * size, 5 * size),
    }
    floor, (name, shape) = pick(rng, *floors), standing(rng, size)
    states = states_for(overlap, depth, solid=floor == "block")
    name = f"{name} {overlap / depth:g} deep in {floor}"
    return Pair(name, floors[floor](), lowered(shape, overlap), states)


def in_a_bore(rng, depth):
    radius, overlap = depth * 10 ** rng.uniform(1.3, 2.6), depth * pick(rng, *OVERLAPS)
    length, form = (
        radius * 10 ** rng.uniform(-0.5, 1),
        pick(rng, "flush", "long", "headed", "sheet"),
    )
    plate = box(4 * radius, 3 * radius, length).cut(W().cylinder(9 * length, radius).val())
    stub = 0 if form == "flush" else radius
    pin = cq.Solid.makeCylinder(radius + overlap, length + stub, (0, 0, -length - stub))
    if form == "headed":
        pin = pin.fuse(cq.Solid.makeCylinder(1.4 * radius, radius)).clean().Solids()[0]
        overlap = max(overlap, 0)
    pin = max(pin.Faces(), key=lambda f: f.geomType() != "PLANE") if form == "sheet" else pin
    pin = (pin if form == "sheet" else stored(rng, pin)).rotate(O, Z, rng.uniform(0, 360))
    return Pair(f"{form} pin {overlap / depth:g} deep", plate, pin, states_for(overlap, depth))


def joined(rng, depth):
    size, overlap = depth * 10 ** rng.uniform(1.7, 4), depth * pick(rng, *OVERLAPS)
    form, long = pick(rng, "mitre", "lap", "key", "dovetail", "flush"), size * rng.uniform(2, 20)
    if form == "mitre":
        a = W().polyline([(-long, 0), (0, 0), (-size, size), (-long, size)]).close().extrude(long)
        b = a.mirror((1, 1, 0)).translate(np.multiply((-1, -1, 0), overlap / 2**0.5).tolist())
        return Pair(f"mitre {overlap / depth:g} deep", a, b, states_for(overlap, depth))
    if form == "lap":
        a = box(long, size, size, size / 2).cut(box(size, size, size, size))
        b = box(size, long, size, size / 2).cut(box(size, size, size))
    elif form == "flush":
        a, b = box(long, size, size), box(long, size, size, size)
    else:
        top = size / 2 if form == "key" else size / 4
        outline = [(-size / 2, 0), (size / 2, 0), (top, size), (-top, size)]
        b = W("XZ").polyline(outline).close().extrude(size, both=True).val()
        a = box(long, pick(rng, 2, 3) * size, 2 * size, size).cut(b)
        overlap = max(overlap, 0)
    overlap = max(overlap, 0) if form == "lap" else overlap
    a, b = (stored(rng, own.Solids()[0]) for own in (a, lowered(b, overlap)))
    return Pair(f"{form} {overlap / depth:g} deep", a, b, states_for(overlap, depth))


def right_through(rng, depth):
    size, thin = depth * 10 ** rng.uniform(3, 3.7), thinness(rng, depth)
    walls = {
        "sheet": lambda: cq.Face.makePlane(size, size),
        "wall": lambda: stored(rng, box(size, size, thin, thin / 2)),
        "sheets' seam": lambda: cq.Compound.makeCompound(
            [cq.Face.makePlane(size, size, (x * size / 2, 0, 0)) for x in (-1, 1)]
        ),
        "bent wall": lambda: W("YZ", origin=(-size, 0, -size)).circle(size).circle(size - thin)
        .extrude(2 * size).val(),
        "joint": lambda: cq.Compound.makeCompound(
            [box(size, size, size / 9).translate((x * size / 2, 0, 0)) for x in (-1, 1)]
        ),
    }  # fmt: skip
    wall, fine = pick(rng, *walls), thinness(rng, depth)
    slope = 90 if wall == "joint" else pick(rng, 90, 45, 10, 2)
    ends = size / 3 * np.array([(-1, 0, 0), (1, 0, 0)])
    things = {
        "path": lambda: cq.Edge.makeLine(*map(tuple, ends)),
        "needle": lambda: cq.Solid.makeCylinder(fine, 2 * size / 3, tuple(ends[0]), X),
        "strip": lambda: cq.Face.makePlane(size / 9, size / 2),
        "blade": lambda: box(size / 2, size / 9, fine, fine / 2),
    }
    thing = pick(rng, *things)
    name = f"{thing} through {wall} at {slope} degrees"
    return Pair(name, walls[wall](), things[thing]().rotate(O, Y, slope), CLASH)


def in_one_place(rng, depth):
    size = depth * 10 ** rng.uniform(1.5, 2.7)
    thick = pick(rng, thinness(rng, depth), size / 5)
    shapes = {
        "plate": lambda: box(size, size, thick),
        "tube": lambda: W().circle(size).circle(size - thick).extrude(size).val(),
        "rod": lambda: cq.Solid.makeCylinder(thick, size),
        "tray": lambda: box(size, size, size).cut(box(*[size - 2 * thick] * 2, size, thick)),
        "speck": lambda: box(thick, thick, thick),
    }
    name = pick(rng, *shapes)
    a, slide = shapes[name](), pick(rng, 0, 0, 0.3, 0.8) * size
    step = {"plate": (slide, 0, 0), "tube": (0, 0, slide), "rod": (0, 0, slide)}.get(name, O)
    b = a.rotate(O, Z, 90 * rng.integers(4)).translate(step)
    name = f"{name}s {thick / depth:.2g} depths thick, slid by {max(step) / size:g}"
    return Pair(name, stored(rng, a.Solids()[0]), b, {"overlapping"})


def buried(rng, depth):
    size = depth * 10 ** rng.uniform(1.5, 3)
    whole, (name, shape) = box(*[9 * size] * 3, 5 * size), standing(rng, size)
    lacking = cq.Shell.makeShell(np.delete(whole.Faces(), rng.integers(6)).tolist())
    star = [(math.cos(0.8 * math.pi * k), math.sin(0.8 * math.pi * k)) for k in range(5)]
    hosts = {
        "solid": (lambda: stored(rng, whole), {"overlapping"}),
        "open solid": (lambda: cq.Solid.makeSolid(lacking), CLASH),
        "open shell": (lambda: lacking, {"apart"}),
        "unsewn faces": (lambda: cq.Compound.makeCompound(f.copy() for f in whole.Faces()), CLASH),
        "star": (
            lambda: W().polyline((9 * size * np.array(star)).tolist()).close()
            .extrude(20 * size).val().translate((0, 0, -9 * size)),
            CLASH,
        ),
        "cavity": (lambda: box(*[11 * size] * 3, 6 * size).cut(whole), {"apart"}),
    }  # fmt: skip
    host = pick(rng, *hosts)
    return Pair(f"{name} in {host}", hosts[host][0](), shape, hosts[host][1])


FAMILIES = on_a_floor, in_a_bore, joined, on_a_floor, right_through, in_one_place, buried


def judge(seed):
    """Pose a pair anywhere, in either order. Returns what is wrong with its verdict, or None."""
    rng = np.random.default_rng(seed)
    depth = pick(rng, 0.05, 0.05, 0.01, 0.4)
    pair = FAMILIES[seed % len(FAMILIES)](rng, depth)
    place = np.eye(4)
    if rng.random() < 0.7:
        place[:3, :3] = Rotation.random(rng=rng).as_matrix()
        place[:3, 3] = pick(rng, 0, 1e4) * rng.normal(size=3)
    things = [
        BPoly((own @ place[:3, :3].T + place[:3, 3])[:, None], [0, 1])
        if isinstance(own, np.ndarray)
        else mc.read(own).moved(place)
        for own in (pair.a, pair.b)
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        gap = mc.distance(*things[:: pick(rng, 1, -1)], depth=depth, tolerance=depth / 50)
    if gap.state not in pair.states or gap.depth != depth:
        return f"seed {seed}, {pair.name}: {gap.state}, and not {' or '.join(sorted(pair.states))}"
    return None


def main(count, first=0):
    faults = 0
    for fault in filter(None, map(judge, range(first, first + count))):
        faults += 1
        print(fault, flush=True)
    print(f"{faults} of {count} pairs are wrong")
    return faults > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
