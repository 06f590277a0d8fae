"""The CPU time and memory of `collision` on ten times the parts, as ratios that must be under 12.

python benchmarks/many_parts.py [PARTS]
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import cadquery as cq

import minvo_cad as mc

TIMES, MOST_RATIO, COPIES = 10, 12, 5


def assembly(count):
    """Blocks that touch in a grid, with five copies of each size."""
    top = cq.Assembly(name="top")
    for i in range(count):
        if i % COPIES == 0:
            block = cq.Workplane().box(10, 10, 5 + i / count)
        top.add(block, name=f"block_{i}", loc=cq.Location((10 * (i % 10), 10 * (i // 10), 0)))
    return top


def cost(count, path, fuse):
    """Memory is the peak of what Python and NumPy allocate, in a run of its own."""
    top, start = assembly(count), time.process_time()
    mc.collision(top, path, tolerance=1.5, fuse=fuse)
    seconds = time.process_time() - start
    tracemalloc.start()
    mc.collision(top, path, tolerance=1.5, fuse=fuse)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def main(count=10):
    worst = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "a.xml")
        for fuse in (False, True):
            mc.collision(assembly(2), path, fuse=fuse)  # loads the kernels
            few, many = (cost(own, path, fuse) for own in (count, TIMES * count))
            seconds, memory = (b / a for a, b in zip(few, many, strict=True))
            print(f"fuse={fuse}: {seconds:.1f} times the CPU time, {memory:.1f} times the memory")
            worst = max(worst, seconds, memory)
    return int(worst > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
