"""A part inside translucent cells, as an image.

Matplotlib sorts whole triangles by depth, which draws cells that cut through each other wrongly,
and every renderer with a depth buffer needs OpenGL. So this has a small depth buffer of its own.
"""

import math
from dataclasses import dataclass

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, lengths, spread
from minvo_cad._support.compiling import kernel
from minvo_cad.reports.analysis._scene import Triangles

_TOWARD_EYE = np.array([1.0, -1.4, 1.1]) / lengths(np.array([1.0, -1.4, 1.1]))
_RIGHT = np.array([1.4, 1.0, 0.0]) / math.hypot(1.4, 1.0)
_VIEW = np.array([_RIGHT, np.cross(_RIGHT, _TOWARD_EYE), _TOWARD_EYE])  # right, down, near
_LIGHT = np.array([-0.35, -0.55, 0.76])

_PIXELS, _BORDER = 1300, 8  # along the longer side
_GREY, _OPACITY = 0.8, 0.55

# In pixels: cells and edges that lie on the part are drawn this much nearer, so that they show.
_NEARER = 2.5


@dataclass(frozen=True)
class Camera:
    low: Floats
    scale: float
    shape: tuple[int, int]

    @classmethod
    def around(cls, clouds: list[Floats]) -> "Camera":
        seen = np.concatenate(clouds) @ _VIEW.T
        low, high = np.nanmin(seen, axis=0), np.nanmax(seen, axis=0)
        scale = (_PIXELS - 2 * _BORDER) / ((high - low)[:2].max() or 1.0)
        width, height = np.maximum((high - low)[:2] * scale + 2 * _BORDER, _PIXELS / 8)
        low = (low + high) / 2 - np.array([width, height, 0]) / (2 * scale)
        return cls(low, scale, (int(height), int(width)))

    def pixels(self, points: Floats) -> Floats:
        return (points @ _VIEW.T - self.low) * self.scale


def render(
    camera: Camera, part: Triangles, lines: Floats, cells: Triangles | None, colours: Floats
) -> Floats:
    """An RGB image. `colours` has a row for each cell."""
    triangle, depth, light = _layer(camera, part)
    image = np.where(triangle >= 0, _GREY * light, 1.0)[..., None].repeat(3, axis=2)
    _draw_lines(image, camera.pixels(lines), depth)
    if cells is not None and len(cells.corners):
        triangle, nearest, light = _layer(camera, cells)
        shown = (triangle >= 0) & (nearest + _NEARER >= depth)
        cell = np.where(shown, cells.owner[triangle], -1)
        tint = colours[cell[shown]] * light[shown, None]
        image[shown] += _OPACITY * (tint - image[shown])
        border = (cell != np.roll(cell, 1, axis=0)) | (cell != np.roll(cell, 1, axis=1))
        image[border] *= 0.55
    return image


def _layer(camera: Camera, mesh: Triangles) -> tuple[Ints, Floats, Floats]:
    """For each pixel: the nearest triangle or -1, its nearness, and how brightly it is lit."""
    corners = np.ascontiguousarray(camera.pixels(mesh.points)[mesh.corners])
    triangle, depth = np.full(camera.shape, -1), np.full(camera.shape, -np.inf)
    _fill(corners, triangle, depth)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facing = np.abs(normals @ _LIGHT) / np.maximum(lengths(normals), 1e-300)
    return triangle, depth, np.append(0.55 + 0.45 * facing, 1.0)[triangle]


@kernel
def _fill(corners: Floats, triangle: Ints, depth: Floats) -> None:
    rows, columns = depth.shape
    for t in range(len(corners)):
        ax, ay, az = corners[t, 0, 0], corners[t, 0, 1], corners[t, 0, 2]
        ux, uy, uz = corners[t, 1, 0] - ax, corners[t, 1, 1] - ay, corners[t, 1, 2] - az
        vx, vy, vz = corners[t, 2, 0] - ax, corners[t, 2, 1] - ay, corners[t, 2, 2] - az
        area = ux * vy - uy * vx
        if area == 0:
            continue
        left, right = int(ax + min(0.0, ux, vx)), int(ax + max(0.0, ux, vx))
        top, bottom = int(ay + min(0.0, uy, vy)), int(ay + max(0.0, uy, vy))
        for y in range(max(0, top), min(rows, bottom + 1)):
            for x in range(max(0, left), min(columns, right + 1)):
                u = ((x - ax) * vy - (y - ay) * vx) / area
                v = ((y - ay) * ux - (x - ax) * uy) / area
                if u >= 0 and v >= 0 and u + v <= 1 and az + u * uz + v * vz > depth[y, x]:
                    triangle[y, x], depth[y, x] = t, az + u * uz + v * vz


def _draw_lines(image: Floats, path: Floats, depth: Floats) -> None:
    steps = np.diff(path, axis=0)
    counts = np.nan_to_num(np.ceil(lengths(steps[:, :2])) + 1).astype(np.int64)
    segment, place = spread(counts)
    x, y, z = (path[segment] + steps[segment] * (place / counts[segment])[:, None]).T
    x, y = np.clip(x, 0, depth.shape[1] - 2).astype(int), np.clip(y, 0, len(depth) - 2).astype(int)
    for i, j in np.ndindex(2, 2):
        shown = z + 2 * _NEARER >= depth[y + i, x + j]
        image[y[shown] + i, x[shown] + j] = 0.1
