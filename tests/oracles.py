"""Independent answers: exact arithmetic, OpenCASCADE, Qhull, trimesh and brute force."""

from fractions import Fraction
from itertools import combinations
from math import comb
from xml.etree import ElementTree

import numpy as np
import trimesh
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Curve2d, BRepAdaptor_Surface
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeVertex
from OCP.BRepExtrema import BRepExtrema_DistShapeShape
from OCP.BRepTools import BRepTools
from OCP.BRepTopAdaptor import BRepTopAdaptor_FClass2d
from OCP.gp import gp_Pnt, gp_Pnt2d
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_FORWARD, TopAbs_IN
from OCP.TopExp import TopExp, TopExp_Explorer
from OCP.TopoDS import TopoDS
from OCP.TopTools import TopTools_IndexedMapOfShape
from scipy.optimize import nnls
from scipy.spatial import ConvexHull

import minvo_cad as mc

exact = np.vectorize(Fraction, otypes=[object])


def exact_point(points, weights, at):
    """A rational Bézier curve or patch at parameters `at`, in fractions."""
    weights = exact(np.ones(points.shape[:-1]) if weights is None else weights)[..., None]
    values = np.concatenate([exact(points) * weights, weights], axis=-1)
    for t in map(Fraction, at):
        n = len(values) - 1
        values = sum(comb(n, i) * t**i * (1 - t) ** (n - i) * values[i] for i in range(n + 1))
    return values[:-1] / values[-1]


def split(cells):
    return np.split(cells.vertices, cells.offsets[1:-1])


def distance_to_hull(point, vertices):
    """The distance to some point of the hull, so never less than the true distance.

    It is exact for a point given in fractions.
    """
    offsets = (exact(vertices) if point.dtype == object else vertices) - point
    rough = offsets.astype(float)
    size = np.abs(rough).max()
    if size == 0:
        return 0.0
    system = np.vstack([rough.T / size, np.ones(len(rough))])
    weights = nnls(system, np.eye(len(system))[-1], maxiter=200 * len(rough))[0]
    used = weights > 0
    weights = exact(weights[used]) if point.dtype == object else weights[used]
    return float(np.linalg.norm((weights @ offsets[used] / weights.sum()).astype(float)))


def escapes(points, hulls, margin=0.0, slack=0.0):
    """How many points lie farther than `slack` outside every hull grown by its margin."""
    reach = np.broadcast_to(margin, len(hulls)) + slack
    low = np.array([hull.min(axis=0) for hull in hulls])
    high = np.array([hull.max(axis=0) for hull in hulls])
    room = reach[:, None] + 4 * np.spacing(np.maximum(-low, high))
    count = 0
    for point in points:
        rough = point.astype(float)
        near = np.flatnonzero(((low - room <= rough) & (rough <= high + room)).all(axis=1))
        near = near[np.argsort(np.abs(low[near] + high[near] - 2 * rough).sum(axis=1))]
        count += not any(distance_to_hull(point, hulls[i]) <= reach[i] for i in near)
    return count


def subshapes(shape, kind):
    found = TopTools_IndexedMapOfShape()
    TopExp.MapShapes_s(shape, kind, found)
    return [found.FindKey(i + 1) for i in range(found.Extent())]


def faces_of(shape):
    return [TopoDS.Face(face.Oriented(TopAbs_FORWARD)) for face in subshapes(shape, TopAbs_FACE)]


def face_trims(face):
    explorer = TopExp_Explorer(face, TopAbs_EDGE)
    while explorer.More():
        yield BRepAdaptor_Curve2d(TopoDS.Edge(explorer.Value()), face)
        explorer.Next()


def evaluators(shapes, of):
    """OpenCASCADE's evaluator for each entity of some parts' shapes, in the model's order."""
    if of == "edges":
        edges = (TopoDS.Edge(e) for shape in shapes for e in subshapes(shape, TopAbs_EDGE))
        return [BRepAdaptor_Curve(edge) for edge in edges if not BRep_Tool.Degenerated_s(edge)]
    faces = [face for shape in shapes for face in faces_of(shape)]
    if of == "faces":
        return [BRepAdaptor_Surface(face, False) for face in faces]
    return [trim for face in faces for trim in face_trims(face)]


