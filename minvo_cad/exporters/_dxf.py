"""DXF for 2D cells: a closed polyline for each, on a layer for its face's parameter plane."""

import io
from typing import BinaryIO

import ezdxf.filemanagement
import numpy as np
import shapely

from minvo_cad._support.text import identifier
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.exporters._shapely import to_shapely

# The first six of DXF's colours show on both black and white.
_COLOURS = 6


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    entities, drawing = outgoing.cells.entities, ezdxf.filemanagement.new(units=0)
    entity, polygons = outgoing.cells.entity, to_shapely(outgoing.cells)
    _, first, plane = np.unique(entities.face_group[entity], True, True)
    layers = []
    for i, own in enumerate(entity[first]):
        name = "cells"
        if entities.face_number is not None:
            part = entities.part[own]
            name = f"{part}_{identifier(entities.parts[part])}_face_{entities.face_number[own]}"
        layers.append(drawing.layers.add(name, color=1 + i % _COLOURS).dxf.name)
    space = drawing.modelspace()
    for polygon, own in zip(polygons, plane, strict=True):
        ring = shapely.get_coordinates(polygon)[:-1].tolist()
        space.add_lwpolyline(ring, "xy", close=True, dxfattribs={"layer": layers[own]})
    text = io.TextIOWrapper(stream, "utf-8", newline="")
    drawing.write(text)
    text.detach()
