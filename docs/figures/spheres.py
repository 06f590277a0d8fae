"""The pictures of the pages on spheres and on audits."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import sync_playwright

import minvo_cad as mc
from minvo_cad.cli._app import main

SAMPLES = Path(__file__).parents[2] / "samples"
PANDA = "robots/vamp_panda/resources/panda/panda_spherized.urdf"
DOTS_PER_INCH = 70


def make(folder, data):
    solids = mc.read(SAMPLES / "bracket.step").solids
    asked = {"max_cells": 8}, {"max_cells": 40}, {"tolerance": "2%"}
    covers = [mc.enclose(solids, shape="sphere", **own) for own in asked]
    in_one_row = (replace(own, entities=covers[0].entities) for own in covers)
    mc.plot(*in_one_row).savefig(folder / "spheres.png", dpi=DOTS_PER_INCH)
    if data is None:
        return
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        report = Path(scratch) / "panda.html"
        main(["audit", str(data / PANDA), "--report", str(report)])
        flags = ["--enable-unsafe-swiftshader", "--no-proxy-server"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(viewport={"width": 860, "height": 860})
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-shown=all]", timeout=120_000)
        page.locator("#views").screenshot(path=folder / "audit.png")
        browser.close()
