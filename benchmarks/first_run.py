"""What an empty cache adds to each command, on a sample.

python benchmarks/first_run.py [--baseline CHECKOUT] [--only collision,clearance]

It gives the time on the clock, and the CPU time of the command's own process. For `study` and
`compile`, whose workers do it all, theirs is counted too. With a baseline, the last column is the
ratio of the CPU times. On a busy machine a worker may get more of a core than its command does, and
take over more of the compiling. With NUMBA_NUM_THREADS=1 it takes none.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

COMMANDS = {
    "study": "study BRACKET -o study --jobs 1",
    "export": "export BRACKET -o cells.glb",
    "export --tolerance": "export BRACKET -o cells.glb --tolerance 0.5",
    "analyze": "analyze BRACKET",
    "clearance": "clearance BEARING",
    "collision": "collision BRACKET -o bracket.xml",
    "compile": "compile",
}

TIMED = """
import os, sys
from minvo_cad.cli import run
status, spent = run(), os.times()
print(sum(spent[: 4 if sys.argv[1] in ("study", "compile") else 2]))
sys.exit(status)
"""


def seconds(checkout: Path, command: str, cache: str) -> tuple[float, float]:
    """On the clock, and of CPU."""
    files = {name.upper(): ROOT / "samples" / f"{name}.step" for name in ("bracket", "bearing")}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", TIMED, *(files.get(word, word) for word in command.split())],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": cache},
            capture_output=True,
            check=True,
        )
        return time.perf_counter() - start, float(done.stdout.split()[-1])


def added(checkout: Path, command: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        first = seconds(checkout, command, cache)
        second = (0, 0) if command == "compile" else seconds(checkout, command, cache)
    return first[0] - second[0], first[1] - second[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path, help="another checkout, to compare with")
    parser.add_argument("--only", default=",".join(COMMANDS))
    options = parser.parse_args()
    for name in options.only.split(","):
        clock, cpu = added(ROOT, COMMANDS[name])
        line = f"{name:20} {clock:5.0f} s, CPU {cpu:4.0f} s"
        if options.baseline and name != "compile":
            other_clock, other_cpu = added(options.baseline.resolve(), COMMANDS[name])
            line += f"   baseline {other_clock:4.0f} s, CPU {other_cpu:4.0f} s"
            line += f"   {cpu / other_cpu:.2f}"
        print(line, flush=True)


if __name__ == "__main__":
    main()
