"""What solids cost: each one's CPU time in `collision`, and the cells for each cap on vertices.

python benchmarks/effort.py [FILE...]

With files, it gives each file's slowest solid as a ratio to the bracket, and exits with 1 if one is
over ten times that or runs out of steps. With none, it sweeps the cap over some round shapes.
"""

import argparse
import sys
import tempfile
import time
import warnings
from pathlib import Path
from unittest import mock

import cadquery as cq

import minvo_cad as mc
from minvo_cad.enclosures.solids import _cover

BRACKET = Path(__file__).parents[1] / "samples" / "bracket.step"
MOST_BRACKETS = 10
CAPS = 8, 10, 12, 16, 17, 20, 24, 32, 64
W = cq.Workplane


def solids_of(path, folder):
    """The seconds, the cells, and whether the steps ran out, for each distinct solid."""
    rows, cells_within = [], _cover.cells_within

    def timed(*arguments):
        start = time.process_time()
        found = cells_within(*arguments)
        rows.append((time.process_time() - start, len(found.cells), found.cut_short))
        return found

    with mock.patch.object(_cover, "cells_within", timed):
        mc.collision(mc.read(path, allow_incomplete=True), folder / "model.xml")
    return rows


def time_files(paths, folder):
    solids_of(BRACKET, folder)  # to compile
    bracket, is_good = solids_of(BRACKET, folder)[0][0], True
    print(f"The bracket takes {bracket:.1f} s\n{'':44} solids cells slowest")
    for path in paths:
        seconds, cells, cut_short = zip(*solids_of(path, folder), strict=True)
        ratio, note = max(seconds) / bracket, "out of steps" * any(cut_short)
        print(f"{path.name[:44]:44} {len(cells):6} {sum(cells):5} {ratio:7.2f} {note}", flush=True)
        is_good &= ratio <= MOST_BRACKETS and not note
    return is_good


def sweep_caps(folder):
    shapes = {
        "rod": W().circle(20).extrude(30),
        "ball": W().sphere(10),
        "cone": cq.Solid.makeCone(10, 2, 20),
        "tube": W().circle(20).circle(16).extrude(30),
    }
    print(f"{'At 2%':8}", *(f"{cap:4}" for cap in CAPS))
    for name, shape in shapes.items():
        model, path = mc.read(shape), folder / "model.xml"
        counts = (len(mc.collision(model, path, tolerance="2%", max_vertices=cap)) for cap in CAPS)
        print(f"{name:8}", *(f"{count:4}" for count in counts), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*")
    files = parser.parse_args().files
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        if not files:
            sweep_caps(Path(scratch))
        elif not time_files(files, Path(scratch)):
            sys.exit(1)


if __name__ == "__main__":
    main()
