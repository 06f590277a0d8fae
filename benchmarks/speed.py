"""Each kind of work beside its baseline, as a ratio of times in one run.

python benchmarks/speed.py [--corpus FOLDER] [--only arrays,corpus,process,scaling]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import minvo_cad as mc

METHODS = ("minvo", "bezier", "slefe")
Work = Callable[[], object]


def best(work: Work, repeats: int = 5, clock: Callable[[], float] = time.perf_counter) -> float:
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def report(name: str, ours: float, theirs: float, *, faster: bool = False) -> None:
    ratio = (
        f"{theirs / ours:.1f} times as fast" if faster else f"{ours / theirs:.2f} times its time"
    )
    print(f"{name:48} {ratio:22} ({ours:.3f} s, baseline {theirs:.3f} s)", flush=True)


def qhull_width(points: np.ndarray) -> float:
    from scipy.spatial import ConvexHull

    hull = ConvexHull(points)
    pairs = np.unique(np.sort(hull.simplices[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)), axis=0)
    edges = points[pairs[:, 0]] - points[pairs[:, 1]]
    i, j = np.triu_indices(len(edges), 1)
    normals = np.cross(edges[i], edges[j])
    return (
        np.ptp(points[hull.vertices] @ normals.T, axis=0) / np.linalg.norm(normals, axis=1)
    ).min()


def arrays() -> None:
    import shapely

    from minvo_cad.methods._slefe import boxes

    rng = np.random.default_rng(0)
    cubics = rng.normal(size=(10**6, 4, 3))
    copy = best(cubics.copy, 9)
    report(
        "convert a million 3D cubics",
        best(lambda: mc.bases.convert(cubics, "bezier", "minvo"), 9),
        copy,
    )
    report("SLEFE boxes of the same", best(lambda: boxes(cubics, 4)), copy)

    flat = rng.normal(size=(10**5, 4, 2))
    sets = shapely.multipoints(mc.bases.convert(flat, "bezier", "minvo"))
    ours = best(lambda: mc.enclose(mc.Curves.from_bezier(flat)).width, 9)
    report(
        "enclose and width of 100,000 2D cubics",
        ours,
        best(lambda: shapely.oriented_envelope(sets), 3),
        faster=True,
    )

    patches = rng.normal(size=(20_000, 4, 4, 3))
    some = mc.enclose(mc.Patches.from_bezier(patches[:1000])).vertices.reshape(-1, 16, 3)
    theirs = 20 * best(lambda: [qhull_width(points) for points in some], 2)
    ours = best(lambda: mc.enclose(mc.Patches.from_bezier(patches)).width)
    report("enclose and width of bicubic patches", ours, theirs, faster=True)


def occ_read(path: Path) -> object:
    from OCP.IFSelect import IFSelect_RetDone
    from OCP.Message import Message
    from OCP.STEPControl import STEPControl_Reader

    Message.DefaultMessenger_s().ChangePrinters().Clear()
    reader = STEPControl_Reader()
    if reader.ReadFile(str(path)) != IFSelect_RetDone:
        return None
    reader.TransferRoots()
    return reader.OneShape()


def occ_mesh(path: Path, deflection: float, output: Path) -> None:
    from OCP.BRepMesh import BRepMesh_IncrementalMesh
    from OCP.Message import Message_ProgressRange
    from OCP.RWGltf import RWGltf_CafWriter
    from OCP.TCollection import TCollection_AsciiString, TCollection_ExtendedString
    from OCP.TColStd import TColStd_IndexedDataMapOfStringString
    from OCP.TDocStd import TDocStd_Document
    from OCP.XCAFDoc import XCAFDoc_DocumentTool

    shape, document = occ_read(path), TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
    BRepMesh_IncrementalMesh(shape, deflection, False, 0.5, False)
    XCAFDoc_DocumentTool.ShapeTool_s(document.Main()).AddShape(shape, False)
    writer = RWGltf_CafWriter(TCollection_AsciiString(str(output)), True)
    writer.Perform(document, TColStd_IndexedDataMapOfStringString(), Message_ProgressRange())


def metrics(path: Path) -> None:
    model = mc.read(path)
    for pieces in (model.faces, model.edges, model.trims):
        for method in METHODS:
            cells = mc.enclose(pieces, method=method)
            cells.width, cells.area  # noqa: B018


def to_glb(path: Path, output: Path) -> float:
    cells = mc.enclose(mc.read(path).faces, tolerance="0.2%")
    mc.export(cells, output)
    return cells.tolerance


def corpus(folder: Path, scratch: Path) -> None:
    paths = [p for p in sorted(folder.iterdir()) if p.suffix.lower() in (".step", ".stp")]
    paths = [path for path in paths if occ_read(path) is not None]  # it refuses some that we read
    metrics(paths[0])
    to_glb(paths[0], scratch / "a.glb")
    total = np.zeros(4)
    for path in paths:
        marks = [time.process_time()]
        metrics(path)
        marks.append(time.process_time())
        occ_read(path)
        marks.append(time.process_time())
        deflection = to_glb(path, scratch / "a.glb")
        marks.append(time.process_time())
        occ_mesh(path, deflection, scratch / "b.glb")
        total += np.diff([*marks, time.process_time()])
    report("corpus: read, width and area by three methods", *total[:2])
    report("corpus: read, enclose to 0.2%, write GLB", *total[2:])


def process(path: Path) -> None:
    def run(*arguments: object) -> Work:
        return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    both = run("-m", "minvo_cad", "analyze", path), run("-c", "import cadquery")
    times = [[best(work, 1) for work in both] for _ in range(7)]  # in turn, as loads come and go
    report(f"analyze {path.name}, whole process", *np.min(times, axis=0))


MILLION = """
import sys, numpy as np, minvo_cad as mc
patches = mc.Patches.from_bezier(np.random.default_rng(0).normal(size=(10**4, 4, 4, 3)))
cells = mc.enclose(patches, subdivisions=10)
assert len(cells.width) == len(cells.area) == 10**6
mc.export(cells, sys.argv[1])
"""


def scaling(scratch: Path) -> None:
    import cadquery as cq

    def faces(count: int) -> object:
        return [cq.Solid.makeCylinder(1 + i / count, 2, (5 * i, 0, 0)) for i in range(40 * count)]

    def spans(count: int) -> object:
        x = np.linspace(0, 100, 500 * count)
        edge = cq.Edge.makeSpline([cq.Vector(t, np.sin(t / 5), 0) for t in x])
        return cq.Face.makeRuledSurface(edge, edge.translate((0, 0, 9)))

    def instances(count: int) -> object:
        ball, assembly = cq.Workplane().sphere(1), cq.Assembly()
        for i in range(30 * count):
            assembly.add(ball, loc=cq.Location((3 * i, 0, 0)))
        return assembly

    def job(source: object) -> None:
        pieces = mc.read(source).faces
        mc.enclose(pieces).width  # noqa: B018
        mc.export(mc.enclose(pieces, tolerance=0.05), scratch / "a.glb")

    for make in (faces, spans, instances):
        small, large = make(1), make(10)
        report(
            f"ten times the {make.__name__}",
            best(lambda s=large: job(s), 2),
            best(lambda s=small: job(s), 3),
        )

    screw = cq.Workplane().polygon(6, 10).extrude(4).edges().fillet(0.4).circle(3).extrude(-20)

    def screws(count: int) -> Work:
        assembly = cq.Assembly()
        for i in range(count):
            assembly.add(screw, loc=cq.Location((12 * i, 0, 0), (1, 2, 3), 7 * i))
        return lambda: mc.enclose(mc.read(assembly).faces, tolerance=0.02)

    report("read and enclose 100 instances, beside one", best(screws(100)), best(screws(1)))
    child = subprocess.Popen([sys.executable, "-c", MILLION, scratch / "million.glb"])
    _, status, usage = os.wait4(child.pid, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    print(f"a million cells, measured and exported: {'FAILED' if status else f'{peak:.2f} GB'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=Path(__file__).parent.parent / "samples")
    parser.add_argument("--only", default="arrays,corpus,process,scaling")
    options = parser.parse_args()
    small = options.corpus / "cube_hole.step"
    with tempfile.TemporaryDirectory() as name:
        parts = {
            "arrays": arrays,
            "corpus": lambda: corpus(options.corpus, Path(name)),
            "process": lambda: process(
                small if small.exists() else options.corpus / "bracket.step"
            ),
            "scaling": lambda: scaling(Path(name)),
        }
        for part in options.only.split(","):
            parts[part]()


if __name__ == "__main__":
    main()
