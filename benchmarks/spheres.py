"""Our spheres beside a robot's own, at its own count for each link; and our counts for tolerances.

python benchmarks/spheres.py ROBOT_WITH_SPHERES.urdf [--tolerances 20 10 5]

Its spheres are first grown to hold the link: each by just what the vertices and the sampled points
that are least outside it need. That may be too little, and their stray is `audit`'s lower bound,
while ours is an upper bound. So each ratio is no better than the true one.
"""

import argparse
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numba
import numpy as np
import trimesh

import minvo_cad as mc

SAMPLES = 50_000


def grown(shapes, model):
    centres = np.array([1000 * shape.pose[:, 3] for shape in shapes])
    radii = np.array([1000 * shape.geometry.radius for shape in shapes])
    mesh = trimesh.Trimesh(*model.source.shapes.mesh(), process=False)
    points = np.vstack([mesh.vertices, trimesh.sample.sample_surface(mesh, SAMPLES, seed=0)[0]])
    gaps = np.linalg.norm(points[:, None] - centres, axis=2) - radii
    growth = np.zeros(len(radii))
    np.maximum.at(growth, gaps.argmin(axis=1), gaps.min(axis=1))
    return centres, radii + growth


def timed(model, **asked):
    start = time.process_time()
    return mc.enclose(model.solids, shape="sphere", **asked), time.process_time() - start


def compare(name, shapes, model, tolerances):
    ours, seconds = timed(model, max_cells=len(shapes))
    centres, radii = grown(shapes, model)
    theirs = replace(ours[[0] * len(radii)], vertices=centres, margin=radii)
    stray, its = ours.stray.max(), mc.audit(model, theirs)[0]["stray"][0]
    fine = [timed(model, tolerance=tolerance) for tolerance in tolerances]
    counts = "".join(f"{len(cells):7}" for cells, _ in fine)
    print(f"{name:20}{len(shapes):6}{stray:8.1f}{its:8.1f}{stray / its:7.2f}{counts}", flush=True)
    return stray / its, [len(cells) for cells, _ in fine], [seconds, *(own for _, own in fine)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robot", type=Path)
    parser.add_argument("--tolerances", type=float, nargs="*", default=[20, 10, 5])
    given, numba.config.NUMBA_NUM_THREADS = parser.parse_args(), 1
    warnings.filterwarnings("ignore", ".* open ")
    robot = mc.read_robot(given.robot)
    timed(next(iter(robot.links.values())), max_cells=2)  # to compile
    headings = "".join(f"{tolerance:4g} mm" for tolerance in given.tolerances)
    print(f"{'':20} count    ours     its  ratio{headings}")
    rows = [
        compare(link.name, link.colliders, robot.links[link.name], given.tolerances)
        for link in robot.description.links
        if link.colliders
    ]
    ratios, counts, seconds = map(np.array, zip(*rows, strict=True))
    print(f"Median ratio: {np.median(ratios):.2f}. Worst: {ratios.max():.2f}")
    print("Spheres:", *counts.sum(axis=0), "CPU seconds:", *seconds.sum(axis=0).round(1))


if __name__ == "__main__":
    main()
