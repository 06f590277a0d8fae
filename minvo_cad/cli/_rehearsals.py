"""Small jobs that between them need every kernel, with the types that real jobs pass to it.

They name no kernel, and a test fails if there is one that none of them reaches.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from minvo_cad import (
    analysis,
    bases,
    cells,
    distances,
    enclosures,
    exporters,
    methods,
    pieces,
    readers,
)

_ROBOT = '<mujoco><worldbody><body><geom type="box" size="1 2 3"/></body></worldbody></mujoco>'

_PENDULUM = """<mujoco><worldbody>
<body><geom type="box" size="1 1 1" pos="3 3 0"/></body>
<body><joint name="swing"/><geom type="box" size="1 1 1" pos="4 0 0"/></body>
</worldbody></mujoco>"""


def every_rehearsal(folder: Path) -> list[Callable[[], None]]:
    """They write in that folder. The longest are first, so that the cores finish together."""
    return [
        partial(solids, folder),
        contacts,
        partial(motions, folder),
        spheres,
        meshes,
        points,
        partial(skins, folder),
        boxes,
        batches,
    ]


def _plate() -> Any:
    import cadquery as cq

    return cq.Workplane().box(20, 12, 4).faces(">Z").hole(6)


def _seamless() -> Any:
    """A closed surface whose only loop is a hole."""
    import cadquery as cq

    dented = cq.Solid.makeTorus(5, 2).cut(cq.Solid.makeSphere(1, (-5, 0, 2), angleDegrees1=-90))
    face = max(dented.Faces(), key=lambda own: own.Area())
    return face.remove(face.outerWire())


def contacts() -> None:
    import cadquery as cq

    parts = cq.Assembly(_plate(), name="plate")
    parts.add(cq.Workplane().cylinder(10, 3), name="in its bore")
    parts.add(cq.Workplane().box(2, 2, 2).translate((7, 0, 2)), name="sunk")
    parts.add(cq.Workplane().sphere(1).translate((-7, 0, 3.5)), name="apart")
    for lid in range(2):  # two open boxes, back to back
        faces = cq.Solid.makeBox(2, 2, 2, (2 * lid, 6.5, 0)).Faces()
        lidless = cq.Shell.makeShell(faces[:lid] + faces[lid + 1 :])
        parts.add(cq.Solid.makeSolid(lidless), name=f"open {lid}")
    distances.clearances(readers.read(parts), within=1)


def solids(folder: Path) -> None:
    import cadquery as cq

    from minvo_cad.collision import collision

    model = readers.read(_plate())
    collision(model, folder / "plate.xml", tolerance="5%")
    collision(model, folder / "plate.urdf", tolerance="5%", max_vertices=8)
    ball = cq.Workplane().sphere(5)  # two of which make zones with many planes
    collision(ball.union(ball.translate((7, 0, 0))), folder / "balls.urdf", max_vertices=None)
    analysis.analyze(model, of="solids", max_cells=2)
    (folder / "robot.xml").write_text(_ROBOT)
    collision(folder / "robot.xml", folder / "refitted.xml", max_cells=1, parts="*")


def spheres() -> None:
    from minvo_cad.collision import audit_links, part_in, surfaces_of

    model = readers.read(_plate())
    balls = enclosures.enclose(model.solids, shape="sphere", tolerance="10%")
    surfaces_of(audit_links([part_in(model, balls)], None).links[0])


def meshes() -> None:
    import trimesh

    box = trimesh.creation.box((4, 3, 2))
    lidless = box.submesh([range(2, 12)], append=True).apply_translation((3, 0, 0))
    model = readers.read(trimesh.util.concatenate([box, lidless]), unit="mm")
    enclosures.enclose(model.solids, tolerance="10%")
    distances.signed_distance(model, [[0, 0, 0], [3, 0, 0]])


def motions(folder: Path) -> None:
    (folder / "pendulum.xml").write_text(_PENDULUM)
    distances.sweep(folder / "pendulum.xml", {"swing": (0, 1)})


def skins(folder: Path) -> None:
    model = readers.read(_plate())
    analysis.analyze(model, method=list(methods.METHODS), plot=folder / "plate.png")
    analysis.analyze(model, method=list(methods.METHODS), tolerance=0.5)
    for own in (model.faces, model.edges, readers.read(_seamless()).faces):
        merged = cells.merge(enclosures.enclose(own, tolerance=0.5), by="all")
        exporters.export(merged, folder / "merged.stl", max_vertices=8)
    exporters.export(enclosures.enclose(model.trims), folder / "trims.svg")


def points() -> None:
    model = readers.read(_plate())
    distances.distance(model, pieces.Curves.from_bezier([[[0, 0, 9], [1, 2, 5], [2, 0, 9]]]))
    distances.signed_distance(model, [[0, 0, 0], [5, 0, 0]])


def boxes() -> None:
    faces = readers.read(_plate()).faces
    distances.bounding_box(faces, tolerance=0.01)
    distances.bounding_box(faces, oriented=True)


def batches() -> None:
    import numpy as np

    from minvo_cad._support.arrays import MANY

    for shape in (4, 2), (4, 3), (3, 3):  # cubics have kernels of their own
        many = np.random.default_rng(0).normal(size=(MANY, *shape))
        bases.convert(many, "bezier", "minvo")
        for method in "minvo", "slefe":
            enclosures.enclose(pieces.Curves.from_bezier(many), method=method)
