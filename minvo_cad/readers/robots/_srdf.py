"""MoveIt's SRDF, for the pairs of links that it says need no check."""

import warnings
from pathlib import Path

from minvo_cad._support.text import a_few
from minvo_cad.readers.robots._xml import read_xml
from minvo_cad.robots import Robot


def disabled_pairs(path: Path, robot: Robot) -> set[frozenset[str]]:
    top, links = read_xml(path), {link.name for link in robot.links}
    if top.tag != "robot" or top.all("link"):
        raise top.error("this is not an SRDF file")

    def pairs(tag: str) -> set[frozenset[str]]:
        return {frozenset((own.needed("link1"), own.needed("link2"))) for own in top.all(tag)}

    unchecked = {own.needed("link") for own in top.all("disable_default_collisions")}
    by_default = {frozenset((one, other)) for one in unchecked for other in links}
    disabled = (by_default - pairs("enable_collisions")) | pairs("disable_collisions")
    if unknown := sorted(unchecked.union(*disabled) - links):
        warnings.warn(f"{path} names links that the robot lacks: {a_few(unknown)}", stacklevel=6)
    return disabled
