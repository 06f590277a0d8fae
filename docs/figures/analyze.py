"""The pictures of analyze.md: what the page's own commands draw."""

import io
import shutil
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import sync_playwright

from minvo_cad.cli import main

SAMPLES = Path(__file__).resolve().parents[2] / "samples"
WIDTH = 1000


def make(folder: Path, data: Path | None) -> None:
    _analyze("bracket", "--plot", folder / "analyze_plot.png")
    close = "--method", "minvo", "--tolerance", "0.2%"
    _analyze("bracket", *close, "--plot", folder / "analyze_tolerance.png")
    with Image.open(path := folder / "analyze_plot.png") as image:
        image.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
        image.save(path)
    with Image.open(path := folder / "analyze_tolerance.png") as image:  # the row by stray
        image.crop((0, 0, image.width, image.height // 2)).save(path)
    with TemporaryDirectory() as scratch:
        _analyze("bearing", "--report", page := Path(scratch) / "bearing.html")
        _photograph(page, folder / "analyze_page.png")


def _analyze(sample: str, *options: object) -> None:
    with redirect_stdout(io.StringIO()):
        words = ["analyze", SAMPLES / f"{sample}.step", "--of", "faces", *options]
        if status := main(list(map(str, words))):
            raise SystemExit(status)


def _photograph(report: Path, picture: Path) -> None:
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        print(f"{picture.name} is left as it is: it needs Chromium")
        return
    with sync_playwright() as driver:
        flags = ["--enable-unsafe-swiftshader"]
        browser = driver.chromium.launch(executable_path=program, args=flags)
        page = browser.new_page(viewport={"width": WIDTH, "height": 1000})
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-shown]", timeout=120_000)
        page.screenshot(path=picture)
        browser.close()
