"""The test of random parts, at length: `python tests/long_run.py 5000 [FIRST_SEED]`.

OpenCASCADE crashes or hangs while making a few parts, so each is made and judged in a forked
process, and a seed that gives no part does not count.
"""

import os
import signal
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from itertools import count
from pathlib import Path

from enclosures.test_random_parts import judge

from parts import random_part

SECONDS_TO_MAKE, SECONDS_TO_JUDGE = 5, 120


def outcome(seed, folder):
    made = folder / "made"
    made.unlink(missing_ok=True)
    if not os.fork():
        signal.alarm(SECONDS_TO_MAKE)
        shape = random_part(seed)
        made.touch()
        signal.alarm(SECONDS_TO_JUDGE)
        try:
            judge(shape, seed, folder)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"seed {seed}: {place.line} {error}", flush=True)
            os._exit(1)
        os._exit(0)
    status = os.wait()[1]
    if made.exists() and os.WIFSIGNALED(status):
        print(f"seed {seed}: signal {os.WTERMSIG(status)}", flush=True)
    return "no part" if not made.exists() else "failed" if status else "passed"


def main(wanted, first=0):
    import cadquery as cq

    cq.occ_impl.shapes.setThreads(1)  # threads do not survive a fork
    warnings.simplefilter("error", UserWarning)
    total = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(5):  # load everything once
            judge(cq.Workplane().cylinder(2, 1).val(), seed, Path(folder))
        for seed in count(first):
            total[outcome(seed, Path(folder))] += 1
            if total["passed"] + total["failed"] == wanted:
                break
    print(dict(total))
    return total["failed"] > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
