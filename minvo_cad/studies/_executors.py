"""Where files are measured: on this machine's cores or on a Dask cluster, isolated alike."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from minvo_cad._support.errors import MinvoCadError, StudyError
from minvo_cad._support.isolation import Allowance, CannotStart, Pool, Stopped
from minvo_cad._support.limits import given_limits, only_limits
from minvo_cad._support.stopping import briefly, if_stopped
from minvo_cad._support.version import __version__
from minvo_cad.studies._measure import Outcome, measure_file, warm_up
from minvo_cad.studies._settings import Settings

# Tasks in flight for each that can run. The spare ones keep workers busy while results are stored.
_AHEAD = 2

_CONNECT_SECONDS = 15
RECOUNT_SECONDS = 10

_log = logging.getLogger(__name__)

# On a Dask worker, the processes that its tasks share.
_CLUSTER_POOL = Pool()


@dataclass(frozen=True)
class Executor:
    submit: Callable[[Path, str], Future[Outcome]]  # takes a file and its digest
    capacity: Callable[[], int]  # which says so when there are no workers
    outcome: Callable[[Future[Outcome]], Outcome] = Future.result


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _isolated(
    pool: Pool, call: Callable[[], Outcome], settings: Settings, limits: Allowance
) -> Outcome:
    start = time.perf_counter()
    try:
        return pool.call(call, limits, partial(warm_up, settings))
    except Stopped as stop:
        return Outcome(stop.kind, stop.cause, seconds=time.perf_counter() - start)
    except CannotStart as error:
        raise StudyError(f"cannot start a worker: {error}") from None


@contextmanager
def local(jobs: int, settings: Settings, limits: Allowance) -> Iterator[Executor]:
    pool, threads = Pool(), ThreadPoolExecutor(jobs)

    def submit(path: Path, digest: str) -> Future[Outcome]:
        call = partial(measure_file, path, digest, settings)
        return threads.submit(_isolated, pool, call, settings, limits)

    try:
        yield Executor(submit, lambda: _AHEAD * jobs)
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)


def _on_cluster(
    version: str, call: Callable[[], Outcome], settings: Settings, limits: Allowance
) -> Outcome:
    if version != __version__:
        raise StudyError(f"a Dask worker has minvo_cad {__version__}, not {version}")
    return _isolated(_CLUSTER_POOL, call, settings, limits)


def _limited(variables: dict[str, str], call: Callable[[], Outcome]) -> Outcome:
    """The coordinator's limits come first. A Dask worker's own hold where it sets none."""
    with only_limits(given_limits() | variables):
        return call()


def _rest() -> None:
    _CLUSTER_POOL.rest()


def _failure(error: Exception) -> StudyError:
    return StudyError(f"the cluster failed: {error!r}. The same command resumes")


@contextmanager
def cluster(address: str, settings: Settings, limits: Allowance) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise StudyError("a scheduler needs Dask: install minvo_cad with its dask extra") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StudyError(f"cannot reach the scheduler at {address}: {error}") from None
    # Dask itself runs a task again if its worker is lost.
    tasks, variables = client.get_executor(pure=False), given_limits()
    counted, threads = -float("inf"), -1

    def submit(path: Path, digest: str) -> Future[Outcome]:
        call = partial(_limited, variables, partial(measure_file, path, digest, settings))
        return tasks.submit(_on_cluster, __version__, call, settings, limits)

    def capacity() -> int:
        nonlocal counted, threads
        if time.monotonic() >= counted + RECOUNT_SECONDS:  # workers come and go
            try:
                before, threads = threads, sum(client.nthreads().values())
            except Exception as error:
                raise _failure(error) from error
            counted = time.monotonic()
            if before and not threads:  # a cluster may start them only once it has tasks
                _log.warning(
                    "the scheduler has no workers, so the study waits: start one with "
                    "dask worker %s",
                    address,
                )
        return _AHEAD * max(1, threads)

    def outcome(future: Future[Outcome]) -> Outcome:
        try:
            return future.result()
        except KilledWorker:
            return Outcome("crash", "several Dask workers were lost while they had it")
        except MinvoCadError:
            raise
        except Exception as error:
            raise _failure(error) from error

    def rest() -> None:
        with suppress(Exception):  # the cluster may be gone
            client.run(_rest, on_error="ignore")

    try:
        with if_stopped(partial(briefly, rest)):
            yield Executor(submit, capacity, outcome)
    finally:
        rest()
        client.close()
