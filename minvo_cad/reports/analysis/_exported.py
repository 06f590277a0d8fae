"""What `export` says of merged hulls, and of the cells of solids."""

from dataclasses import dataclass

from minvo_cad.cells import Cells
from minvo_cad.reports._comparison import Summary


@dataclass(frozen=True)
class HullReach:
    """How far merged hulls were measured to reach."""

    from_model: float
    from_true_hull: float
    solid: bool  # whether the model's inside counts as the model


def merged_lines(cells: Cells, reach: HullReach, stray: float) -> str:
    """For `cells` that were merged, and then written with that stray."""
    word = cells.entities.word
    unit = " mm" * (word != "trim")
    first = f"Stray: at most {stray:.4g}{unit} from the true convex hulls"
    if cells.tolerance is None:  # the bound is then its cells', which may be far too high
        first += f" (proven); {reach.from_true_hull:.3g}{unit} measured"
    what = "the part itself" if reach.solid else f"the {word}s themselves"
    far = f"{reach.from_model:.3g}{unit} from {what}"
    return f"{first}\nHulls fill hollows, and reach {far} (measured)"


def solids_line(summary: Summary) -> str:
    line = f"They have {summary['vertices']:,} vertices"
    if summary["vertices"] == summary["cells"]:
        line = f"They have radii of up to {summary['margin']:.3g} mm"
    if own := summary["solid_volume"]:
        line += (
            f", and add about {summary['added_volume'] / own:.0%} to the volume of {own:.4g} mm^3"
        )
    return line + "."
