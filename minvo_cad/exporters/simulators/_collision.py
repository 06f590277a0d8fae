"""A collision model: a part's solid cells, its true mass, and its own shape to look at."""

import math
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

import numpy as np
import shapely

from minvo_cad import readers
from minvo_cad._support.arrays import Floats, boxes_of_runs
from minvo_cad._support.errors import ArgumentError, one_of
from minvo_cad._support.files import check_writable, whole_file
from minvo_cad._support.text import identifier
from minvo_cad.cells import Cells
from minvo_cad.enclosures import DEFAULT_TOLERANCE, ForSimulator, enclose
from minvo_cad.exporters._common import COLOURS
from minvo_cad.exporters._outgoing import Outgoing, different
from minvo_cad.exporters._sharing import shared
from minvo_cad.exporters.simulators._bodies import WATER, shapes_of, spelling
from minvo_cad.exporters.simulators._masses import inertials
from minvo_cad.exporters.simulators._mjcf import write_scene as write_mjcf
from minvo_cad.exporters.simulators._scene import METRES, Link, Scene, Shape, combined, in_metres
from minvo_cad.exporters.simulators._thickening import thickened
from minvo_cad.exporters.simulators._urdf import write_scene as write_urdf
from minvo_cad.pieces import Solids

_WRITERS = {".xml": write_mjcf, ".urdf": write_urdf}

# A mesh's sharpest corners are doubled, but not at the cost of a cell's first few vertices.
_SPARE_VERTICES, _FEW_VERTICES = 4, 16

# In kg/m^3. Every density in g/cm^3 is below it.
_LIGHTEST = 25

# What CadQuery and OpenCASCADE call something that has no name.
_NO_NAME = re.compile(
    r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}(_part)?|Open CASCADE STEP translator.*|=>.*"
)


@dataclass(frozen=True, eq=False)
class Written:
    cells: Cells
    stray: float  # of the meshes, in millimetres
    mass: float
    bodies: int


def collision(
    source: object,
    path: str | os.PathLike[str],
    *,
    tolerance: float | str | None = None,
    max_cells: int | None = None,
    max_vertices: int | None = 64,
    density: float | None = None,
    mass: float | None = None,
    free: bool = False,
    parts: str | Sequence[str] = (),
    one_body: bool = False,
    name: str | None = None,
    package: str | None = None,
) -> Cells:
    """Write a model's solids as MJCF (.xml) or URDF that is ready to use, and return the cells.

    `source` is a Model, or what `read` takes. `tolerance`, `max_cells` and `max_vertices` are those
    of `enclose`. The masses come from a `density` in kg/m^3, which is 1000 by default, or from a
    total `mass` in kg. Each of the `parts`, by default all, is a body, or they are `one_body`.
    Bodies are fixed unless they are `free`. Their names start with `name`, by default the file's.
    In URDF, the meshes' paths start with `package`, such as "package://robot/urdf".
    """
    check_collision(path, density, mass, package)
    model = source if isinstance(source, readers.Model) else readers.read(source)
    model = model.part(*([parts] if isinstance(parts, str) else parts)) if parts else model
    if not len(model.solids):
        raise ArgumentError("the model has no faces to collide with")
    cells = collision_cells(model.solids, tolerance, max_cells, max_vertices)
    options = max_vertices, density, mass, free, one_body, name, package
    return write_collision(model.solids, cells, Path(path), *options).cells


def collision_cells(
    solids: Solids, tolerance: float | str | None, max_cells: int | None, max_vertices: int | None
) -> Cells:
    """Thick enough for PhysX, and with room left in the tolerance and the cap for their meshes."""
    if tolerance is None and max_cells is None:
        tolerance = DEFAULT_TOLERANCE
    own = None if tolerance is None else ForSimulator(tolerance)
    most = max_vertices
    if isinstance(most, int) and most > _FEW_VERTICES:
        most = max(_FEW_VERTICES, most - _SPARE_VERTICES)
    cells = enclose(solids, tolerance=own, max_cells=max_cells, max_vertices=most)
    cells, thin = thickened(cells, most or len(cells.vertices) * 4)
    if thin:
        warnings.warn(
            f"{thin:,} of {len(cells):,} cells are too thin for PhysX to run on a GPU, and the "
            "tolerance leaves no room to thicken them",
            stacklevel=3,
        )
    return cells


