"""Cells, masses and distances of meshes, however untidy, against solids that are known."""

import pickle
import warnings

import numpy as np
import pytest
import trimesh

import minvo_cad as mc
from minvo_cad import masses, meshes

import soups
from shapes import of_triangles
from soups import HOLLOW, SOLIDS, SPOILERS, beyond, box, model_of, points_of, points_on, tube

TOLERANCE = 1.5

pytestmark = pytest.mark.filterwarnings("ignore:.*open")


def spoilt(name, seed):
    random = np.random.default_rng([seed, len(name)])
    corners, used = SOLIDS[name].corners, []
    for k in random.permutation(len(SPOILERS))[: 1 + seed % 4]:
        corners, used = SPOILERS[k](corners, random), [*used, SPOILERS[k]]
    return corners, used, random


def around(known, random, count=3000):
    low, high = known.corners.min(axis=(0, 1)), known.corners.max(axis=(0, 1))
    points = random.uniform(low - 3, high + 3, (count, 3))
    return points, known.depth(points)


def volume_of(model):
    return sum(mass.volume for own in masses.masses_of(model.solids) for mass in own)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", SOLIDS)
def test_cells_hold_a_solid_whatever_is_done_to_its_triangles(name, seed):
    corners, _, random = spoilt(name, seed)
    cells = mc.enclose(model_of(corners).solids, tolerance=TOLERANCE)
    points, depths = around(SOLIDS[name], random)
    assert beyond(cells, np.vstack([points_on(corners, random), points[depths > 0]])).max() < 1e-9
    assert -SOLIDS[name].depth(points_of(cells, random)).min() <= cells.stray.max() <= TOLERANCE


@pytest.mark.parametrize("seed", range(4, 8))
@pytest.mark.parametrize("name", SOLIDS)
def test_no_point_of_a_solid_is_proven_outside_its_triangles(name, seed):
    corners, used, random = spoilt(name, seed)
    points, depths = around(SOLIDS[name], random, 200)
    with warnings.catch_warnings(action="ignore"):
        lower, upper = mc.signed_distance(model_of(corners), points, tolerance=0.01)
    assert (lower[depths > 0.01] < 0).all()
    assert (lower <= -depths + 1e-3)[depths < 0].all()
    assert (upper >= -depths - 1e-3)[depths < 0].all()
    if soups.dropped not in used:
        assert (upper - lower).max() <= 0.01
        assert (upper[depths > 0.02] < 0).all()


@pytest.mark.parametrize("spoil", [own for own in SPOILERS if own is not soups.dropped])
@pytest.mark.parametrize("name", ["overlapping", "on an edge", "wall to wall"])
def test_a_closed_mesh_has_its_volume_and_no_fault(name, spoil):
    model = model_of(spoil(SOLIDS[name].corners, np.random.default_rng(1)))
    assert model.solids.faults() == []
    near = 1e-4 if spoil is soups.cracked else 1e-12
    assert volume_of(model) == pytest.approx(SOLIDS[name].volume, rel=near)


def test_the_mass_of_a_box_far_from_the_origin_is_exact(tmp_path):
    low, sides = np.array([1e4, -2e4, 5e3]), np.array([10.0, 20, 30])
    ((mass,),) = masses.masses_of(model_of(box(low, low + sides).corners[:, ::-1]).solids)
    assert mass.centre == pytest.approx(low + sides / 2, abs=1e-9)
    assert mass.moments == pytest.approx(np.diag(sides.prod() * sides**2 / 12), abs=1e-5)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda own, _: own,
        lambda own, _: own[:, ::-1],
        lambda own, random: soups.flipped(own, random, 0.15),
        soups.split,
        soups.shuffled,
        soups.cracked,
        lambda own, _: own[1:],
    ],
)
def test_a_cavity_stays_one(spoil):
    random = np.random.default_rng(0)
    model = model_of(spoil(HOLLOW.corners, random))
    cells, (points, depths) = mc.enclose(model.solids, tolerance=2), around(HOLLOW, random)
    assert beyond(cells, points[depths > 0]).max() < 1e-9
    assert beyond(cells, points[depths < -2]).min() > 0
    assert volume_of(model) == pytest.approx(HOLLOW.volume, rel=1e-4)


def test_a_body_in_a_cavity_is_solid_and_one_that_pokes_out_is_no_cavity():
    core, poking = box((10, 10, 10), (20, 20, 20)), box((1, 1, 1), (3, 3, 40))
    model = model_of(np.concatenate([HOLLOW.corners, core.corners, poking.corners[:, ::-1]]))
    lower, upper = mc.signed_distance(model, [[15, 15, 15], [2, 2, 15], [2, 2, 35], [7, 15, 15]])
    assert upper[:3].max() < 0 < lower[3]