def mismatch(pieces, entities, most=3000):
    """The greatest distance between pieces and their entities, as a share of the model's size."""
    assert len(entities) == pieces.entity_count
    assert set(pieces.entity) == set(range(len(entities)))
    t = [0, 0.37, 1]
    points, parameters = pieces.sample(t, t) if pieces.range.ndim == 3 else pieces.sample(t)
    worst = 0
    for i in np.random.default_rng(0).permutation(len(pieces))[:most]:
        mine = points[i].reshape(-1, pieces.dimension)
        value = entities[pieces.entity[i]].Value
        theirs = [value(*at).Coord() for at in parameters[i].reshape(len(mine), -1)]
        worst = max(worst, np.linalg.norm(mine - theirs, axis=1).max())
    return worst / np.linalg.norm(np.ptp(points.reshape(-1, pieces.dimension), axis=0))


def curve_points(curve, count, rng):
    first, last = curve.FirstParameter(), curve.LastParameter()
    return np.array(
        [curve.Value(t).Coord() for t in [first, last, *rng.uniform(first, last, count)]]
    )


def face_points(face, count, rng, along=3):
    """Points inside a trimmed face, and along its trims."""
    u0, u1, v0, v1 = BRepTools.UVBounds_s(face)
    inside = BRepTopAdaptor_FClass2d(face, 1e-9)
    trials = rng.uniform((u0, v0), (u1, v1), (count, 2))
    places = [uv for uv in trials if inside.Perform(gp_Pnt2d(*uv)) == TopAbs_IN]
    for trim in face_trims(face):
        places += list(curve_points(trim, along, rng))
    surface = BRepAdaptor_Surface(face, False)
    return np.array([surface.Value(*uv).Coord() for uv in places]).reshape(-1, 3)


def model_points(shape, of, count, most=1500):
    rng = np.random.default_rng(0)
    if of == "faces":
        found = [face_points(face, count, rng) for face in faces_of(shape)]
    else:
        found = [curve_points(curve, count, rng) for curve in evaluators([shape], of)]
    return rng.permutation(np.concatenate(found))[:most]


def slack_for(points):
    """Room for the rounding of OpenCASCADE's evaluator."""
    return 1e-12 * np.abs(points).max()


def read_mesh(path):
    """A mesh file in millimetres with +Z up, its vertices welded by position."""
    mesh = trimesh.load_scene(path, process=False).to_mesh()
    vertices, index = np.unique(mesh.vertices, axis=0, return_inverse=True)
    if path.suffix == ".glb":
        vertices = 1000 * vertices[:, [0, 2, 1]] * (1, -1, 1)
    return trimesh.Trimesh(vertices, index.ravel()[mesh.faces], process=False)


def components(mesh):
    return [mesh.vertices[group] for group in trimesh.graph.connected_components(mesh.edges)]


