"""Distances, against closed forms and against dense samples."""

import cadquery as cq
import numpy as np
import pytest
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace
from OCP.BRepClass3d import BRepClass3d_SolidClassifier
from OCP.gp import gp_Pln, gp_Pnt
from OCP.TopAbs import TopAbs_IN, TopAbs_ON
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import minvo_cad as mc

import oracles
from parts import random_part

W = cq.Workplane

# OpenCASCADE's own shapes are off by about this, 10 m from the origin.
NOISE = 1e-9

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def pose(rng, spread):
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.random(rng=rng).as_matrix()
    matrix[:3, 3] = spread * Rotation.random(rng=rng).apply([1, 0, 0])
    return matrix


def at(shape, x=0, y=0, z=0):
    return shape.translate((x, y, z))


def bore(radius=10):
    return W().box(40, 40, 30).cut(W().cylinder(40, radius))


def shaft(radius):
    return W().cylinder(50, radius).rotate((0, 0, 0), (0, 0, 1), 17)


CUBE, TORUS = W().box(10, 10, 10), W().add(cq.Solid.makeTorus(20, 4))
HOLLOW = W().box(30, 30, 30).cut(W().sphere(10))
APART = {
    "spheres": (W().sphere(7), at(W().sphere(3), 9, 12, 8), 7),
    "skew cylinders": (shaft(4), at(shaft(3).rotate((0, 0, 0), (1, 0, 0), 63), 9), 2),
    "parallel cylinders": (shaft(4), at(shaft(3), 6, 8, 11), 3),
    "a ball in a torus": (TORUS, W().sphere(15), 1),
    "a shaft in a bore": (bore(), shaft(9.98), 0.02),
    "a ball in a cavity": (HOLLOW, at(W().sphere(4), 1, 2, 2), 3),
    "a ball over a hole's rim": (bore(3), at(W().sphere(4.5), z=19), 0.5),
    "corners": (CUBE, at(CUBE, 11, 12, 12), 3),
    "plates": (W().box(90, 90, 1).faces(">Z").hole(9), at(W().cylinder(1, 30), 3, 0, 1.25), 0.25),
    "a loose edge": (CUBE, [at(CUBE, 50).val(), cq.Edge.makeLine((7, -9, 0), (7, 9, 3))], 2),
}
TOUCHING = {
    "an exact fit": (bore(), shaft(10)),
    "a box on a table": (W().box(200, 200, 10), at(CUBE, 97, 3, 10)),
    "flush boxes": (CUBE, at(CUBE, 10)),
    "edges": (CUBE, at(CUBE, 10, 10)),
    "a key in a pocket": (W().box(20, 20, 10).cut(at(CUBE, z=4)), at(CUBE, z=4)),
    "spheres": (W().sphere(7), at(W().sphere(3), 6, 8)),
    "a ball that fills a cavity": (HOLLOW, W().sphere(10)),
    "a slight press fit": (bore(), shaft(10.005)),
}
OVERLAPPING = {
    "a press fit": (bore(), shaft(10.06)),
    "a buried part": (W().box(50, 50, 50), at(W().sphere(3), 5)),
    "a buried cavity": (W().sphere(12), HOLLOW),
    "copies": (bore(), bore()),
    "thin copies": (W().box(9, 9, 0.02), W().box(9, 9, 0.02)),
    "crossed bars": (W().box(90, 2, 2), W().box(2, 90, 2)),
    "a grazing ball": (CUBE, at(W().sphere(5), 9.93)),
    "a needle": (CUBE, W().cylinder(40, 0.001)),
}


def placed(case, spread):
    move = pose(np.random.default_rng(spread), spread)
    return [mc.read(shape).moved(move) for shape in case[:2]]


@pytest.mark.parametrize("spread", [0, 10_000])
@pytest.mark.parametrize("name", APART)
def test_bounds_hold_closed_forms(name, spread):
    a, b = placed(APART[name], spread)
    for gap in (mc.distance(a, b), mc.distance(b, a, tolerance=1e-3)):
        assert gap.state == "apart"
        assert gap.lower - NOISE <= APART[name][2] <= gap.upper + NOISE
        assert gap.upper - gap.lower <= 1e-3
        assert gap.lower - 1e-3 <= np.linalg.norm(np.diff(gap.points, axis=0)) <= gap.upper


