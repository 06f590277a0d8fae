"""The drawings of ideas.md. Every cell in them is a real one."""

from itertools import pairwise
from pathlib import Path

import cadquery as cq
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import minvo_cad as mc

RED, BLUE, FILL, GREY = "#c2361b", "#2a6bb0", "#4c8fd640", "#d5dae1"
ARCH = np.array([[0, 0], [0.4, 2.4], [3.0, 2.9], [4, 0.4]])
T = np.linspace(0, 1, 200)


def make(folder: Path, data: Path | None) -> None:
    for draw in (pieces, words, skin, methods):
        draw().savefig(folder / f"ideas_{draw.__name__}.png", dpi=100)


def pieces() -> Figure:
    figure, (left, right) = _panels(["A curve is cut into pieces", "Each piece gets a cell"], 2.1)
    points = [
        [[0, 0], [0.2, 1.6], [1.6, 2.2], [2.6, 1.2]],
        [[2.6, 1.2], [3.4, 0.4], [4.4, -0.2], [5.4, 0.9]],
        [[5.4, 0.9], [6.4, 2.0], [7.8, 2.2], [8, 0.4]],
    ]
    curves = mc.Curves.from_bezier(points)
    for number, path in enumerate(curves.sample(T)[0]):
        left.text(*path[100] + [0, -0.6], f"piece {number}", ha="center")
        for axes in (left, right):
            axes.plot(*path.T, color=RED, marker="o", markevery=[0, -1], markersize=4)
    _cells(right, mc.enclose(curves))
    return figure


def words() -> Figure:
    titles = ["Width: how thick it is", "Stray: how far it reaches", "Margin: room for rounding"]
    figure, panels = _panels(titles, 2.7)
    curve = mc.Curves.from_bezier([ARCH])
    path, cells = curve.sample(T)[0][0], mc.enclose(curve, method="bezier")
    hull, line = _hull(cells.vertices), shapely.LineString(path)
    for axes in panels:
        _cells(axes, cells)
        axes.plot(*path.T, color=RED)

    box = shapely.get_coordinates(shapely.oriented_envelope(hull))
    panels[0].plot(*box.T, color="0.4", linestyle=":")
    short = sorted(pairwise(box), key=lambda ends: np.hypot(*(ends[1] - ends[0])))[:2]
    _dimension(panels[0], *max(short, key=lambda ends: ends[0][0]) + np.array([0.2, 0]), "width")

    inner = np.random.default_rng(0).dirichlet(np.full(4, 0.1), 20_000) @ cells.vertices
    far = inner[shapely.distance(shapely.points(inner), line).argmax()]
    ends = shapely.get_coordinates(shapely.shortest_line(shapely.Point(far), line))
    _dimension(panels[1], *ends, "stray")

    drawn = 0.35  # the true margin is far too thin to see
    panels[2].plot(*shapely.get_coordinates(hull.buffer(drawn)).T, color=BLUE, linestyle="--")
    middle, side = ARCH[2:].mean(axis=0), ARCH[3] - ARCH[2]
    outward = np.array([-side[1], side[0]]) / np.hypot(*side)
    _dimension(panels[2], middle, middle + drawn * outward, "  margin\n  (enlarged)")
    panels[0].set_xlim(-0.6, 5.6)
    return figure


def skin() -> Figure:
    ring = cq.Workplane().circle(20).circle(11).extrude(10, both=True)
    hook = ring.cut(cq.Workplane().box(30, 12, 30).translate((15, 0, 0)))
    model = mc.read(hook)
    thin, fat = (mc.enclose(own, tolerance=1.5) for own in (model.faces, model.solids))
    titles = ["A section through a part", "Cells of its faces: a skin", "Cells of its solid"]
    figure, panels = _panels(titles, 3.0)
    section = (
        shapely.Point(0, 0).buffer(20, 64)
        - shapely.Point(0, 0).buffer(11, 64)
        - shapely.box(0, -6, 30, 6)
    )
    outline = shapely.get_coordinates(section).T
    panels[0].fill(*outline, color=GREY)
    for axes, cells in zip(panels[1:], (thin, fat), strict=True):
        for i in range(len(cells)):
            _outline(axes, _section(cells[i].vertices, 1.0))
    for axes in panels:
        axes.plot(*outline, color=RED, linewidth=1)
    return figure


def methods() -> Figure:
    curve, names = mc.Curves.from_bezier([ARCH]), ["bezier", "minvo", "slefe"]
    figure = Figure((9, 5), layout="constrained")
    rows = figure.subplots(2, 3, sharex=True, sharey=True)
    for row, count in zip(rows, (1, 3), strict=True):
        for axes, name in zip(row, names, strict=True):
            cut = {"breakpoints": count + 1} if name == "slefe" else {"subdivisions": count}
            cells = mc.enclose(curve, method=name, **cut)
            _cells(axes, cells)
            axes.plot(*curve.sample(T)[0][0].T, color=RED, linewidth=1)
            _plain(axes, f"{name}, {count} cell{'s' * (count > 1)}: width {cells.width.max():.2f}")
    return figure


def _panels(titles: list[str], height: float) -> tuple[Figure, list[Axes]]:
    figure = Figure((9, height), layout="constrained")
    panels = list(figure.subplots(1, len(titles), sharex=True, sharey=True))
    for axes, title in zip(panels, titles, strict=True):
        _plain(axes, title)
    return figure, panels


def _plain(axes: Axes, title: str) -> None:
    axes.set(title=title, aspect="equal")
    axes.set_axis_off()


def _hull(points: np.ndarray) -> shapely.Geometry:
    return shapely.multipoints(points).convex_hull


def _outline(axes: Axes, points: np.ndarray) -> None:
    if len(points):
        axes.fill(*shapely.get_coordinates(_hull(points)).T, facecolor=FILL, edgecolor=BLUE)


def _cells(axes: Axes, cells: mc.Cells) -> None:
    for i in range(len(cells)):
        _outline(axes, cells[i].vertices)


def _section(vertices: np.ndarray, height: float) -> np.ndarray:
    """Where the segments between a cell's vertices cross a level plane."""
    below, above = vertices[vertices[:, 2] < height][:, None], vertices[vertices[:, 2] >= height]
    share = (height - below[..., 2:]) / (above - below)[..., 2:]
    return (below + share * (above - below)).reshape(-1, 3)[:, :2]


def _dimension(axes: Axes, start: np.ndarray, stop: np.ndarray, word: str) -> None:
    style = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0, "mutation_scale": 8}
    axes.annotate("", start, stop, arrowprops=style, annotation_clip=False)
    axes.text(*(start + stop) / 2 + [0.15, 0], word, va="center")
