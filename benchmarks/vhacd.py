"""Solids' cells at 1% and 64 vertices beside V-HACD's 32 hulls: CPU time, stray and escape.

python benchmarks/vhacd.py FILE...

It needs `pip install vhacdx`. Both run on one thread, and neither's time includes reading or
meshing. V-HACD's stray is sampled, so it is no more than the true one, and ours is proven. An
escape is how far a vertex of the mesh is past the sides of every hull, which is also too little.
"""

import argparse
import time
from pathlib import Path

import numba
import numpy as np
import vhacdx
from scipy.spatial import ConvexHull
from solids import mesh_of, sampled_stray

import minvo_cad as mc

BRACKET = Path(__file__).parents[1] / "samples" / "bracket.step"
HULLS = 32


def cells_of(solids):
    return mc.enclose(solids, tolerance="1%", max_vertices=64)


def escape(points, hulls):
    sides = (ConvexHull(hull).equations for hull in hulls)
    past = [(points @ own[:, :3].T + own[:, 3]).max(axis=1) for own in sides]
    return max(0.0, np.min(past, axis=0).max())


def hulls_by_vhacd(mesh):
    faces = np.insert(mesh.faces, 0, 3, axis=1).ravel().astype(np.uint32)  # each after its size
    found = vhacdx.compute_vhacd(mesh.vertices, faces, maxConvexHulls=HULLS, asyncACD=False)
    return [points for points, _ in found]


def compare(path):
    mesh, model = mesh_of(path), mc.read(path)
    solids, start = model.solids, time.process_time()
    cells = cells_of(solids)
    ours, start = time.process_time() - start, time.process_time()
    hulls, theirs = hulls_by_vhacd(mesh), time.process_time() - start
    own = [mesh.vertices for mesh in mc.to_trimesh(cells)]
    lengths = cells.stray.max(), sampled_stray(hulls, model)
    lengths += escape(mesh.vertices, own), escape(mesh.vertices, hulls)
    print(f"{path.name[:28]:28} {len(cells):5}", end=" ")
    print(*(f"{value:7.2f}" for value in (ours, theirs, ours / theirs, *lengths)), flush=True)
    return len(cells), ours / theirs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    files, numba.config.NUMBA_NUM_THREADS = parser.parse_args().files, 1
    mc.enclose(mc.read(BRACKET).solids, tolerance="3%", max_vertices=8)  # to compile
    print(f"{'':28} cells   our s   its s   ratio   stray     its  escape     its")
    counts, ratios = np.transpose([compare(path) for path in files])
    print(f"{counts.sum():.0f} cells. Median: {np.median(ratios):.2f} Worst: {ratios.max():.2f}")


if __name__ == "__main__":
    main()
