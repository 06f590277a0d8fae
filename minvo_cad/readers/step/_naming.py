"""An assembly multiplied out: each placed part, with its name and its path."""

from collections.abc import Iterator
from typing import NamedTuple

from OCP.TopLoc import TopLoc_Location

from minvo_cad._support.text import different
from minvo_cad.readers._occ import Part, Shape
from minvo_cad.readers.step._assemblies import Node


class _Member(NamedTuple):
    """One instance of a product. Members are told apart by their numbers."""

    number: int
    instance: str
    product: str


class _Leaf(NamedTuple):
    instance: str
    product: str
    shape: Shape
    within: tuple[_Member, ...]  # from the top down


def parts_under(root: Node, name: str) -> list[Part]:
    """Every placed part. One with no name of its own takes the nearest above it, or `name`."""
    leaves = list(_leaves(root, name))
    instances = {leaf.instance for leaf in leaves}
    paths = _paths([leaf.within for leaf in leaves])
    return [
        Part(_called(leaf.instance, leaf.product, instances), leaf.shape, steps or (leaf.product,))
        for leaf, steps in zip(leaves, paths, strict=True)
    ]


def _leaves(root: Node, name: str) -> Iterator[_Leaf]:
    none: tuple[_Member, ...] = ()
    pending, count = [(root, TopLoc_Location(), "", name, none, False)], 0
    while pending:
        node, location, instance, outer, within, is_member = pending.pop()
        if node.location is not None:
            location, instance = location.Multiplied(node.location), node.instance
        product = node.product or ("" if instance.isdigit() else instance) or outer
        if not node.count:
            continue
        if is_member:
            within, count = (*within, _Member(count, node.instance, product)), count + 1
        if node.shape is not None:
            yield _Leaf(instance, product, node.shape.Moved(location, False), within)
        pending += [
            (child, location, instance, product, within, _is_member(child, node))
            for child in reversed(node.children)
        ]


def _is_member(child: Node, node: Node) -> bool:
    """Or else it is the product above it: its shape, a piece of it, or the file that it is in."""
    if node.in_pieces:
        return False
    if child.location is None and not node.product:  # a file's top product, as a rule
        return sum(own.count > 0 for own in node.children) > 1
    return child.location is not None


def _paths(withins: list[tuple[_Member, ...]]) -> list[tuple[str, ...]]:
    """The top assembly is no step. Members of one assembly that have one name are numbered."""
    below: dict[_Member | None, dict[_Member, None]] = {}
    for within in withins:
        for above, member in zip((None, *within), within, strict=False):
            below.setdefault(above, {})[member] = None
    instances = {member.instance for own in below.values() for member in own}
    # These are CadQuery's names for the shapes that subassemblies have of their own.
    instances |= {f"{member.product}_part" for own in below.values() for member in own}
    step: dict[_Member, str] = {}
    for own in below.values():
        names = different([_called(member.instance, member.product, instances) for member in own])
        step.update(zip(own, names, strict=True))
    return [tuple(step[member] for member in within) for within in withins]


def _called(instance: str, product: str, instances: set[str]) -> str:
    if not instance or instance.isdigit():  # exporters number the instances that have no name
        return product
    # CadQuery names a product after its first instance, which says nothing about the others.
    if product.lower() in instance.lower() or product in instances:
        return instance
    return f"{product} [{instance}]"
