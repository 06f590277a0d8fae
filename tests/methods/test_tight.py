import numpy as np
import pytest

import minvo_cad as mc

from oracles import least_widths


def gentle(rng, shape, dimension):
    """Pieces like those of real models: a straight run or a flat sheet, bent a little."""
    grid = np.stack(np.meshgrid(*(np.linspace(0, 1, n) for n in shape), indexing="ij"), axis=-1)
    flat = grid @ rng.normal(size=(len(shape), dimension))
    return flat + 0.1 * rng.normal(size=(150, *shape, dimension))


@pytest.mark.parametrize(
    ("shape", "dimension"), [((4,), 1), ((3,), 2), ((6,), 2), ((4,), 3), ((2, 4), 3), ((4, 4), 3)]
)
@pytest.mark.parametrize("rational", [False, True])
def test_tight_is_narrowest_and_near_the_least_possible(shape, dimension, rational):
    rng = np.random.default_rng(0)
    kind = mc.Curves if len(shape) == 1 else mc.Patches
    weights = rng.uniform(0.8, 1.25, (150, *shape)) if rational else None
    pieces = kind.from_bezier(gentle(rng, shape, dimension), weights)
    tight, minvo, bezier = (mc.enclose(pieces, method=m) for m in ("tight", "minvo", "bezier"))
    assert tight.piece.tolist() == list(range(150))
    assert (tight.width <= np.minimum(minvo.width, bezier.width)).all()
    assert len(tight.vertices) <= 2 * len(minvo.vertices)
    assert np.median(tight.width / least_widths(pieces, range(150))) <= 1.1


def test_one_cell_even_where_minvo_needs_more():
    curves = mc.Curves.from_bezier([[[0, 0], [1, 2], [2, 0]]], [[14, 1, 1]])
    assert len(mc.enclose(curves, method="tight")) == 1
