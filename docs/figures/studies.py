"""The figures of the pages on studies and on the paper."""

from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

import minvo_cad as mc
from minvo_cad import paper

SAMPLES = Path(__file__).parents[2] / "samples"


def make(folder: Path, data: Path | None) -> None:
    """Appendix G's figures need the ABC models in `data`, and without them are left as they are."""
    with TemporaryDirectory() as name:
        scratch = Path(name)
        found = mc.study(SAMPLES, scratch / "widths", of="faces", subdivisions="1-3")
        _copy_small(found.folder / "costs.png", folder / "study_costs.png")
        if data is not None and (data / "abc").is_dir():
            list(paper.run(["abc"], scratch, paper.Options(models=data / "abc")))
            _copy_small(scratch / "abc.png", folder / "abc_widths.png")
            _copy_small(scratch / "abc-cost.png", folder / "abc_cost.png")


def _copy_small(source: Path, target: Path) -> None:
    with Image.open(source) as image:
        image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)