def assert_convex_solids(mesh, count):
    """The mesh is `count` closed components, which face outward and have no concave edge."""
    assert mesh.is_watertight
    assert mesh.is_winding_consistent
    assert mesh.euler_number == 2 * count
    label = trimesh.graph.connected_component_labels(mesh.edges, len(mesh.vertices))
    assert label.max() + 1 == count
    corners = mesh.vertices[mesh.faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    assert normals.any(axis=1).all()
    face, beyond = mesh.face_adjacency[:, 0], mesh.face_adjacency_unshared[:, 1]
    step = mesh.vertices[beyond] - corners[face, 0]
    sides = np.abs(corners[face, 1:] - corners[face, :1]).max(axis=2).prod(axis=1)
    rounding = 1e-14 * sides * np.abs(step).max(axis=1)
    assert ((step * normals[face]).sum(axis=1) <= rounding).all()
    anchor = mesh.vertices[np.unique(label, return_index=True)[1]][label[mesh.faces[:, 0]]]
    volumes = np.bincount(label[mesh.faces[:, 0]], ((corners[:, 0] - anchor) * normals).sum(axis=1))
    assert (volumes > 0).all()


def svg_panels(path):
    """Each panel's polygons."""
    return [
        [
            np.array([pair.split(",") for pair in polygon.get("points").split()], float)
            for polygon in group.findall("{*}polygon")
        ]
        for group in ElementTree.parse(path).findall("{*}g")
    ]


def rectangle_width(points):
    """By trying the direction of every pair of points."""
    sides = []
    for a, b in combinations(points, 2):
        if (length := np.linalg.norm(b - a)) > 0:
            x, y = (b - a) / length
            sides.append(np.ptp((points - a) @ [[x, -y], [y, x]], axis=0))
    areas = np.prod(sides, axis=1)
    return np.min(sides, axis=1)[areas <= areas.min() * (1 + 1e-10)].min()


def slab(points):
    """The least width and its direction, by trying every pair of Qhull's edges."""
    local = points - points[0]
    pairs = ConvexHull(local).simplices[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)
    edges = np.diff(local[np.unique(np.sort(pairs), axis=0)], axis=1)[:, 0]
    normals = np.cross(edges[:, None], edges[None]).reshape(-1, 3)
    normals = normals[normals.any(axis=1)]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    widths = np.ptp(local @ normals.T, axis=0)
    return widths.min(), normals[widths.argmin()]


def distance_to_shape(point, shape):
    vertex = BRepBuilderAPI_MakeVertex(gp_Pnt(*point)).Vertex()
    return BRepExtrema_DistShapeShape(vertex, shape).Value()


def distance_within(point, shape, enough):
    """The distance to a point of a face or edge, searching harder while it is over `enough`.

    BRepExtrema misses the nearest point on some faces, such as tori whose boxes BRepBndLib gets
    wrong.
    """
    distance = distance_to_shape(point, shape)
    if distance <= enough or shape.ShapeType() != TopAbs_FACE:
        return distance
    face = TopoDS.Face(shape.Oriented(TopAbs_FORWARD))
    surface, inside = BRepAdaptor_Surface(face), BRepTopAdaptor_FClass2d(face, 1e-9)
    u0, u1, v0, v1 = BRepTools.UVBounds_s(face)

    def gap(uv):
        return surface.Value(*uv).Distance(gp_Pnt(*point))

    best, step = np.array([u0 + u1, v0 + v1]) / 2, np.array([u1 - u0, v1 - v0]) / 2
    for _ in range(5):  # ever finer grids around the best point so far
        trials = sorted(best + step * (np.mgrid[:17, :17].reshape(2, -1).T / 8 - 1), key=gap)
        found = next((uv for uv in trials if inside.Perform(gp_Pnt2d(*uv)) == TopAbs_IN), None)
        if found is None:
            break
        best, step, distance = found, step / 4, min(distance, gap(found))
    return distance


def true_bounds(shape):
    box = Bnd_Box()
    BRepBndLib.Add_s(shape, box, False)
    for point in face_points(TopoDS.Face(shape), 400, np.random.default_rng(0), along=40):
        box.Add(gp_Pnt(*point))
    return box.Get()


def points_in(hull, rng):
    """A vertex, a point between two, and a point well inside."""
    picks = [hull[rng.integers(len(hull), size=size)] for size in (1, 2, 6)]
    return [rng.dirichlet(np.ones(len(pick))) @ pick for pick in picks]


def understatement(cells, entities, count):
    """The most by which a cell's stray falls short of a point's distance from its entity."""
    rng, hulls = np.random.default_rng(0), split(cells)
    return max(
        distance_within(point, entities[cells.entity[i]], cells.stray[i]) - cells.stray[i]
        for i in rng.permutation(len(cells))[:count]
        for point in points_in(hulls[i], rng)
    )


def face_escapes(cells, faces, count):
    """How many points of the faces are outside their own face's cells."""
    rng, hulls, total = np.random.default_rng(0), split(cells), 0
    for entity, face in enumerate(faces):
        own = slice(*np.searchsorted(cells.entity, [entity, entity + 1]))
        points = face_points(face, count, rng, along=max(3, count // 10))
        if len(points):
            total += escapes(points, hulls[own], cells.margin[own], slack_for(points))
    return total


def least_widths(pieces, chosen):
    """The widths of dense samples of some pieces. Other tests vouch for the metric itself."""
    axes = pieces.range.ndim - 1
    t = [np.linspace(0, 1, 65 if axes == 1 else 17)] * axes
    samples = pieces.sample(*t)[0][list(chosen)]
    return mc.enclose(type(pieces).from_bezier(samples), method="bezier").width