@pytest.mark.parametrize("spread", [0, 10_000])
@pytest.mark.parametrize("name", TOUCHING)
def test_touching(name, spread):
    gap = mc.distance(*placed(TOUCHING[name], spread))
    assert (gap.state, gap.lower, gap.depth) == ("touching", 0, 0.05)
    assert gap.upper <= 1e-3


@pytest.mark.parametrize("spread", [0, 10_000])
@pytest.mark.parametrize("name", OVERLAPPING)
def test_overlapping(name, spread):
    gap = mc.distance(*placed(OVERLAPPING[name], spread))
    assert (gap.state, gap.lower, gap.upper) == ("overlapping", 0, 0)
    back = np.linalg.inv(pose(np.random.default_rng(spread), spread))
    point = back[:3, :3] @ gap.points[0] + back[:3, 3]
    for shape in OVERLAPPING[name]:
        classifier = BRepClass3d_SolidClassifier(shape.solids().val().wrapped, gp_Pnt(*point), 1e-4)
        assert classifier.State() in (TopAbs_IN, TopAbs_ON)


def test_a_smaller_depth_finds_a_slight_overlap():
    assert mc.distance(bore(), shaft(10.005), depth=0.004).state == "overlapping"


@pytest.mark.parametrize("seed", range(20))
def test_random_parts_against_dense_samples(seed):
    rng = np.random.default_rng(seed)
    shapes = [random_part(2 * seed + k) for k in range(2)]
    clouds = [oracles.model_points(shape.wrapped, "faces", 200, 5000) for shape in shapes]
    sizes = [np.ptp(cloud, axis=0).max() for cloud in clouds]
    move = pose(rng, 0.7 * sum(sizes))
    move[:3, 3] += clouds[0].mean(axis=0) - move[:3, :3] @ clouds[1].mean(axis=0)
    tolerance = 1e-4 * min(sizes)
    gap = mc.distance(shapes[0], mc.read(shapes[1]).moved(move), tolerance=tolerance)
    assert gap.lower <= KDTree(clouds[0]).query(clouds[1] @ move[:3, :3].T + move[:3, 3])[0].min()
    assert gap.upper - gap.lower <= tolerance
    points = gap.points[0], (gap.points[1] - move[:3, 3]) @ move[:3, :3]
    if gap.state == "apart":
        slack = gap.upper - np.linalg.norm(np.diff(gap.points, axis=0)) + 1e-6
        for point, shape in zip(points, shapes, strict=True):
            faces = cq.Compound.makeCompound(shape.Faces()).wrapped
            assert oracles.distance_within(point, faces, slack) <= slack + 1e-4 * max(sizes) / 10


def test_a_path_is_checked_along_its_whole_length():
    times = np.linspace(2, 9, 8)
    path = CubicSpline(times, np.random.default_rng(1).normal(size=(8, 3)) * 4 + [14, 0, 0])
    dense = np.linspace(2, 9, 200_001)
    heights = np.linalg.norm(path(dense), axis=1) - 5
    gap = mc.distance(path, W().sphere(5), tolerance=1e-6)
    assert gap.lower <= heights.min() <= gap.upper + 1e-8
    assert gap.parameters == (pytest.approx(dense[heights.argmin()], abs=2e-3), None)
    assert gap.points[0] == pytest.approx(path(gap.parameters[0]))


def test_a_path_through_a_thin_wall_or_within_a_solid():
    wall, path = W().box(0.5, 50, 50), mc.Curves.from_bezier([[[-90, 0, 0], [9, 9, 9], [70, 0, 3]]])
    gap = mc.distance(wall, path)
    assert (gap.state, gap.names[1]) == ("overlapping", "curve 0")
    assert abs(path.sample([gap.parameters[1]])[0][0, 0, 0]) < 0.25
    assert mc.distance(W().box(500, 50, 50), path).state == "overlapping"


