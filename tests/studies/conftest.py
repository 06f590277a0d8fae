import os
import shutil
import sys
from functools import partial

import pytest


@pytest.fixture(scope="session")
def samples(samples, tmp_path_factory):
    """The three that the stored studies were made of."""
    folder = tmp_path_factory.mktemp("three") / "samples"
    return shutil.copytree(samples, folder, ignore=shutil.ignore_patterns("hinge.*"))


@pytest.fixture
def local_cluster(tmp_path, monkeypatch):
    """Starts a Dask cluster on this machine, whose workers import as the tests do."""
    distributed = pytest.importorskip("distributed")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    return partial(
        distributed.LocalCluster,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=tmp_path / "dask",
    )
