import json

import numpy as np
import pytest

import minvo_cad as mc

from oracles import escapes, exact_point, split

METHODS = ["minvo", "minvo-model", "bezier", "slefe"]


def random_piece(rng, axes):
    """A piece of random degree, weights, scale and offset. Some are flat, straight or collapsed."""
    degrees = rng.integers(1, 26 if axes == 1 else 7, axes)
    dimension = 3 if axes == 2 else rng.integers(1, 6)
    shape = tuple(degrees + 1)
    rank = dimension if rng.random() < 0.6 else rng.integers(0, dimension + 1)
    points = rng.normal(size=(*shape, rank)) @ rng.normal(size=(rank, dimension))
    if axes == 2 and rng.random() < 0.3:
        points[0] = points[0, 0]
    scale = 10 ** rng.uniform(-6, 6)
    points = scale * (points + rng.normal(size=dimension) * 10 ** rng.uniform(-1, 9))
    spread = rng.choice([0, 0.3, 4 if axes == 1 else 1.5])
    return points, 10 ** rng.uniform(-spread, spread, shape) if spread else None


def enclose_one(points, weights, **options):
    kind = mc.Curves if points.ndim == 2 else mc.Patches
    return mc.enclose(kind.from_bezier([points], None if weights is None else [weights]), **options)


