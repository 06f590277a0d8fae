"""The table of methods."""

from functools import partial

from minvo_cad.methods._control_points import bezier_hulls, control_point_hulls, minvo_hulls
from minvo_cad.methods._method import Method
from minvo_cad.methods._slefe import slefe_hulls
from minvo_cad.methods._tight import tight_hulls

METHODS: dict[str, Method] = {
    "minvo": minvo_hulls,
    "minvo-model": partial(control_point_hulls, "minvo-model"),
    "bezier": bezier_hulls,
    "slefe": slefe_hulls,
    "tight": tight_hulls,
}


def method_of_remainders(name: str) -> Method:
    """The tight method narrows a piece across its length, and a remainder has no length."""
    return METHODS["bezier" if name == "tight" else name]
