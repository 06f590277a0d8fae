"""Remake the manual's pictures: python docs/figures/make.py [SCRIPT...]

Each other script here has `make(folder, data)`, which writes its PNGs into the folder. `data` is
the folder of real models that MINVO_CAD_TEST_DATA names, or None.
"""

import os
import runpy
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

HERE = Path(__file__).resolve().parent


def main(names: list[str]) -> None:
    scripts = {path.stem: path for path in sorted(HERE.glob("[!_]*.py")) if path.stem != "make"}
    if unknown := [name for name in names if name not in scripts]:
        sys.exit(f"there is no script {unknown[0]!r}: choose from {', '.join(scripts)}")
    data = os.environ.get("MINVO_CAD_TEST_DATA")
    for name in names or scripts:
        with TemporaryDirectory() as folder:
            runpy.run_path(str(scripts[name]))["make"](Path(folder), Path(data) if data else None)
            for picture in sorted(Path(folder).glob("*.png")):
                with Image.open(picture) as image:  # a palette makes the file far smaller
                    small = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
                small.save(HERE / picture.name, optimize=True)
                print(picture.name)


if __name__ == "__main__":
    main(sys.argv[1:])