def exact_samples(points, weights, rng, count=10):
    axes = points.ndim - 1
    # Ends and simple fractions are where cells meet, and where they touch the piece.
    special = rng.choice([0, 1, 1 / 2, 1 / 3, 2 / 3], (count // 2, axes))
    places = [[0] * axes, [1] * axes, *special, *rng.random((count, axes)).round(3)]
    return [exact_point(points, weights, [float(t) for t in at]) for at in places]


@pytest.mark.parametrize("method", [*METHODS, "tight"])
@pytest.mark.parametrize("axes", [1, 2], ids=["curves", "patches"])
def test_exact_points_lie_inside_random_pieces(method, axes):
    rng = np.random.default_rng(axes)
    for _ in range(30):
        points, weights = random_piece(rng, axes)
        points = points[..., :3] if method == "tight" else points
        split_by = {"subdivisions": rng.integers(1, 4), "breakpoints": rng.integers(2, 6)}
        cells = enclose_one(points, weights, method=method, **split_by)
        assert cells.margin.max() <= 1e-9 * np.abs(points).max() + 1e-100
        # Finding the hull's nearest point rounds with the piece's size, though not with its offset.
        slack = 1e-15 * np.ptp(cells.vertices, axis=0).max()
        assert escapes(exact_samples(points, weights, rng), split(cells), cells.margin, slack) == 0


@pytest.mark.parametrize("method", METHODS)
def test_the_check_fails_when_cells_are_shrunk(method):
    rng = np.random.default_rng(5)
    for degree in (2, 3, 6):
        points = rng.normal(size=(degree + 1, 2))
        samples = exact_samples(points, None, rng)
        hulls = split(enclose_one(points, None, method=method, subdivisions=3, breakpoints=2))
        shrunk = [hull + 0.1 * (hull.mean(axis=0) - hull) for hull in hulls]
        assert escapes(samples, shrunk, 1e-12) > 0


@pytest.mark.parametrize("method", METHODS)
def test_the_check_fails_without_the_margin(method):
    rng = np.random.default_rng(6)
    line = 1e6 + np.outer([0, 1], rng.normal(size=3)) * 1e-3
    cells = enclose_one(line, None, method=method, subdivisions=7)
    samples = exact_samples(line, None, rng, 30)
    assert escapes(samples, split(cells), cells.margin) == 0
    assert escapes(samples, split(cells), 0, 1e-15) > 0


def test_minvo_cells_are_the_converted_points():
    points = np.random.default_rng(0).normal(size=(5, 4, 3))
    cells = mc.enclose(mc.Curves.from_bezier(points))
    expected = mc.bases.convert(points, "bezier", "minvo")
    np.testing.assert_allclose(cells.vertices.reshape(5, 4, 3), expected, atol=1e-14)
    bezier = mc.enclose(mc.Curves.from_bezier(points), method="bezier")
    np.testing.assert_allclose(bezier.volume / cells.volume, 2.360, atol=5e-4)


def test_weights_that_turn_negative_are_subdivided_away():
    points, weights = np.array([[0, 0], [1, 2], [2, 0.0]]), np.array([14, 1, 1.0])
    assert mc.bases.convert(weights[:, None], "bezier", "minvo").min() < 0
    cells = enclose_one(points, weights)
    assert len(cells) > 1
    assert set(cells.piece) == {0}
    samples = [exact_point(points, weights, [t]) for t in np.linspace(0, 1, 65)]
    assert escapes(samples, split(cells), cells.margin, 1e-15) == 0


@pytest.mark.parametrize("method", METHODS)
def test_cell_counts_and_order(method):
    rng = np.random.default_rng(0)
    each = 3 * 4 if method == "slefe" else 3
    curves = mc.Curves.from_bezier(rng.normal(size=(2, 4, 2)))
    patches = mc.Patches.from_bezier(rng.normal(size=(2, 3, 4, 3)))
    for pieces, count in ((curves, each), (patches, each**2)):
        cells = mc.enclose(pieces, method=method, subdivisions=3, breakpoints=5)
        assert cells.piece.tolist() == cells.entity.tolist() == [0] * count + [1] * count


@pytest.mark.parametrize("method", METHODS)
def test_no_pieces_and_single_points(method):
    none = mc.enclose(mc.Curves.from_bezier(np.zeros((0, 4, 2))), method=method)
    assert none.vertices.shape == (0, 2)
    assert len(none.width) == len(mc.outlines(none).hull_area) == 0
    point = mc.enclose(mc.Curves.from_bezier([[[1, 2, 3]]]), method=method)
    assert (point.vertices == [1, 2, 3]).all()


def test_the_papers_trim_curve(shared):
    reference = json.loads((shared / "reference/trim_curve.json").read_text())
    curves = mc.Curves.from_bezier(reference["bezier_points"])

    def widths(**options):
        return mc.enclose(curves, **options).width.reshape(4, -1).max(axis=1)

    minvo, table = widths(method="minvo-model"), reference["width_ratio"]
    assert (widths(method="bezier") / minvo).round(2).tolist() == table["bezier"]
    for breakpoints, printed in table["slefe"].items():
        share = widths(method="slefe", breakpoints=int(breakpoints)) / minvo / printed
        assert ((share >= 0.8) & (share <= 1.03)).all()


def test_changing_the_input_afterwards_changes_nothing():
    points = np.ones((1, 3, 2))
    curves = mc.Curves.from_bezier(points)
    points[:] = 5
    assert (mc.enclose(curves).vertices == 1).all()


ARCH = [[[0, 0], [1, 2], [2, 0]]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.Curves.from_bezier(ARCH[0]), r"shape \(count, degree"),
        (lambda: mc.Curves.from_bezier([[[0, 0], [1]]]), "rectangular"),
        (lambda: mc.Curves.from_bezier([[[1j]]]), "real numbers"),
        (lambda: mc.Curves.from_bezier([[[np.inf]]]), "finite"),
        (lambda: mc.Curves.from_bezier([[[1e200]]]), "at most"),
        (lambda: mc.Curves.from_bezier(ARCH, [[1, 0, 1]]), "positive"),
        (lambda: mc.Curves.from_bezier(ARCH, [[1, np.nan, 1]]), "finite"),
        (lambda: mc.Curves.from_bezier(ARCH, [[1, 1e-40, 1]]), "differ"),
        (lambda: mc.Curves.from_bezier(ARCH, [1, 1, 1]), r"shape \(1, 3\)"),
        (lambda: mc.Patches.from_bezier([ARCH]), r"r \+ 1, 3"),
        (lambda: mc.Curves.from_bezier(ARCH).sample([2]), "from 0 to 1"),
        (lambda: mc.enclose(ARCH), "Curves or Patches"),
        (lambda: mc.enclose(mc.Curves.from_bezier(ARCH), method="best"), "choose from"),
        (lambda: mc.enclose(mc.Curves.from_bezier(ARCH), subdivisions=0), "at least 1"),
        (lambda: mc.enclose(mc.Curves.from_bezier(ARCH), breakpoints=1), "at least 2"),
        (lambda: mc.enclose(mc.Curves.from_bezier(ARCH), subdivisions=10**12), "fewer"),
        (lambda: mc.enclose(mc.Curves.from_bezier(np.ones((1, 2, 4)))).width, "3 dimensions"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(mc.ArgumentError, match=message):
        call()
