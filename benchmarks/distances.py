"""Distances beside OpenCASCADE's BRepExtrema and FCL, and how the work grows.

python benchmarks/distances.py CORPUS [--only pairs,assembly,...] [--poses N] [--files NAME...]

FCL is left out unless python-fcl is installed.
"""

import argparse
import importlib.util
import time
import tracemalloc
from collections import Counter, defaultdict
from functools import cache, partial
from itertools import product
from pathlib import Path

import cadquery as cq
import numpy as np
from OCP.BRepExtrema import BRepExtrema_DistShapeShape
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

import minvo_cad as mc
from minvo_cad.bases import conversion
from minvo_cad.distances import _parts
from minvo_cad.distances._gaps import gap_of
from minvo_cad.distances._nearest import room
from minvo_cad.distances._nodes import NODES

TOLERANCE = 1e-3
CURVED = [
    "screw.step",
    "linkrods.step",
    "io1-cm-214.stp",
    "sg1-c5-214.stp",
    "Handle_SO101.step",
    "Moving_Jaw_SO101.step",
    "Under_arm_SO101.step",
    "HEAD_BACK.stp",
]
SIMPLE = [
    "screw.step",
    "abc-0006.step",
    "abc-0008.step",
    "cube_hole.step",
    "rounded-cube.step",
    "revolved_sphere.step",
    "eight_cyl.stp",
]


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


@cache
def box_of(shape):
    return shape.BoundingBox()


def posed(a, b, rng):
    """A place for b, near a."""
    boxes = box_of(a), box_of(b)
    step = Rotation.random(rng=rng).apply([0.42 * sum(box.DiagonalLength for box in boxes), 0, 0])
    turn = cq.Location((0, 0, 0), tuple(rng.normal(size=3)), rng.uniform(0, 360))
    return cq.Location(boxes[0].center + cq.Vector(*step)) * turn * cq.Location(-boxes[1].center)


def by_fcl(a, b):
    import fcl

    objects = []
    for shape in (a, b):
        points, triangles = shape.copy().tessellate(1e-3 * shape.BoundingBox().DiagonalLength, 0.5)
        mesh = fcl.BVHModel()
        mesh.beginModel(len(points), len(triangles))
        mesh.addSubModel(np.array([point.toTuple() for point in points]), np.array(triangles))
        mesh.endModel()
        objects.append(fcl.CollisionObject(mesh, fcl.Transform()))
    return timed(lambda: fcl.distance(*objects, fcl.DistanceRequest(), fcl.DistanceResult()))


def off_its_shape(point, shape):
    faces = cq.Compound.makeCompound(shape.Faces())
    return faces.distance(cq.Vertex.makeVertex(*point))


def pairs(corpus, poses, names):
    shapes = [cq.importers.importStep(str(corpus / name)).val() for name in names]
    models = list(map(mc.read, shapes))
    rng = np.random.default_rng(0)
    rows = []
    verdicts = Counter()
    meshed = []
    for i, j in product(range(len(shapes)), repeat=2):  # compile, and grow the hierarchies a little
        mc.distance(models[i], models[j].moved(posed(shapes[i], shapes[j], rng)))
    for pose in range(poses):
        i, j = rng.integers(len(shapes), size=2)
        place = posed(shapes[i], shapes[j], rng)
        a, b = shapes[i], shapes[j].moved(place)
        gap, fresh = timed(partial(mc.distance, a, b))
        _, moved = timed(
            lambda i=i, j=j, place=place: mc.distance(models[i], models[j].moved(place))
        )
        extrema, theirs = timed(partial(BRepExtrema_DistShapeShape, a.wrapped, b.wrapped))
        rows.append((theirs, theirs / fresh, theirs / moved))
        agrees = gap.lower - 1e-6 <= extrema.Value() <= gap.upper + 1e-6
        verdicts[gap.state if agrees else "differs"] += 1
        if not agrees:
            ours = [off_its_shape(*each) for each in zip(gap.points, (a, b), strict=True)]
            ends = extrema.PointOnShape1(1).Coord(), extrema.PointOnShape2(1).Coord()
            its = [
                float(mc.signed_distance(*each, tolerance=1e-5)[0])
                for each in zip((a, b), ends, strict=True)
            ]
            print(f"  {names[i]}, {names[j]}: {gap.state}, {gap.lower:.5f} to {gap.upper:.5f}")
            print(f"    BRepExtrema says {extrema.Value():.5f}, at signed distances {its}")
            print(f"    Our points are off their faces by {ours}", flush=True)
        if pose < 10 and gap.state == "apart" and importlib.util.find_spec("fcl"):
            value, seconds = by_fcl(a, b)
            meshed.append((theirs / seconds, abs(value - gap.upper)))
        if pose % 20 == 19 or pose == poses - 1:
            theirs, fresh, moved = np.median(rows, axis=0)
            print(f"{dict(verdicts)}. BRepExtrema: {theirs:.2f} s. We are {fresh:.1f} times as")
            print(f"fast from CadQuery objects, and {moved:.0f} times after moved", flush=True)
            if meshed:
                speed, error = np.median(meshed, axis=0)[0], np.max(meshed, axis=0)[1]
                print(
                    f"FCL is {speed:.0f} times as fast, and off by up to {error:.3f} mm", flush=True
                )


def simple(corpus, poses, _):
    pairs(corpus, poses, SIMPLE)