def test_a_body_that_passes_through_itself_is_held_where_it_is_doubled():
    angles, ring = np.meshgrid(np.linspace(0, 2.6 * np.pi, 40), np.linspace(0, 2 * np.pi, 13)[:-1])
    radius = 15 + 0.3 * angles + 5 * np.cos(ring)
    grid = np.stack([radius * np.cos(angles), radius * np.sin(angles), 5 * np.sin(ring)], axis=-1)
    grid[:, [0, -1]] = grid[:, [0, -1]].mean(axis=0)
    a, b = grid[:, :-1], grid[:, 1:]
    c, d = np.roll(b, 1, axis=0), np.roll(a, 1, axis=0)
    corners = np.concatenate([np.stack(own, axis=2) for own in ((a, b, c), (a, c, d))])
    model, doubled = model_of(corners.reshape(-1, 3, 3)), 16.2 * np.array([[0.6, 0.8, 0]])
    assert model.solids.faults() == []
    assert mc.signed_distance(model, doubled)[1] < 0
    assert beyond(mc.enclose(model.solids, tolerance=1), doubled) < 0


@pytest.mark.parametrize("length", [14, 25, 80])
@pytest.mark.parametrize("turn", [1, -1])
def test_a_link_that_is_open_at_its_ends_is_filled_and_a_line_says_so(length, turn):
    model = model_of(tube(length)[:, ::turn])
    with pytest.warns(UserWarning, match="is an open mesh.*judged"):
        cells = mc.enclose(model.solids, tolerance="2%")
    assert len(cells) == 1
    assert beyond(cells, np.outer([0.01, 0.5, 0.99], [0, 0, length])).max() < 0
    assert volume_of(model) == pytest.approx(1200 * np.sin(np.pi / 12) * length)


def test_a_pipe_that_is_open_at_its_ends_keeps_its_bore():
    model = model_of(np.concatenate([tube(40), tube(40, radius=7)[:, ::-1]]))
    cells = mc.enclose(model.solids, tolerance=1)
    assert beyond(cells, np.array([[8.5, 0, 20], [0, -8.5, 3]])).max() < 0
    assert beyond(cells, np.outer([0, 0.5, 1], [0, 0, 40])).min() > 0


@pytest.mark.parametrize("turns", [0.1, 0.5])
def test_a_lone_sheet_gets_no_inside(turns):
    corners = tube(30, turns)
    model, random = model_of(corners), np.random.default_rng(0)
    cells = mc.enclose(model.solids, tolerance=0.5)
    assert list(model.solids.kind) == ["shell"]
    assert beyond(cells, points_on(corners, random)).max() < 1e-9
    assert np.hypot(*points_of(cells, random)[:, :2].T).min() > 9.9 - 0.5
    assert mc.distance(model, model_of(box((-1, 5, 9), (1, 7, 11)).corners)).state == "apart"


def crate(gap, random=None):
    """Six boards that do not meet."""
    corners = box((-10, -10, -10), (10, 10, 10)).corners
    normals = soups.mesh_of(corners).face_normals
    boards = corners + gap * normals[:, None]
    if random is None:
        return boards
    is_turned = random.permutation([True, False] * 3)[np.hstack([normals, -normals]).argmax(axis=1)]
    return np.where(is_turned[:, None, None], boards[:, ::-1], boards)


@pytest.mark.parametrize("random", [None, np.random.default_rng(0)])
@pytest.mark.parametrize("gap", [0.02, 0.4])
def test_sheets_that_close_round_something_only_together_have_an_inside(gap, random):
    model = model_of(crate(gap, random))
    cells = mc.enclose(model.solids, tolerance="3%")
    assert len(cells) == 1
    assert volume_of(model) == pytest.approx(20**3, rel=10 * gap / 20)
    with warnings.catch_warnings(action="ignore"):
        gap = mc.distance(model, model_of(box((-1, -1, -1), (1, 1, 1)).corners))
    assert gap.state in ("undecided", "overlapping")


def test_a_check_passes_nothing_that_rests_on_a_judgement(run, tmp_path):
    soups.mesh_of(tube(40)).export(link := tmp_path / "link.stl")
    for height, status in ((20, 4), (40.5, 4), (45, 0)):
        cube = box((-1, -1, height - 1), (1, 1, height + 1))
        soups.mesh_of(cube.corners).export(tmp_path / "cube.stl")
        assert run("clearance", link, tmp_path / "cube.stl", "--require", 1)[0] == status


