"""A wall hook as a triangle mesh. Run it to write hook.stl."""

from pathlib import Path

import cadquery as cq

path = cq.Workplane("XZ").moveTo(0, 10).lineTo(18, 10).radiusArc((30, 22), -12).lineTo(30, 34)
prong = cq.Workplane("YZ").center(0, 10).circle(4).sweep(path)
plate = cq.Workplane("YZ").center(0, 22).rect(24, 48).extrude(-4).edges("|X").fillet(6)
hook = plate.cut(cq.Workplane("YZ").center(0, 38).circle(3).extrude(-4)).union(prong)

if __name__ == "__main__":
    cq.exporters.export(
        hook, str(Path(__file__).with_suffix(".stl")), tolerance=0.1, angularTolerance=0.5
    )
