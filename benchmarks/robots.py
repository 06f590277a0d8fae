"""A robot's new colliders, beside V-HACD's 32 hulls of each link's meshes: CPU time and counts.

python benchmarks/robots.py ROBOT...

It needs `pip install vhacdx`. Both run on one thread, and take links that are alike only once. Our
time is that of the whole job at its defaults, with reading and writing. V-HACD's has neither.
"""

import argparse
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numba
import numpy as np
import trimesh
import vhacdx

import minvo_cad as mc

HULLS = 32


def by_vhacd(model):
    mesh = trimesh.Trimesh(*model.source.shapes.mesh())
    faces = np.insert(mesh.faces, 0, 3, axis=1).ravel().astype(np.uint32)  # each after its size
    start = time.process_time()
    found = vhacdx.compute_vhacd(mesh.vertices, faces, maxConvexHulls=HULLS, asyncACD=False)
    return time.process_time() - start, len(found)


def compare(path, folder):
    output = folder / f"new{path.suffix}"
    links = mc.read_robot(path).links
    mc.collision(path, output, parts=list(links)[-1])  # to load the kernels
    start = time.process_time()
    cells = mc.collision(path, output)
    ours, models = time.process_time() - start, [links[name] for name in cells.entities.parts]
    distinct = {own.source.originals: own for own in models}
    found = {key: by_vhacd(own) for key, own in distinct.items()}
    theirs = sum(seconds for seconds, _ in found.values())
    hulls = sum(found[own.source.originals][1] for own in models)
    figures = (f"{value:7.2f}" for value in (ours, theirs, ours / theirs, cells.stray.max()))
    print(f"{path.name[:28]:28} {len(cells):5} {hulls:5}", *figures, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robots", type=Path, nargs="+")
    paths, numba.config.NUMBA_NUM_THREADS = parser.parse_args().robots, 1
    print(f"{'':28} cells   its   our s   its s   ratio   stray")
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for path in paths:
            compare(path, Path(folder))


if __name__ == "__main__":
    main()