def check_collision(path: object, density: object, mass: object, package: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise ArgumentError(f"path must be a string or a Path, not {type(path).__name__}")
    suffix = one_of("type of collision model", Path(path).suffix.lower(), _WRITERS)
    if density is not None and mass is not None:
        raise ArgumentError("give either a density or a mass, not both")
    for word, value in (("density", density), ("mass", mass)):
        sound = (
            isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf
        )
        if value is not None and not sound:
            raise ArgumentError(f"the {word} must be a positive number, not {value!r}")
    if package is not None and suffix != ".urdf":
        raise ArgumentError("a package is for URDF: MJCF holds its meshes itself")
    check_writable(Path(path))


def write_collision(
    solids: Solids,
    cells: Cells,
    path: Path,
    max_vertices: int | None,
    density: float | None,
    mass: float | None,
    free: bool,
    one_body: bool,
    name: str | None,
    package: str | None,
) -> Written:
    outgoing, sharing = Outgoing(cells, "m", max_vertices, path), shared(cells, _frames(solids))
    stem = identifier(path.stem if name is None else name)
    names = _names(stem, solids, sharing.part)
    hulls, pairs = shapes_of(outgoing, sharing, names)
    if density is not None and density < _LIGHTEST:
        warnings.warn(
            f"a density of {density:g} kg/m^3 is less than foam's: aluminium's is 2700",
            stacklevel=3,
        )
    masses = inertials(solids, cells, sharing, density or WATER, mass)

    scene, identity = Scene(stem, hulls, [], free=free, prefix=_prefix(package)), np.eye(3, 4)
    for row, part in enumerate(sharing.part.tolist()):
        own = [
            Shape(*pair, identity, COLOURS[i % len(COLOURS)]) for i, pair in enumerate(pairs[row])
        ]
        link = Link(names[part], in_metres(sharing.poses[row]), masses[row], own)
        leader = int(np.searchsorted(sharing.part, sharing.copy_of[row]))
        mesh = f"{pairs[leader][0][0]}_visual"
        if leader == row and len((visual := _visual(solids, part, sharing.poses[row]))[1]):
            scene.visuals[mesh] = visual
        if mesh in scene.visuals:
            link.visuals = [
                Shape(f"{pairs[row][0][0]}_visual", mesh, identity, COLOURS[leader % len(COLOURS)])
            ]
        scene.links.append(link)
    if one_body:
        scene.links = [_one_link(stem, scene.links)]
    if free and len(scene.links) > 1 and path.suffix.lower() == ".urdf":
        warnings.warn(
            "pybullet takes floating joints for fixed ones: give it one part to a file",
            stacklevel=3,
        )
    if free and len(scene.links) > 1 and _parts_may_meet(cells):
        warnings.warn(
            "free parts that touch start inside each other's cells, and the simulator will push "
            "them apart: make them one body to keep them together",
            stacklevel=3,
        )
    with whole_file(path) as stream:
        _WRITERS[path.suffix.lower()](scene, outgoing, stream)
    return Written(cells, outgoing.stray, sum(own.mass for own in masses), len(scene.links))


def _parts_may_meet(cells: Cells) -> bool:
    """By their boxes."""
    part = cells.entities.part[cells.entity]
    starts = cells.offsets[:-1][np.diff(part, prepend=-1) != 0]
    low, high = boxes_of_runs(cells.vertices, starts)
    plans = shapely.box(*low[:, :2].T, *high[:, :2].T)
    a, b = shapely.STRtree(plans).query(plans)
    return bool(((a < b) & (low[a, 2] <= high[b, 2]) & (low[b, 2] <= high[a, 2])).any())


def _frames(solids: Solids) -> Floats:
    """Each part's own frame, less any scale. A mirrored one is turned back along its z."""
    if solids.faces.source is None:
        return np.eye(3, 4)[None]
    frames = solids.faces.source.placements.copy()
    plain = (frames[:, :, :3] == np.eye(3)).all(axis=(1, 2))
    left, _, right = np.linalg.svd(frames[~plain, :, :3])
    frames[~plain, :, :3] = left @ right
    frames[np.linalg.det(frames[:, :, :3]) < 0, :, 2] *= -1
    return frames


def _names(stem: str, solids: Solids, parts: np.ndarray) -> dict[int, str]:
    """Each starts with the stem, so that two exports can share a scene. A lone one is the stem."""
    steps = [
        [s for s in solids.entities.parts[part].split("/") if not _NO_NAME.fullmatch(s)]
        for part in parts
    ]
    while min(map(len, steps)) > 1 and len({own[0] for own in steps}) == 1:  # the top assembly's
        steps = [own[1:] for own in steps]
    words = [identifier("_".join(own)) if "".join(own) else "part" for own in steps]
    whole = [stem if word == stem or len(parts) == 1 else f"{stem}_{word}" for word in words]
    return dict(
        zip(parts.tolist(), different(whole, lambda name: identifier(spelling(name))), strict=True)
    )


def _visual(solids: Solids, part: int, pose: Floats) -> tuple[Floats, np.ndarray]:
    shapes = solids.entities.shapes
    points, triangles = (
        shapes.mesh(part) if shapes else (np.empty((0, 3)), np.empty((0, 3), np.int64))
    )
    if len(points) < 4:  # which MuJoCo asks for
        points = np.concatenate([points, points])
    return (METRES * (points - pose[:, 3]) @ pose[:, :3]).astype(np.float32).astype(
        float
    ), triangles


def _one_link(name: str, links: list[Link]) -> Link:
    cells, visuals = (
        [shape._replace(pose=link.pose) for link in links for shape in getattr(link, sort)]
        for sort in ("cells", "visuals")
    )
    inertial = combined([link.inertial.moved(link.pose) for link in links])
    return Link(spelling(name), np.eye(3, 4), inertial, cells, visuals)


def _prefix(package: str | None) -> str:
    if not package:
        return ""
    return (package if "://" in package else f"package://{package}").rstrip("/") + "/"