def test_the_distance_to_an_open_end_holds_however_it_is_closed():
    with warnings.catch_warnings(action="ignore"):
        gap = mc.distance(model_of(tube(40)), model_of(box((-1, -1, 45), (1, 1, 47)).corners))
    assert (gap.state, gap.lower) == ("apart", pytest.approx(5, abs=1e-3))
    assert gap.upper == pytest.approx(np.hypot(5, 10 - np.sqrt(2)), abs=0.1)


@pytest.mark.parametrize(
    ("shift", "state"), [(10.5, "apart"), (10, "touching"), (9, "overlapping"), (0, "overlapping")]
)
def test_states_and_sizes_between_meshes(shift, state):
    cube = model_of(SOLIDS["crossing on an edge"].corners)
    place = trimesh.transformations.translation_matrix([1, 1, shift])
    gap = mc.distance(cube, model_of(box((0, 0, 0), (5, 6, 7)).corners).moved(place))
    assert gap.state == state
    assert gap.lower <= max(0, shift - 10) <= gap.upper + 1e-12
    assert gap.volume == pytest.approx(30 * np.clip(10 - shift, 0, 7), rel=0.05)
    assert "triangle" in " ".join(gap.names)


def test_distances_agree_with_trimesh_in_any_pose():
    random, ring = np.random.default_rng(0), trimesh.creation.torus(20, 6, 24, 12)
    model, points = mc.read(ring), random.uniform(-30, 30, (100, 3))
    pairs = np.tile(ring.triangles, (len(points), 1, 1)), points.repeat(len(ring.faces), axis=0)
    steps = trimesh.triangles.closest_point(*pairs) - pairs[1]
    true = np.linalg.norm(steps, axis=1).reshape(len(points), -1).min(axis=1)
    place = trimesh.transformations.random_rotation_matrix(random.random(3), translate=50)
    moved = trimesh.transform_points(points, place)
    lower, upper = mc.signed_distance(pickle.loads(pickle.dumps(model)).moved(place), moved)
    true *= np.sign(lower)
    assert ((lower <= true + 1e-9) & (true - 1e-9 <= upper) & (upper - lower <= 1e-3)).all()
    sides = mc.bounding_box(model.faces, tolerance=1e-6)
    assert [sides.low, sides.high] == pytest.approx(ring.bounds, abs=1e-6)


def test_triangles_in_a_cad_shape_take_the_same_way():
    mesh = soups.mesh_of(SOLIDS["overlapping"].corners)
    ours, theirs = mc.read(mesh), mc.read(of_triangles(mesh.vertices, mesh.faces))
    cells = [mc.enclose(own.solids, tolerance=1) for own in (ours, theirs)]
    assert np.array_equal(cells[0].vertices, cells[1].vertices)
    assert volume_of(theirs) == pytest.approx(SOLIDS["overlapping"].volume)


def test_a_fused_scene_with_mirrored_open_members_is_filled():
    scene, mirror = trimesh.Scene(), np.diag([-1.0, 1, 1, 1])
    mirror[0, 3] = 15
    scene.add_geometry(soups.mesh_of(tube(40)), geom_name="tube")
    scene.graph.update("twin", matrix=mirror, geometry="tube")
    cells = mc.enclose(mc.read(scene).fused().solids, tolerance=1)
    assert beyond(cells, np.array([[0, 0, 20], [7.5, 0, 20], [15, 0, 20]])).max() < 0
    assert beyond(cells, np.array([[7.5, 9.5, 20]])) > 0


def test_the_winding_number_is_that_of_a_disc():
    judge, heights = meshes.judge_of(tube(60)), np.linspace(-20, 30, 11)
    covered = sum(own / np.hypot(own, 9.94) for own in (heights, 60 - heights)) / 2
    found = meshes.winding_at(judge.field, np.outer(heights, [0, 0, 1]))
    assert found == pytest.approx(covered, abs=0.02)


def test_a_hole_that_a_closed_body_buries_costs_no_cells():
    body = np.array(trimesh.creation.box((60, 60, 60)).triangles)
    pipe = trimesh.creation.cylinder(12, 40).apply_translation((0, 0, 12))
    pipe = np.array(pipe.triangles)[pipe.face_normals[:, 2] > -0.5]
    assert len(mc.enclose(model_of(np.vstack([body, pipe])).solids, tolerance=3)) <= 2
