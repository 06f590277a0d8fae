"""A Trimesh or a Scene of trimesh's."""

from functools import cache
from typing import Any

import numpy as np
import trimesh

from minvo_cad._support.text import different
from minvo_cad.readers.meshes._scene import Geometry, Scene, refusing_damage


def scene_from(source: Any) -> Scene:
    with refusing_damage("a mesh"):
        unit = source.units and trimesh.units.unit_conversion(source.units, "millimeters")
        scene = Scene(unit or None)
        if isinstance(source, trimesh.Trimesh):
            scene.add(("",), _geometry(source), np.eye(4))
            return scene
        graph, geometry = source.graph, cache(lambda name: _geometry(source.geometry[name]))

        def visit(node: Any, steps: tuple[str, ...]) -> None:
            scene.visit(steps)
            matrix, name = graph.get(node)
            if isinstance(source.geometry.get(name), trimesh.Trimesh):
                scene.add(steps or (str(node),), geometry(name), matrix)
            elif name is not None:
                scene.lose("/".join(steps), "it is not a Trimesh")
            below = graph.transforms.children.get(node, [])
            for child, step in zip(below, different(list(map(str, below))), strict=True):
                visit(child, (*steps, step))

        visit(graph.base_frame, ())
    return scene


def _geometry(mesh: Any) -> Geometry:
    points, rows = np.array(mesh.vertices, np.float64), np.array(mesh.faces, np.int64)
    return Geometry(points.reshape(-1, 3), rows.reshape(-1, 3))
