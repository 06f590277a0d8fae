"""The pictures of the collision, clearance and motion pages, and of the README."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import minvo_cad as mc
from minvo_cad.cli._app import main

SAMPLES = Path(__file__).parents[2] / "samples"
DOTS_PER_INCH = 70


def make(folder, data):
    bracket = mc.read(SAMPLES / "bracket.step")
    covers = (mc.enclose(bracket.solids, tolerance=share) for share in ("5%", "1%", "0.3%"))
    mc.plot(*covers).savefig(folder / "collision.png", dpi=DOTS_PER_INCH)

    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        report = Path(scratch) / "bearing.html"
        main(["clearance", str(SAMPLES / "bearing.step"), "--report", str(report)])
        flags = ["--enable-unsafe-swiftshader", "--no-proxy-server"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(viewport={"width": 860, "height": 760})
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-shown=all]", timeout=120_000)
        page.screenshot(path=folder / "clearance.png")

        report = Path(scratch) / "swing.html"
        hinge = str(SAMPLES / "hinge.toml")
        main(["clearance", hinge, "--sweep", "swing=0:-220", "--report", str(report)])
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-shown]", timeout=120_000)
        page.screenshot(path=folder / "motion.png")
        browser.close()
