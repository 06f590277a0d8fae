"""What solids cost: each one's CPU time in `collision`, and the cells for each cap on vertices.

python benchmarks/effort.py [FILE...] [--threads | --counts | --plot PNG]

With files, it gives each file's slowest solid as a ratio to the bracket, and exits with 1 if one is
over ten times that or runs out of steps. With none, it sweeps the cap over some round shapes.

--threads   the wall time of `collision` on one thread, over that on all
--counts    the CPU time of `max_cells`, over that of the tolerance which gave that many
--plot      the search's count against its CPU time, when it is given far more moves than usual
"""

import argparse
import sys
import tempfile
import time
import warnings
from pathlib import Path
from unittest import mock

import cadquery as cq
import numba
from matplotlib.figure import Figure

import minvo_cad as mc
from minvo_cad.enclosures.solids import _cover, _plan, _search

BRACKET = Path(__file__).parents[1] / "samples" / "bracket.step"
MOST_BRACKETS = 10
THREADS = numba.config.NUMBA_NUM_THREADS
LONG_SEARCH = 4  # times the usual moves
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


def compare_threads(paths, folder):
    solids_of(BRACKET, folder)  # to compile
    for path in paths:
        seconds = []
        for threads in (THREADS, 1):
            model = mc.read(path, allow_incomplete=True)
            _ = model.solids, model.faces, model.edges  # which is reading too
            numba.config.NUMBA_NUM_THREADS, start = threads, time.perf_counter()
            mc.collision(model, folder / "model.xml")
            seconds.append(time.perf_counter() - start)
        every, one = seconds
        print(f"{path.name[:44]:44} {one:.1f} s, on {THREADS} {every:.1f} s: {one / every:.2f}")


def compare_counts(paths):
    def timed(solids, **options):
        start, cells = time.process_time(), mc.enclose(solids, max_vertices=64, **options)
        return cells, time.process_time() - start

    timed(mc.read(BRACKET).solids, max_cells=4)  # to compile
    print(f"{'':44} cells  time stray")
    for path in paths:
        solids = mc.read(path).solids
        within, usual = timed(solids, tolerance="2%")
        counted, seconds = timed(solids, max_cells=len(within))
        ratios = seconds / usual, counted.stray.max() / within.stray.max()
        print(f"{path.name[:44]:44} {len(within):5}", *(f"{own:5.2f}" for own in ratios))


def plot_searches(paths, picture):
    """Each line is over its count at the end of the usual search, which a dot marks."""
    axes, find, mend = Figure(figsize=(9, 5)).subplots(), _plan.Plan.find, _search.Search.mend
    counts = []

    def logged(search, *arguments):
        is_done, made = mend(search, *arguments)
        counts.extend([(time.process_time(), len(search.zones))] * is_done)
        return is_done, made

    def longer(plan):
        counts.clear()
        start, usual, end = time.process_time(), find(plan), time.process_time()
        fewest = find(plan, LONG_SEARCH)
        times, zones = zip(*counts, (time.process_time(), fewest), strict=True)
        seconds, shares = [own - start for own in times], [own / usual for own in zones]
        (line,) = axes.step(seconds, shares, where="post", label=path.stem[:24])
        axes.plot(end - start, 1, "o", color=line.get_color())
        print(f"{path.name[:28]:28} {usual} in {end - start:.1f} s, {fewest} in {seconds[-1]:.1f}")

    mc.enclose(mc.read(BRACKET).solids)  # to compile
    with (
        mock.patch.object(_search.Search, "mend", logged),
        mock.patch.object(_plan.Plan, "find", longer),
    ):
        for path in paths:
            mc.enclose(mc.read(path).solids)
    axes.set(xlabel="CPU time, s", ylabel="Zones, over the usual count")
    axes.legend(fontsize="small")
    axes.figure.savefig(picture)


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
    parser.add_argument("--threads", action="store_true")
    parser.add_argument("--counts", action="store_true")
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    files, numba.config.NUMBA_NUM_THREADS = options.files, 1  # so that each solid's time is its own
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        if not files:
            sweep_caps(Path(scratch))
        elif options.threads:
            compare_threads(files, Path(scratch))
        elif options.counts:
            compare_counts(files)
        elif options.plot:
            plot_searches(files, options.plot)
        elif not time_files(files, Path(scratch)):
            sys.exit(1)


if __name__ == "__main__":
    main()
