"""A hinge: a fixed leaf, a leaf that swings, and the pin that they share. hinge.toml joins them."""

from pathlib import Path

import cadquery as cq

WIDTH, LENGTH, THICKNESS, KNUCKLE, PIN, PLAY = 40.0, 30.0, 3.0, 5.0, 2.0, 0.2


def leaf(side: int, knuckles: list[tuple[float, float]]) -> cq.Workplane:
    """It lies along x on one side of the pin, whose axis is y. A knuckle spans two y."""

    def along_y(start: float) -> cq.Workplane:
        return cq.Workplane("XZ", origin=(0, start, 0))

    def plate(near: float, far: float, start: float, stop: float) -> cq.Workplane:
        middle = (side * (near + far) / 2, (start + stop) / 2, THICKNESS / 2 - KNUCKLE)
        return cq.Workplane().box(far - near, stop - start, THICKNESS).translate(middle)

    body = plate(KNUCKLE + 1, LENGTH, -WIDTH / 2, WIDTH / 2)
    for start, stop in knuckles:
        body += along_y(stop).circle(KNUCKLE).extrude(stop - start) + plate(0, LENGTH, start, stop)
    screws = cq.Workplane().pushPoints([(side * 20, -10), (side * 20, 10)]).circle(2).extrude(-10)
    return body - along_y(WIDTH).circle(PIN + PLAY).extrude(2 * WIDTH) - screws


def build() -> cq.Assembly:
    hinge = cq.Assembly(name="hinge")
    hinge.add(leaf(-1, [(-WIDTH / 2, -8), (8, WIDTH / 2)]), name="fixed_leaf")
    hinge.add(leaf(1, [(PLAY - 8, 8 - PLAY)]), name="moving_leaf")
    return hinge.add(cq.Workplane("XZ").circle(PIN).extrude(WIDTH / 2, both=True), name="pin")


if __name__ == "__main__":
    build().export(str(Path(__file__).with_suffix(".step")))
