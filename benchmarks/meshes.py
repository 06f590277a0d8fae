"""Triangle meshes: what their cells and distances cost, each as a ratio to a baseline in this run.

python benchmarks/meshes.py effort MESH...     at 2% and for 8 cells, over the bracket at 1%
python benchmarks/meshes.py meshed STEP...     a part meshed as CoACD gets it, over its STEP file
python benchmarks/meshes.py others MESH...     beside CoACD and V-HACD, at each one's own stray
python benchmarks/meshes.py large              a million triangles, over a tenth of them
python benchmarks/meshes.py distances MESH...  beside libigl's values and FCL's time

It needs `pip install libigl coacd vhacdx python-fcl`. All run on one thread, for CPU time.
The others' strays and escapes are sampled by libigl, so they are too small. Our stray is proven.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import igl
import numba
import numpy as np
import trimesh
from solids import COACD, mesh_of
from vhacd import BRACKET, escape, hulls_by_vhacd

import minvo_cad as mc

SIZE = 200.0  # of a mesh in millimetres, where its unit would matter
SAMPLES_PER_HULL, POSES = 300, 30


def timed(function, *arguments, **options):
    start, result = time.process_time(), function(*arguments, **options)
    return result, time.process_time() - start


def enclosed(source, **options):
    """It includes finding the mesh's inside."""
    return timed(lambda: mc.enclose(mc.read(source, unit="mm").solids, max_vertices=64, **options))


def loaded(path):
    mesh = trimesh.load_scene(path, process=False).to_mesh()
    mesh = trimesh.Trimesh(mesh.vertices, mesh.faces)
    return mesh.apply_translation(-mesh.bounds.mean(axis=0)).apply_scale(SIZE / mesh.scale)


def show(name, *values):
    print(f"{name[:30]:30}", *(f"{value:8.3g}" for value in values), flush=True)
    return values


def table(title, rows):
    print(f"{'':30}", *(f"{word:>8}" for word in title.split()))
    rows = list(rows)
    show("median", *np.median(rows, axis=0))
    show("most", *np.max(rows, axis=0))


def effort(paths):
    solids = mc.read(BRACKET).solids
    bracket = timed(mc.enclose, solids, max_vertices=64)[1]
    for path in paths:
        (cells, within), (_, counted) = enclosed(path, tolerance="2%"), enclosed(path, max_cells=8)
        yield show(path.name, len(cells), within / bracket, counted / bracket)


def meshed(paths):
    for path in paths:
        mesh, solids = mesh_of(path), mc.read(path).solids
        exact, usual = timed(mc.enclose, solids, tolerance="1%", max_vertices=64)
        cells, seconds = enclosed(mesh, tolerance="1%")
        yield show(path.name, len(exact), len(cells), len(cells) / len(exact), seconds / usual)


def sampled_stray(hulls, mesh):
    solids = [trimesh.convex.convex_hull(points) for points in hulls]
    points = [trimesh.sample.sample_surface(own, SAMPLES_PER_HULL, seed=0)[0] for own in solids]
    points, shape = np.concatenate(points), (np.array(mesh.vertices), np.array(mesh.faces))
    outside = points[np.abs(igl.fast_winding_number(*shape, points)) < 1 / 4]
    return np.sqrt(igl.point_mesh_squared_distance(outside, *shape)[0].max())


def hulls_by_coacd(mesh):
    with tempfile.TemporaryDirectory() as folder:
        given, kept = Path(folder, "mesh.npz"), Path(folder, "hulls.npz")
        np.savez(given, points=mesh.vertices, triangles=mesh.faces)
        subprocess.run([sys.executable, "-c", COACD, given, kept], check=True)
        found = dict(np.load(kept))
    seconds = float(found.pop("seconds"))
    return list(found.values()), seconds


def others(paths):
    for path in paths:
        mesh, row = loaded(path), []
        for hulls, theirs in (hulls_by_coacd(mesh), timed(hulls_by_vhacd, mesh)):
            cells, ours = enclosed(mesh, tolerance=sampled_stray(hulls, mesh))
            out = 100 * escape(mesh.vertices, hulls) / SIZE
            row += [len(hulls), len(cells) / len(hulls), ours / theirs, out]
        own = np.split(cells.vertices, cells.offsets[1:-1])
        yield show(path.name, *row, 100 * escape(mesh.vertices, own) / SIZE)


def large(_):
    """A knobbly ring. The memory is the peak of this whole process."""
    tenth = None
    for count in (100_000, 1_000_000):
        around = round((count / 8) ** 0.5)
        mesh = trimesh.creation.torus(60, 20, 4 * around, around)
        mesh.vertices += 2 * np.sin(mesh.vertices / 9).prod(axis=1)[:, None] * mesh.vertex_normals
        mesh = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
        cells, seconds = enclosed(mesh, tolerance="1%")
        tenth, peak = tenth or seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        yield show(f"{len(mesh.faces):,} triangles", len(cells), seconds, seconds / tenth, peak)


def moved_distance(model, place):
    return mc.distance(model, model.moved(place))


def distances(paths):
    import fcl

    def collider(mesh):
        tree = fcl.BVHModel()
        tree.beginModel(len(mesh.vertices), len(mesh.faces))
        tree.addSubModel(mesh.vertices, mesh.faces)
        tree.endModel()
        return fcl.CollisionObject(tree)

    random = np.random.default_rng(0)
    for path in paths:
        mesh = loaded(path)
        model, points = mc.read(mesh), random.uniform(*1.2 * mesh.bounds, (500, 3))
        shape = np.array(mesh.vertices), np.array(mesh.faces)
        true = np.sqrt(igl.point_mesh_squared_distance(points, *shape)[0])
        lower, upper = mc.signed_distance(model.faces, points)
        wrong = ((lower > true + 1e-9) | (upper < true - 1e-9) | (upper - lower > 1e-3)).sum()

        one, other, seconds = collider(mesh), collider(mesh), []
        while len(seconds) <= POSES:
            place = trimesh.transformations.random_rotation_matrix(random.random(3))
            place[:3, 3] = random.uniform(0.5, 1.2) * SIZE * trimesh.unitize(random.normal(size=3))
            other.setTransform(fcl.Transform(place[:3, :3], place[:3, 3]))
            true, theirs = timed(fcl.distance, one, other)
            if true > 1:
                gap, ours = timed(moved_distance, model, place)
                wrong += not gap.lower - 1e-9 <= true <= gap.upper + 1e-9
                seconds.append((ours, theirs))
        ours, theirs = 1000 * np.mean(seconds[1:], axis=0)
        yield show(path.name, wrong, ours, theirs, ours / theirs)


TABLES = {
    effort: "cells 2% 8_cells",
    meshed: "STEP mesh cells time",
    others: "CoACD cells time escape% V-HACD cells time escape% ours%",
    large: "cells seconds ratio GB",
    distances: "wrong our_ms FCL_ms ratio",
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=[own.__name__ for own in TABLES])
    parser.add_argument("files", type=Path, nargs="*")
    options, numba.config.NUMBA_NUM_THREADS = parser.parse_args(), 1
    warnings.simplefilter("ignore")
    ring = trimesh.creation.annulus(6, 10, 20)
    for source in (BRACKET, ring, ring.slice_plane([0, 0, 0], [0, 0, 1])):  # to compile
        enclosed(source, tolerance="3%")
    rows = globals()[options.table]
    table(TABLES[rows], rows(options.files))


if __name__ == "__main__":
    main()
