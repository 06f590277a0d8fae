"""Running a study: find the files, measure those not yet known, and merge the summaries."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import psutil

from minvo_cad._support.errors import ArgumentError, StudyError, WriteError, whole_number
from minvo_cad._support.files import whole_file
from minvo_cad._support.isolation import Allowance
from minvo_cad._support.limits import given_limits
from minvo_cad.reports import Bar, progress
from minvo_cad.studies import _executors, _journal, _outputs
from minvo_cad.studies._inputs import Input, count_inputs, each_input
from minvo_cad.studies._measure import Outcome
from minvo_cad.studies._scratch import cleared, scratch_path
from minvo_cad.studies._settings import Counts, Names, settings_of

StrPath = str | os.PathLike[str]

# Of this machine's memory, what the workers may have between them; and on a cluster, each one's GB.
_MEMORY_SHARE, _CLUSTER_MEMORY = 0.8, 8.0


@dataclass(frozen=True, repr=False)
class Study:
    """`files` counts those done now, reused, failed, incomplete, and duplicates of others.

    `results` are the rows of results.parquet, which is in `folder` with the other outputs.
    """

    folder: Path
    files: dict[str, int]
    results: list[dict[str, Any]]

    def __repr__(self) -> str:
        return f"<Study in {self.folder}: {self.files}>"


def study(
    paths: StrPath | Iterable[StrPath],
    folder: StrPath,
    *,
    of: Names | None = None,
    method: Names = ("minvo", "bezier", "slefe"),
    subdivisions: Counts = (1, 2),
    breakpoints: Counts = (2, 4),
    protocol: str = "exact",
    seed: int = 0,
    pieces: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float = 600,
    memory: float | None = None,
    scratch: StrPath | None = None,
    encoding: str | None = None,
) -> Study:
    """Compare the methods' widths over STEP files, ABC feature files, folders, globs and archives.

    Each file is read in a process of its own, within `timeout` seconds and `memory` GB, and a
    failure costs that file only. The same call resumes a study that was stopped. docs/studies.md
    describes the other options and the outputs.
    """
    settings = settings_of(of, method, subdivisions, breakpoints, protocol, seed, pieces, encoding)
    given_limits()  # one that is no number is the caller's fault, and not each file's
    if jobs is not None and scheduler is not None:
        raise ArgumentError("give either jobs or a scheduler, not both")
    jobs = _executors.cores() if jobs is None else whole_number("jobs", jobs, 1)
    if memory is None:
        share = _MEMORY_SHARE * psutil.virtual_memory().total / 1e9 / jobs
        memory = share if scheduler is None else _CLUSTER_MEMORY
    limits = Allowance(_positive("timeout", timeout), 1e9 * _positive("memory", memory))
    given = [os.fspath(p) for p in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    folder = Path(folder)
    scratch = scratch_path(folder, None if scratch is None else Path(scratch))
    total = count_inputs(given, folder, scratch)
    workers = (
        _executors.local(jobs, settings, limits)
        if scheduler is None
        else _executors.cluster(scheduler, settings, limits)
    )
    with workers as executor, _opened(folder), _journal.open_journal(folder, settings) as journal:
        _outputs.write_settings(folder, settings)
        with cleared(folder, scratch), progress("files", total) as bar:
            queue = _Queue(executor, journal, limits, folder, bar)
            each_input(given, folder, scratch, settings.encoding, queue.take)
            queue.drain(0)
        files = _outputs.write_files(folder, journal)
        results = _outputs.write_results(folder, journal, settings)
        _outputs.write_report(folder, journal, settings, files, results)
        return Study(folder, files, results)


def _positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise ArgumentError(f"{name} must be a positive number, not {value!r}")
    return float(value)


@contextmanager
def _opened(folder: Path) -> Iterator[None]:
    """Make the folder. Within it, the system's errors become ours."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = [name for name in _outputs.NAMES if (folder / name).exists()]
        if taken and not (folder / _journal.NAME).exists():
            raise StudyError(f"{folder} has a {taken[0]} that is no study's: choose another folder")
        yield
    except OSError as error:
        raise WriteError(f"cannot write in {folder}: {error.strerror or error}") from error


class _Queue:
    """The tasks in flight, of which there are never more than the executor's capacity."""

    def __init__(
        self,
        executor: _executors.Executor,
        journal: _journal.Journal,
        limits: Allowance,
        folder: Path,
        bar: Bar,
    ) -> None:
        self._executor, self._journal, self._limits = executor, journal, limits
        self._folder, self._bar = folder, bar
        self._running: dict[Future[Outcome], Input] = {}

    def take(self, item: Input) -> None:
        self._bar.found()
        if self._journal.enter(item, self._limits) and item.path is not None:
            self._running[self._executor.submit(item.path, item.digest)] = item
            self.drain(self._executor.capacity() - 1)
        else:
            self._release(item)
            self._bar.skip()

    def drain(self, most: int) -> None:
        while len(self._running) > most:
            done = wait(self._running, _executors.RECOUNT_SECONDS, FIRST_COMPLETED).done
            if not done:
                self._executor.capacity()  # the workers may all have gone
            for future in done:
                item, outcome = self._running.pop(future), self._executor.outcome(future)
                if outcome.pieces is not None:
                    (self._folder / "pieces").mkdir(exist_ok=True)
                    with whole_file(self._folder / "pieces" / f"{item.digest}.parquet") as stream:
                        stream.write(outcome.pieces)
                self._journal.record(item.digest, outcome, self._limits)
                self._release(item)
                self._bar.advance()

    @staticmethod
    def _release(item: Input) -> None:
        if item.unpacked and item.path is not None:
            item.path.unlink()