def test_signed_distances_from_a_torus_and_a_box():
    points = np.random.default_rng(0).uniform(-1, 1, (5, 100, 3)) * [26, 26, 6]
    exact = np.hypot(np.hypot(points[..., 0], points[..., 1]) - 20, points[..., 2]) - 4
    lower, upper = mc.signed_distance(TORUS, points)
    assert (exact < 0).sum() > 50
    assert ((lower <= exact) & (exact <= upper) & (upper - lower <= 1e-3)).all()
    lower, upper = mc.signed_distance(CUBE, [[0, 0, 0], [5, 5, 5], [5, 0, 0], [8, 9, 0]])
    assert ((lower <= [-5, 0, 0, 5]) & (upper >= [-5, 0, 0, 5]) & (upper - lower <= 1e-3)).all()


def test_a_point_needs_few_hulls_of_a_curved_part(monkeypatch):
    monkeypatch.setattr("minvo_cad.distances._signed.MOST_PAIRS", 2000)
    lower, upper = mc.signed_distance(HOLLOW, [[1, 2, 9]], tolerance=0.02)
    assert lower <= 10 - np.sqrt(86) <= upper <= lower + 0.02


def test_what_is_buried_in_a_solid_is_not_its_surface():
    solids = [cq.Solid.makeBox(20, 20, 20, (x, 0, 0)) for x in (0, 10)]
    both, edge = cq.Compound.makeCompound(solids), cq.Edge.makeLine((10, 8, 10), (10, 12, 10))
    assert mc.distance(both, edge).state == "overlapping"
    for shape in (both, cq.Compound.makeCompound([solids[0], edge])):
        lower, upper = mc.signed_distance(shape, [[10.1, 10, 10], [3, 4, 25]])
        assert ((lower <= [-9.9, 5]) & (upper >= [-9.9, 5]) & (upper - lower <= 1e-3)).all()


def test_a_search_that_runs_out_of_room_does_not_spoil_the_next(monkeypatch):
    monkeypatch.setattr("minvo_cad.distances._hierarchy._MOST_NODES", 4096)
    hollow = mc.read(HOLLOW)
    with pytest.warns(UserWarning, match="not settled"):
        assert mc.distance(hollow, W().sphere(4)).lower <= 6
    gap = mc.distance(hollow, at(W().sphere(4), -1, -2, 2))
    assert gap.lower <= 3 <= gap.upper <= gap.lower + 1e-3


def test_an_unclear_face_gives_wide_bounds():
    sides = cq.Face.makePlane(10, 10).Edges()[:3]
    face = cq.Face(BRepBuilderAPI_MakeFace(gp_Pln(), cq.Wire.assembleEdges(sides).wrapped).Face())
    with pytest.warns(UserWarning, match="not settled"):
        gap = mc.distance(face, at(CUBE, z=8))
    assert gap.lower <= 3 <= gap.upper


def test_a_costly_pair_or_point_leaves_the_next_its_room(monkeypatch):
    monkeypatch.setattr("minvo_cad.distances._hierarchy._MOST_NODES", 4096)
    parts = cq.Assembly(name="top")
    for name, shape, y in (
        ("tank", HOLLOW, 0),
        ("liner", W().sphere(9.5), 0),
        ("ball", W().sphere(3), 100),
        ("cube", CUBE, 108.5),
    ):
        parts.add(shape, name=name, loc=cq.Location((0, y, 0)))
    with pytest.warns(UserWarning, match="not settled"):
        wide, narrow = mc.clearances(parts)
    assert wide.lower <= 0.5 <= wide.upper < 1
    assert narrow.lower <= 0.5 <= narrow.upper <= narrow.lower + 1e-3

    with pytest.warns(UserWarning, match="2 points are wider"):
        lower, upper = mc.signed_distance(W().sphere(100), [[0, 0, 0], [20, 30, 60]] * 2)
    assert ((lower <= [-100, -30] * 2) & (upper >= [-100, -30] * 2)).all()
    assert (upper - lower)[1::2].max() <= 1e-3