def assembly(corpus, *_):
    path = corpus / "as1-oc-214.stp"
    baseline = ours = np.inf
    for _ in range(8):
        _, enclosing = timed(lambda: mc.enclose(mc.read(path).faces, tolerance="0.2%"))
        gaps, seconds = timed(lambda: mc.clearances(mc.read(path)))
        baseline, ours = min(baseline, enclosing), min(ours, seconds)
    states = dict(Counter(gap.state for gap in gaps))
    print(f"as1-oc-214, {states}: {ours / baseline:.1f} times reading and enclosing ({ours:.2f} s)")


def booleans(corpus, *_):
    """The states and sizes in two real arms, beside the solid that each pair has in common."""
    for name in ("arm.step", "koch/Leader_Arm.STEP"):
        model = mc.read(corpus.parent / "assemblies" / name)
        gaps, seconds = timed(partial(mc.clearances, model))
        solids, found, thickest, errors = defaultdict(list), Counter(), 0.0, []
        for entity in np.flatnonzero(model.solids.kind == "solid"):
            part = model.parts[model.solids.entities.part[entity]]
            solids[part].append(model.source.shapes.find(model.solids.entities, entity))
        for gap in gaps:
            ways = list(product(*(solids[part] for part in gap.parts)))
            common = [own for a, b in ways for own in a.intersect(b).Solids()]
            common = [own for own in common if own.Volume() > 1e-6]
            found[gap.state, "some volume" if common else "none" if ways else "no solid"] += 1
            if gap.state != "overlapping":
                thickest = max([thickest, *(2 * own.Volume() / own.Area() for own in common)])
                continue
            # The solids of one servo overlap each other, and what they share counts once.
            whole = common[0].fuse(*common[1:]) if len(ways) > 1 and common[1:] else None
            if (volume := sum(own.Volume() for own in ([whole] if whole else common))) > 0.1:
                errors.append((abs(gap.volume / volume - 1), volume, gap.parts))
            sides = (mc.signed_distance(model.part(part), gap.points[0]) for part in gap.parts)
            deep, shallow = sorted(float(lower) for lower, _ in sides)
            found["wrong intrusion"] += not (deep <= -gap.intrusion and shallow <= 0)
        print(f"{name}, in {seconds:.1f} s: {dict(found)}")
        print(f"  What the other pairs share is at most {thickest:.2g} mm thick on average")
        for error, volume, parts in sorted(errors)[:-4:-1]:
            print(f"  Of {len(errors)} volumes, {volume:.3g} mm³ is off by {error:.1%}: {parts}")


def scaling(*_):
    """Pins in a stack, each a little out of line so that no pair repeats."""

    def cost(count):
        pins, pin = cq.Assembly(), cq.Workplane().cylinder(9, 4).val()
        rng = np.random.default_rng(0)
        for n, at in enumerate(product(range(count), range(4), range(4))):
            place = np.multiply(at, (8.5, 8.5, 9)) + rng.uniform(-0.1, 0.1, 3) * (1, 1, 0)
            pins.add(pin, name=f"pin{n}", loc=cq.Location(tuple(place)))
        seconds = timed(lambda: mc.clearances(pins))[1]
        tracemalloc.start()
        mc.clearances(pins)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([seconds, peak])

    cost(1)
    seconds, memory = cost(50) / cost(5)
    print(f"Ten times the parts: {seconds:.1f} times as long, and {memory:.1f} times the memory")


def box(*_):
    def seconds(**options):
        ball = cq.Workplane().sphere(10).rotate((0, 0, 0), (1, 2, 3), 40)
        return min(
            timed(partial(mc.bounding_box, mc.read(ball).faces, **options))[1] for _ in range(5)
        )

    print(f"A sphere's box to 1e-6 mm: {seconds(tolerance=1e-6) / seconds():.1f} times its default")


def paths(*_):
    """How many of a path's cells are made to find its gap from a torus, in each basis."""
    torus, minvo = mc.read(cq.Solid.makeTorus(20, 4)), np.zeros((9, 9, 9))
    for degree in range(2, 8):
        minvo[degree + 1, : degree + 1, : degree + 1] = conversion("bezier", "minvo", degree)
    for degree, tolerance in product((2, 3, 5, 7), (1.0, TOLERANCE)):
        counts = []
        for matrices in (minvo, np.zeros_like(minvo)):
            rng, total = np.random.default_rng(degree), 0
            for _ in range(60):
                stops = rng.uniform(-40, 40, (12, 3)) * (1, 1, 0.3) + (0, 0, 22)
                spline = make_interp_spline(np.arange(12), stops, degree)
                (path,) = _parts.parts_of(mc.Curves.from_scipy(spline), tolerance)
                path.forest.tree = path.forest.tree._replace(bases=matrices)
                before = path.forest.tree.used[NODES]
                gap_of(path, _parts.parts_of(torus, tolerance)[0], np.inf, tolerance, 0.05, room())
                total += path.forest.tree.used[NODES] - before
            counts.append(total)
        print(f"Degree {degree}, to {tolerance} mm: MINVO {counts[0]} cells, Bézier {counts[1]}")


def main():
    jobs = {job.__name__: job for job in (pairs, simple, assembly, booleans, scaling, box, paths)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--only", default=",".join(jobs))
    parser.add_argument("--poses", type=int, default=200)
    parser.add_argument("--files", nargs="+", default=CURVED, help="for the pairs")
    options = parser.parse_args()
    for name in options.only.split(","):
        jobs[name](options.corpus, options.poses, options.files)


if __name__ == "__main__":
    main()
