import gc
import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from minvo_cad._support.isolation import BLAS_THREADS

SAMPLES = Path(__file__).parent.parent / "samples"


def pytest_addoption(parser):
    parser.addoption("--full-corpus", action="store_true", help="test every real file, not a few")


def pytest_configure(config):
    if getattr(config.option, "numprocesses", None):
        if config.option.dist == "load":  # which leaves one worker with a run of slow tests
            config.option.dist = "worksteal"
        # The workers fill the cores, and BLAS's threads would spin while they wait for one.
        for name in BLAS_THREADS:
            os.environ.setdefault(name, "1")


def pytest_collection_finish():
    gc.freeze()  # the libraries' million objects need not be searched for garbage again and again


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


@pytest.fixture
def visit():
    """Open a file in Chromium. The test fails on any console error or other request."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    faults = []
    with sync_playwright() as driver:
        flags = ["--enable-unsafe-swiftshader", "--disable-quic", "--no-proxy-server"]
        flags += ["--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = driver.chromium.launch(executable_path=program, args=flags)

        def visit(path):
            page = browser.new_page()
            page.set_default_timeout(120_000)
            page.on("console", lambda m: m.type == "error" and faults.append(m.text))
            page.on("pageerror", faults.append)
            page.on("request", lambda r: r.url == path.as_uri() or faults.append(r.url))
            page.goto(path.as_uri())
            return page

        yield visit
        browser.close()
    assert faults == []