@pytest.mark.parametrize("option", ["tolerance", "depth"])
def test_a_length_below_rounding_is_refused_with_one_that_works(option):
    with pytest.raises(mc.ToleranceError, match=f"{option} 1e-15 is too fine") as refusal:
        mc.distance(CUBE, at(CUBE, 10), **{option: 1e-15})
    advice = float(str(refusal.value).split()[-1])
    assert mc.distance(CUBE, at(CUBE, 10), **{option: advice}).state == "touching"
    with pytest.raises(mc.ToleranceError):
        mc.signed_distance(CUBE, [9, 0, 0], tolerance=1e-15)


def test_a_tolerance_near_rounding_ends_with_the_bounds_that_can_be_had():
    with pytest.warns(UserWarning, match="not settled"):
        gap = mc.distance(CUBE, at(CUBE, 12), tolerance=1e-12)
    assert 2 - 1e-7 < gap.lower <= 2 <= gap.upper < 2 + 1e-7


def test_what_is_in_an_open_solid_is_undecided_and_the_solid_is_named():
    shell = cq.Shell.makeShell(CUBE.val().Faces()[1:])
    with pytest.warns(UserWarning, match="solid 0 is open"):
        gap = mc.distance(cq.Solid.makeSolid(shell), W().sphere(1))
    assert (gap.state, gap.lower) == ("undecided", 0)
    assert gap.upper >= 4


def test_a_limit_on_work_gives_wider_bounds_and_a_warning(monkeypatch):
    monkeypatch.setattr("minvo_cad.distances._gaps.MOST_PAIRS", 300)
    with pytest.warns(UserWarning, match="not settled"):
        gap = mc.distance(HOLLOW, W().sphere(4))
    assert gap.lower <= 6 <= gap.upper


def test_parts_and_moves():
    assembly = cq.Assembly(name="top")
    for name, x in (("a", 0), ("b", 10), ("c", 20.5), ("d", 25), ("e", 90)):
        assembly.add(CUBE, name=name, loc=cq.Location((x, 0, 0)))
    model = mc.read(assembly)
    gaps = mc.clearances(model, within=2)
    found = [(gap.state, *(name[-1] for name in gap.parts)) for gap in gaps]
    assert found == [("overlapping", "c", "d"), ("touching", "a", "b"), ("apart", "b", "c")]
    for name, point, x in zip(gaps[2].names, gaps[2].points, (10, 20.5), strict=True):
        face = CUBE.val().Faces()[int(name.split(": face ")[1])]
        assert face.distance(cq.Vertex.makeVertex(*(point - [x, 0, 0]))) < 1e-6
    assert len(mc.clearances(model, within=np.inf)) == 10
    gap = mc.distance(model.part("a", "b"), model.part("e").moved(cq.Location((-60, 0, 0))))
    assert gap.lower <= 10 <= gap.upper


@pytest.mark.parametrize("options", [{"tolerance": 0}, {"tolerance": "1%"}, {"depth": np.nan}])
def test_bad_options_are_refused(options):
    with pytest.raises(mc.ArgumentError):
        mc.distance(CUBE, CUBE, **options)


@pytest.mark.parametrize("spread", [0, 10_000])
def test_a_spheres_box_to_a_nanometre(spread):
    move = pose(np.random.default_rng(0), spread)
    box = mc.bounding_box(mc.read(W().sphere(50)).moved(move).faces, tolerance=1e-6)
    for beyond in (move[:3, 3] - 50 - box.low, box.high - move[:3, 3] - 50):
        assert ((beyond >= 0) & (beyond <= 1e-6)).all()


def test_a_turned_cylinders_box():
    move = pose(np.random.default_rng(3), 0)
    axis = np.abs(move[:3, 2])
    box = mc.bounding_box(mc.read(shaft(4)).moved(move).faces, tolerance=1e-5)
    beyond = box.high - (25 * axis + 4 * np.sqrt(1 - axis**2))
    assert ((beyond >= 0) & (beyond <= 1e-5)).all()
