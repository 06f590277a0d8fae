"""What proving a motion costs, as ratios to sampling it in the same run.

python benchmarks/sweeps.py joints TOML...   each joint's range, over our distances at 100 poses
python benchmarks/sweeps.py path URDF SRDF   a spline among boxes, over FCL's at 1,000 poses

Each is also swept with Bézier's basis in place of MINVO's, for the time and the pairs of nodes.
It needs `pip install python-fcl`. Times are CPU times, and leave reading out.
"""

import argparse
import time
import warnings
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import cadquery as cq
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree

import minvo_cad as mc
from minvo_cad.distances._nearest import VISITS
from minvo_cad.distances.motions import _chains, _pairs
from minvo_cad.robots import in_millimetres, link_poses

CLEAR = 5.0  # mm
PIECES, BOXES, SIDE = 10, 10, 120.0
PANDA_READY = 0, -0.785, 0, -2.356, 0, 1.571, 0.785


def timed(function, *arguments, **options):
    start, result = time.process_time(), function(*arguments, **options)
    return result, time.process_time() - start


def in_both_bases(read, motion, **options):
    """The gaps and time by MINVO, each from a robot just read, and Bézier's cost in words."""
    searched, results = _pairs.Meeting._searched, {}

    def counted(*arguments):
        found = searched(*arguments)
        visits.append(found[1][VISITS])
        return found

    _pairs.Meeting._searched = counted
    for basis in "bezier", "minvo":
        _chains.BASIS, visits = basis, []
        gaps, seconds = timed(mc.sweep, read(), motion, **options)
        results[basis] = np.array([seconds, sum(visits)])
    _pairs.Meeting._searched = searched
    more = results["bezier"] / results["minvo"]
    return gaps, seconds, f"Bézier {more[0]:.2f} of the time, {more[1]:.2f} of the pairs"


def joints(*paths):
    for path in paths:
        for joint in mc.read_robot(path).joints:
            motion, robot = {joint.name: joint.range}, mc.read_robot(path)
            gaps, ours, bezier = in_both_bases(lambda own=path: mc.read_robot(own), motion)
            start = time.process_time()
            for value in np.linspace(*joint.range, 100):
                posed = robot.at({joint.name: value})
                mc.clearances(posed, whole=posed.parts, tolerance=0.01)
            sampled = time.process_time() - start
            print(f"{joint.name}: {ours:.2f} s, {ours / sampled:.2f} of sampling. {bezier}")
            print("   ", *(f"{own.state} {own.time:.3f}," for own in gaps), flush=True)


def collider(points, triangles):
    import fcl

    tree = fcl.BVHModel()
    tree.beginModel(len(points), len(triangles))
    tree.addSubModel(points, triangles)
    tree.endModel()
    return fcl.CollisionObject(tree)


def by_fcl(robot, centres, srdf):
    """A function from joint values to the least distance. It skips pairs that balls show far."""
    import fcl

    boxes = [fcl.CollisionObject(fcl.Box(*[SIDE] * 3), fcl.Transform(own)) for own in centres]
    meshes = {name: model.source.shapes.mesh(None) for name, model in robot.links.items()}
    links = {name: collider(*mesh) for name, mesh in meshes.items()}
    tags = ElementTree.parse(srdf).iter("disable_collisions")
    disabled = [{own.get("link1"), own.get("link2")} for own in tags]
    pairs = [own for own in combinations(links, 2) if set(own) not in disabled]
    scene = fcl.DynamicAABBTreeCollisionManager()
    scene.registerObjects(boxes)
    scene.setup()

    def least(values):
        poses, data = link_poses(robot.description, values), fcl.DistanceData()
        for name, link in links.items():
            pose = in_millimetres(poses[name])
            link.setTransform(fcl.Transform(pose[:, :3], pose[:, 3]))
            scene.distance(link, data, fcl.defaultDistanceCallback)
        return min(data.result.min_distance, *(fcl.distance(links[a], links[b]) for a, b in pairs))

    return least


def boxes_beside(robot, poses, random):
    """Centres at random, of boxes that the arm passes some 20 to 50 mm from."""
    points = {name: own.source.shapes.mesh(None)[0][::20] for name, own in robot.links.items()}
    visited = [
        np.column_stack([own, np.ones(len(own))]) @ in_millimetres(placed[name]).T
        for placed in (link_poses(robot.description, values) for values in poses)
        for name, own in points.items()
    ]
    centres = random.uniform((-700, -700, 0), (700, 700, 1000), (1000, 3))
    apart = KDTree(np.concatenate(visited)).query(centres, p=np.inf, distance_upper_bound=SIDE)[0]
    return centres[np.abs(apart - SIDE / 2 - 35) < 15][:BOXES]


def path(urdf, srdf):
    robot, random = mc.read_robot(urdf), np.random.default_rng(0)
    rows = PANDA_READY + random.uniform(-0.5, 0.5, (PIECES + 1, 7))
    rows[:, 0] += np.linspace(-2, 2, PIECES + 1)
    times = np.linspace(0, 1, PIECES + 1)
    arm = [own.name for own in robot.joints if own.kind == "revolute"]
    motion = {name: CubicSpline(times, row) for name, row in zip(arm, rows.T, strict=True)}
    poses = [{name: own(t) for name, own in motion.items()} for t in np.linspace(0, 1, 1000)]
    centres, scene = boxes_beside(robot, poses[::4], random), cq.Assembly()
    for centre in centres:
        scene.add(cq.Workplane().box(*[SIDE] * 3).translate(centre.tolist()))
    options = {"other": mc.read(scene), "within": CLEAR, "srdf": srdf}
    gaps, ours, bezier = in_both_bases(lambda: mc.read_robot(urdf), motion, **options)
    mc.sweep(robot, motion, **options)
    again = timed(mc.sweep, robot, motion, **options)[1]
    least, building = timed(by_fcl, robot, centres, srdf)
    sampled, theirs = timed(min, map(least, poses))
    print(f"{len(gaps)} pairs within {CLEAR} mm. FCL's least distance is {sampled:.2f} mm.")
    print(f"The first: {ours:.2f} s, {ours / (theirs + building):.2f} of FCL's. {bezier}")
    print(f"Each after that: {again:.2f} s, {again / theirs:.3f} of FCL's.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=["joints", "path"])
    parser.add_argument("files", type=Path, nargs="+")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    hinge = mc.read_robot(Path(__file__).parents[1] / "samples/hinge.toml")
    mc.sweep(hinge, {"swing": (0, -4)})  # to compile
    mc.clearances(hinge.at())
    globals()[options.job](*options.files)


if __name__ == "__main__":
    main()
