"""How soon each command ends after a signal at a random moment, and whether it leaves anything.

    python benchmarks/stopping.py [TRIALS FOR EACH COMMAND] [SEED]

Every third trial has an empty cache of kernels. The baseline is the whole run. POSIX only.
"""

import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

SAMPLES = Path(__file__).resolve().parents[1] / "samples"

COMMANDS = (
    ["collision", SAMPLES / "bracket.step", "-o", "a.urdf"],
    ["export", SAMPLES / "bearing.step", "-o", "a.urdf", "--subdivisions", "6"],
    ["export", SAMPLES / "bracket.step", "-o", "a.step", "--tolerance", "0.2%"],
    ["analyze", SAMPLES / "impeller.step", "--report", "a.html", "--plot", "a.png"],
    ["clearance", SAMPLES / "bearing.step"],
    ["study", SAMPLES, "-o", "study", "--jobs", "2", "--of", "edges"],
    ["reproduce", "abc", "-o", "paper"],
)
SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


def start(command, folder, cold=False):
    def heed_signals():
        for number in SIGNALS:
            signal.signal(number, signal.SIG_DFL)

    (folder / "out").mkdir()
    cache = {"NUMBA_CACHE_DIR": str(folder / "cache")} if cold else {}
    return subprocess.Popen(
        [sys.executable, "-m", "minvo_cad", *command],
        cwd=folder / "out",
        env=os.environ | cache | {"TMPDIR": str(folder / "out")},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=heed_signals,
    )


def whole_run(command):
    with TemporaryDirectory() as folder:
        began = time.monotonic()
        start(command, Path(folder)).communicate()
        return time.monotonic() - began


def trial(command, moment, number, cold):
    """The delay and what was wrong, or None if the command had already ended."""
    with TemporaryDirectory() as folder, start(command, Path(folder), cold) as process:
        time.sleep(moment)
        if process.poll() is not None:
            return None
        workers = psutil.Process(process.pid).children(recursive=True)
        sent = time.monotonic()
        process.send_signal(number)
        told = process.communicate()[1]
        delay, out = time.monotonic() - sent, Path(folder, "out")
        patterns = "*minvo-cad-*", "scratch", "*-journal"
        faults = [path.name for pattern in patterns for path in out.rglob(pattern)]
        faults += ["half an output"] * ((out / "a.urdf").exists() != (out / "a_meshes").exists())
        faults += ["a worker" for worker in workers if worker.is_running()]
        faults += [f"status {process.returncode}"] * (process.returncode != 128 + number)
        errors = [line for line in told.splitlines() if not line.startswith(("note", "warning"))]
        faults += [repr(errors)] * (errors != ["error: interrupted"] * (number == signal.SIGINT))
        return delay, faults


def main(trials=9, seed=0):
    chance = random.Random(seed)
    for command in COMMANDS:
        seconds = whole_run(command)
        seconds, delays = min(seconds, whole_run(command)), []  # the first may have compiled
        for count in range(trials):
            moment, number = chance.uniform(0, seconds), chance.choice(SIGNALS)
            if found := trial(command, moment, number, cold=count % 3 == 2):
                delays.append(found[0])
                if found[1]:
                    print(f"  {number.name} at {moment:.2f} of {seconds:.2f} s: {found[1]}")
        worst = max(delays, default=0)
        print(f"{command[0]}: {len(delays)} stops, the slowest in {worst:.2f} s", end="")
        print(f", {worst / seconds:.1%} of a run", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
