import os
import re
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parent.parent / "samples"


def pytest_addoption(parser):
    parser.addoption("--full-corpus", action="store_true", help="test every real file, not a few")


@pytest.fixture(scope="session")
def shared():
    folder = os.environ.get("MINVO_CAD_TEST_DATA")
    if not folder:
        pytest.skip("MINVO_CAD_TEST_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def samples():
    return SAMPLES


@pytest.fixture
def run(capfd):
    """Run the command in this process, for its status, standard output and standard error."""
    from minvo_cad.cli import main

    def run(*arguments):
        capfd.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return status, out, re.sub("note: compiling.*\n", "", err)

    return run
