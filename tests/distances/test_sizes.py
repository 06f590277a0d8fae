"""The volume and depth of overlaps, against closed forms."""

import math
from itertools import product

import cadquery as cq
import numpy as np
import pytest
from scipy.interpolate import make_interp_spline
from scipy.spatial import ConvexHull, HalfspaceIntersection
from scipy.spatial.transform import Rotation

import minvo_cad as mc

W = cq.Workplane
CUBE = W().box(10, 10, 10)
ON_A_CORNER = (0, 0, 0), (1, -1, 0), math.degrees(math.acos(3**-0.5))
FAR = cq.Location((4000, -300, 20), (1, 2, 3), 50)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def table():
    """Its four legs are a hundredth as wide as it is."""
    legs = W().pushPoints(list(product((-45, 45), repeat=2))).circle(0.5).extrude(10)
    return legs.union(W().box(100, 100, 2).translate((0, 0, 11)))


def twins():
    """One part of two solids that overlap each other."""
    return cq.Compound.makeCompound([CUBE.val(), CUBE.val().translate((5, 0, 0))])


# Two shapes, the volume that they share, and how deep one goes into the other.
CASES = {
    "boxes": lambda: (CUBE, CUBE.translate((9.7, 2, 0)), 24, 0.3),
    "press fit": lambda: (
        W().box(40, 40, 6).faces(">Z").hole(4),
        W().cylinder(20, 2.1),
        math.pi * (2.1**2 - 4) * 6,
        0.1,
    ),
    "copies": lambda: (W().box(4, 6, 8), W().box(4, 6, 8), 192, 2),
    "foils": lambda: (W().box(10, 10, 0.01), W().box(10, 10, 0.01), 1, 0.005),
    "buried": lambda: (W().sphere(30), W().box(1, 1, 1), 1, 30),
    "balls": lambda: (
        W().sphere(10),
        W().sphere(10).translate((19.5, 0, 0)),
        2 * math.pi * 0.25**2 * (10 - 0.25 / 3),
        0.5,
    ),
    "a corner": lambda: (
        W().box(100, 100, 10).translate((0, 0, -4.5)),
        CUBE.translate((5, 5, 5)).rotate(*ON_A_CORNER),
        0.5**3 * 3**0.5 / 2,
        0.5,
    ),
    "four islands": lambda: (W().box(100, 100, 2), table().translate((0, 0, 0.9)), 0.314, 0.1),
    "half a torus": lambda: (
        cq.Solid.makeTorus(20, 4),
        W().box(100, 100, 100).translate((0, 0, 50)),
        math.pi**2 * 20 * 16,
        4,
    ),
    "a cavity": lambda: (CUBE.cut(W().box(8, 8, 8)), W().box(9, 9, 9), 9**3 - 8**3, 0.5),
    "twins": lambda: (twins(), W().box(40, 40, 4).translate((0, 0, 6)), 150, 1),
    "a lip": lambda: (
        cq.Solid.makeCylinder(50, 10),
        W().circle(60).circle(49.9).extrude(10).translate((0, 0, 9.9)),
        math.pi * (50**2 - 49.9**2) * 0.1,
        0.1,
    ),
    "two edges": lambda: (
        W().box(900, 20, 20),
        W().box(900, 20, 20).translate((0, 19.8, 19.8)),
        36,
        0.2,
    ),
    "a pin beside a pad": lambda: (
        W().box(200, 200, 20).translate((0, 0, -10)),
        W().box(200, 200, 5).translate((0, 0, 2.4)).union(W().center(70, 40).cylinder(10, 1.5)),
        4000 + math.pi * 1.5**2 * 4.9,
        5,
    ),
    "a wire through a wall": lambda: (
        cq.Edge.makeLine((-100, 1, 1), (110, 1, 1)),
        W().box(3, 50, 50).translate((9.5, 0, 0)),
        0,
        1.5,
    ),
    "a sheet": lambda: (CUBE, cq.Face.makePlane(30, 30, (0, 0, 4)), 0, 1),
    "two sheets": lambda: (
        cq.Face.makePlane(30, 30, (0, 0, 0), (1, 0, 0)),
        cq.Face.makePlane(30, 30, (0, 0, 4)),
        0,
        0,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_an_overlap_has_its_volume_and_depth(name):
    *shapes, volume, depth = CASES[name]()
    a, b = (mc.read(shape).moved(FAR) for shape in shapes)
    for gap in (mc.distance(a, b), mc.distance(b, a)):
        assert gap.state == "overlapping"
        assert gap.volume == pytest.approx(volume, rel=0.03)
        # Along a cavity's edges a wall is deeper than its faces are.
        most = depth * (1.3 if name == "a cavity" else 1)
        assert 0.95 * depth <= gap.intrusion <= most + 1e-9


def test_a_path_is_given_where_it_is_deepest():
    path = make_interp_spline([0, 1], [[-20.0, 3, 0], [30, 3, 0]], k=1)
    gap = mc.distance(path, W().sphere(5))
    assert (gap.volume, gap.intrusion) == (0, pytest.approx(2, abs=0.05))
    assert gap.intrusion <= 5 - np.linalg.norm(path(gap.parameters[0]))
    assert gap.points[0] == pytest.approx(path(gap.parameters[0]))


def test_sizes_are_in_millimetres_whatever_the_unit():
    a, b = mc.read(W().box(1, 1, 1), unit="cm"), CUBE.translate((9, 0, 0))
    gap = mc.distance(a, b)
    assert (gap.volume, gap.intrusion) == pytest.approx((100, 1), rel=0.02)


def test_only_overlaps_have_sizes_and_only_if_asked():
    gaps = [mc.distance(CUBE, CUBE.translate((x, 0, 0))) for x in (10, 11)]
    gaps.append(mc.distance(CUBE, CUBE.translate((5, 0, 0)), sizes=False))
    assert [gap.state for gap in gaps] == ["touching", "apart", "overlapping"]
    assert {(gap.volume, gap.intrusion) for gap in gaps} == {(0, 0)}


@pytest.mark.parametrize("seed", range(12))
def test_boxes_in_any_pose_agree_with_their_planes(seed):
    rng, models, planes = np.random.default_rng(seed), [], []
    for _ in range(2):  # each holds the origin
        size, place = 10 ** rng.uniform(-0.5, 1.7, 3), np.eye(4)
        place[:3, :3] = turn = Rotation.random(random_state=rng).as_matrix()
        place[:3, 3] = turn @ (size * rng.choice([-1, 1], 3) * rng.uniform(0.2, 0.45, 3))
        models.append(mc.read(W().box(*size)).moved(place))
        normals = np.vstack([turn.T, -turn.T])
        planes.append(np.column_stack([normals, -normals @ place[:3, 3] - np.tile(size, 2) / 2]))
    gap = mc.distance(*models)
    common = HalfspaceIntersection(np.vstack(planes), np.zeros(3)).intersections
    assert gap.volume == pytest.approx(ConvexHull(common).volume, rel=0.03)
    deep, shallow = sorted((own @ [*gap.points[0], 1]).max() for own in planes)
    assert shallow <= 1e-6
    assert deep <= -gap.intrusion < 0
