"""Solids' cells beside CoACD's hulls, at CoACD's own stray: count, CPU time, and MuJoCo's step.

python benchmarks/solids.py FILE... [--coacd-python PROGRAM] [--keep FOLDER] [--stored CSV]

CoACD runs in a process of its own, which needs `pip install coacd`. Its stray is sampled, so it is
no more than the true one, and ours is proven. Its hulls are stored in the `--keep` folder.

With `--stored`, CoACD is not run, and only counts are compared. The table has the columns `file`,
`tool`, `hulls` and `stray_mm`.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import cadquery as cq
import mujoco
import numpy as np
import trimesh

import minvo_cad as mc

COACD = """
import sys, time, coacd, numpy as np
mesh = np.load(sys.argv[1])
coacd.set_log_level("error")
start = time.process_time()
hulls = coacd.run_coacd(coacd.Mesh(mesh["points"], mesh["triangles"]))
np.savez(sys.argv[2], *(points for points, _ in hulls), seconds=time.process_time() - start)
"""
MESH_SHARE, SAMPLES_PER_HULL, STEPS = 1 / 1500, 150, 1000


def mesh_of(path):
    shape = cq.Compound.makeCompound(cq.importers.importStep(str(path)).vals())
    points, triangles = shape.tessellate(MESH_SHARE * shape.BoundingBox().DiagonalLength)
    return trimesh.Trimesh([point.toTuple() for point in points], triangles)


def by_coacd(path, program, folder):
    if not (kept := folder / f"{path.name}.npz").exists():
        mesh = mesh_of(path)
        np.savez(given := folder / "mesh.npz", points=mesh.vertices, triangles=mesh.faces)
        subprocess.run([program, "-c", COACD, given, kept], check=True)
    found = dict(np.load(kept))
    return float(found.pop("seconds")), list(found.values())


def sampled_stray(hulls, model):
    meshes = [trimesh.convex.convex_hull(points) for points in hulls]
    points = [trimesh.sample.sample_surface(mesh, SAMPLES_PER_HULL, seed=0)[0] for mesh in meshes]
    with warnings.catch_warnings(action="ignore"):  # of wide bounds, at points on the surface
        return mc.signed_distance(model, np.concatenate(points), tolerance=0.02)[0].max()


def step_seconds(hulls):
    """Two copies fall on a floor and on each other."""
    every = np.concatenate(hulls)
    centre, size = every.mean(axis=0), np.linalg.norm(np.ptp(every, axis=0)) / 1000
    texts = (" ".join(map(str, ((points - centre) / 1000).ravel())) for points in hulls)
    meshes = "".join(f'<mesh name="m{i}" vertex="{text}"/>' for i, text in enumerate(texts))
    geoms = "".join(f'<geom type="mesh" mesh="m{i}"/>' for i in range(len(hulls)))
    total = 0.0
    for tilt in (10, 50, 100):
        bodies = "".join(
            f'<body pos="0 0 {size * level}" euler="{tilt * level} 20 0"><freejoint/>{geoms}</body>'
            for level in (0.7, 1.8)
        )
        world = f'<worldbody><geom type="plane" size="9 9 1"/>{bodies}</worldbody>'
        model = mujoco.MjModel.from_xml_string(f"<mujoco><asset>{meshes}</asset>{world}</mujoco>")
        data, start = mujoco.MjData(model), time.process_time()
        mujoco.mj_step(model, data, STEPS)
        total += time.process_time() - start
    return total


def compare(path, program, folder):
    theirs, hulls = by_coacd(path, program, folder)
    stray = sampled_stray(hulls, mc.read(path))
    start = time.process_time()
    cells = mc.enclose(mc.read(path).solids, tolerance=stray, max_vertices=64)
    ours, meshes = time.process_time() - start, [m.vertices for m in mc.to_trimesh(cells)]
    ratios = len(cells) / len(hulls), ours / theirs, step_seconds(meshes) / step_seconds(hulls)
    print(f"{path.name[:28]:28} {stray:6.2f} {len(cells):5} {len(hulls):5} {theirs:6.1f}", end="")
    print(*(f"{ratio:6.3f}" for ratio in ratios), flush=True)
    return ratios


def compare_stored(paths, table):
    rows = csv.DictReader(table.read_text().splitlines())
    stored, ratios = {row["file"]: row for row in rows if row["tool"] == "CoACD"}, []
    print(f"{'':28}  stray cells hulls")
    for path in paths:
        stray, hulls = float(stored[path.name]["stray_mm"]), int(stored[path.name]["hulls"])
        cells = len(mc.enclose(mc.read(path).solids, tolerance=stray, max_vertices=64))
        ratios.append(cells / hulls)
        print(f"{path.name[:28]:28} {stray:6.2f} {cells:5} {hulls:5} {ratios[-1]:6.2f}", flush=True)
    print(f"Median: {np.median(ratios):.2f} Worst: {max(ratios):.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--coacd-python", default=sys.executable)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--stored", type=Path)
    options = parser.parse_args()
    if options.stored:
        compare_stored(options.files, options.stored)
        return
    mc.enclose(mc.read(cq.Workplane().box(9, 9, 2).faces(">Z").hole(4)).solids)  # to compile
    print(f"{'':28}  stray cells hulls CoACD's s, and ratios: count, time, step")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        rows = [compare(path, options.coacd_python, folder) for path in options.files]
    print("Medians:", np.median(rows, axis=0).round(3), "Worst:", np.max(rows, axis=0).round(3))


if __name__ == "__main__":
    main()
