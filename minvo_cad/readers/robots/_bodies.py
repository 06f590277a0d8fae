"""A link's shapes as a model. Each file is read once, and links that are alike share one."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from minvo_cad import readers
from minvo_cad._support.arrays import Floats, Ints, offsets_of
from minvo_cad._support.errors import ReadError
from minvo_cad._support.text import identifier
from minvo_cad.readers._assembling import assembled
from minvo_cad.readers._model import Model, Problem
from minvo_cad.robots import (
    METRES,
    File,
    Mesh,
    Primitive,
    Shape,
    Unreadable,
    composed,
    facets_of,
    in_millimetres,
    is_identity,
    seen_from,
)

# It takes a path, and the unit and the encoding if those are given. Its model may be incomplete.
ReadCad = Callable[[Path, str | None, str | None], Model]

# A STEP or 3MF file states its unit, but people also write the scale that would turn its
# millimetres into metres. No one means a part to be under this share of its size.
_CONVERSION = 0.01


class LinkBody(NamedTuple):
    """What some shapes of a link fill."""

    model: Model  # in a frame of its own, so that links that are alike have the same one
    pose: Floats  # of that in the link, in metres
    excess: float  # how far, in mm, the model's facets stand off the curved primitives in it

    @property
    def placed(self) -> Model:
        if is_identity(self.pose):
            return self.model
        return replace(self.model, content=self.model.source.moved(in_millimetres(self.pose)))


class _Triangles(NamedTuple):
    points: Floats  # in metres
    triangles: Ints
    excess: float = 0.0
    problems: tuple[Problem, ...] = ()


class Bodies:
    def __init__(self, read_cad: ReadCad) -> None:
        self._read_cad = read_cad
        self._meshes: dict[Path, tuple[_Triangles, float | None]] = {}
        self._cad: dict[Path, Model] = {}
        self._models: dict[object, Model] = {}

    def of(self, name: str, shapes: Sequence[Shape]) -> LinkBody | None:
        """Its one mesh is the union of all theirs, and each CAD part is a part beside that."""
        shapes = [shape for shape in shapes if not _is_nothing(shape)]
        if not shapes:
            return None
        frame = shapes[0].pose
        poses = [np.eye(3, 4)] + [seen_from(frame, shape.pose) for shape in shapes[1:]]
        cad, meshes = [], []
        for shape, pose in zip(shapes, poses, strict=True):
            if _is_cad(file := shape.geometry):
                assert isinstance(file, File)
                cad.append((file.path, composed(pose, _at_true_size(file))))
            else:
                meshes.append(_placed(self._triangles(shape), pose))
        mesh = _union(meshes) if meshes else None
        digest = mesh and hashlib.sha256(mesh.points.tobytes() + mesh.triangles.tobytes()).digest()
        key = digest, tuple((path, affine.tobytes()) for path, affine in cad)
        if key not in self._models:
            models = [_model_of(name, mesh)] if mesh else []
            models += [self._cad_model(path, affine) for path, affine in cad]
            self._models[key] = _as_one(name, models)
        return LinkBody(self._models[key], frame, mesh.excess / METRES if mesh else 0.0)

    def loaded(self, shape: Shape) -> Shape:
        """With a Mesh in place of a file. A CAD model's is only near its faces."""
        if isinstance(file := shape.geometry, Mesh | Primitive):
            return shape
        if isinstance(file, File) and _is_cad(file):
            points, triangles = self._cad_model(file.path, _at_true_size(file)).source.shapes.mesh()
            points = METRES * points
        else:
            points, triangles, *_ = self._triangles(shape)
        assert isinstance(file, File)
        return replace(shape, geometry=Mesh(identifier(file.path.stem), points, triangles, False))

    def _triangles(self, shape: Shape) -> _Triangles:
        geometry = shape.geometry
        if isinstance(geometry, Unreadable):
            raise ReadError(geometry.reason)
        if isinstance(geometry, Mesh):
            return _Triangles(geometry.vertices, geometry.triangles)
        if not isinstance(geometry, File):
            return _Triangles(*facets_of(geometry))
        if (path := geometry.path) not in self._meshes:
            file = readers.mesh_file(path)
            problems = tuple(replace(p, where=f"{path.name}: {p.where}") for p in file.problems)
            self._meshes[path] = _Triangles(*file.flat(), 0.0, problems), file.unit
        mesh, unit = self._meshes[path]
        affine = _at_true_size(geometry) if path.suffix.lower() == ".3mf" else geometry.affine
        return _placed(mesh, affine if unit is None else affine * [*[unit / 1000] * 3, 1])

    def _cad_model(self, path: Path, affine: Floats) -> Model:
        if path not in self._cad:
            self._cad[path] = self._read_cad(path, None, None)
        model = self._cad[path]
        return replace(model, content=model.source.moved(in_millimetres(affine)))


def _is_cad(geometry: object) -> bool:
    return isinstance(geometry, File) and not readers.is_mesh(geometry.path)


def _is_nothing(shape: Shape) -> bool:
    """People give a frame a sphere or a box of no size, for a tool that wants some geometry."""
    return isinstance(shape.geometry, Primitive) and not facets_of(shape.geometry).vertices.any()


def _at_true_size(file: File) -> Floats:
    if np.abs(file.affine[:, :3]).max() >= _CONVERSION:
        return file.affine
    return file.affine * [1000, 1000, 1000, 1]


def _placed(mesh: _Triangles, affine: Floats) -> _Triangles:
    turned = mesh.triangles[:, :: -1 if np.linalg.det(affine[:, :3]) < 0 else 1]
    return mesh._replace(points=mesh.points @ affine[:, :3].T + affine[:, 3], triangles=turned)


def _union(meshes: list[_Triangles]) -> _Triangles:
    starts = offsets_of([len(own.points) for own in meshes])
    return _Triangles(
        np.concatenate([own.points for own in meshes]),
        np.concatenate([own.triangles + k for own, k in zip(meshes, starts, strict=False)]),
        max(own.excess for own in meshes),
        tuple(dict.fromkeys(problem for own in meshes for problem in own.problems)),
    )


def _model_of(name: str, mesh: _Triangles) -> Model:
    from trimesh import Trimesh

    try:
        whole = Trimesh(1000 * mesh.points, mesh.triangles, process=False)
        model = readers.read(whole, allow_incomplete=True, unit="mm")
    except ReadError as error:
        raise ReadError(f"cannot read the link {name!r}: {error}") from error
    return replace(model, problems=mesh.problems + model.problems)


def _as_one(name: str, models: list[Model]) -> Model:
    if len(models) == 1:
        return models[0]
    names = [f"{k}/{part or name}" for k, model in enumerate(models) for part in model.parts]
    return assembled(models, names)
