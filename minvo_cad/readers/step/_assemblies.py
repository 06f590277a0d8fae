"""An assembly as a graph, which is measured against the limits before it is multiplied out."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from OCP.StepRepr import (
    StepRepr_MappedItem,
    StepRepr_NextAssemblyUsageOccurrence,
    StepRepr_Representation,
)
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_Label, TDF_LabelSequence
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_VERTEX
from OCP.TopExp import TopExp_Explorer
from OCP.XCAFDoc import XCAFDoc_DocumentTool, XCAFDoc_ShapeTool

from minvo_cad._support.errors import Refused
from minvo_cad._support.limits import check_assembly
from minvo_cad.readers._occ import Shape, free_vertices, items
from minvo_cad.readers.step._entity_graph import EntityGraph, members_of
from minvo_cad.readers.step._operators import Operators
from minvo_cad.readers.step._points import without_points
from minvo_cad.readers.step._references import unmarked
from minvo_cad.readers.step._text import string

# What exporters and OpenCASCADE write where nobody gave a name.
_PLACEHOLDER = re.compile(
    r"(=>.*|NAUO\d*|Next assembly.*|Open CASCADE STEP translator.*"
    r"|COMPOUND|COMPSOLID|SOLID|SHELL|FACE|WIRE|EDGE|ASSEMBLY|NONE|UNKNOWN|unknown)"
)


@dataclass(frozen=True, eq=False)
class Node:
    """A product with a shape or with children. Its instances share their children."""

    product: str
    shape: Shape | None = None
    children: tuple["Node", ...] = ()
    count: int = 1  # of the placed parts that have any geometry
    depth: int = 0
    instance: str = ""
    location: Any = None
    in_pieces: bool = False  # its children are not members, but how OpenCASCADE holds its shapes


def group(product: str, children: Iterable[Node], levels: int = 1) -> Node:
    own = tuple(children)
    count = sum(child.count for child in own)
    depth = levels + max((child.depth for child in own), default=0)
    check_assembly(count, depth)
    return Node(product, None, own, count, depth)


def check_structure(file: EntityGraph) -> None:
    """The transfer visits every instance, by recursion, so look before it starts."""
    products: dict[Any, list[Any]] = defaultdict(list)
    for usage in file.of_kind(StepRepr_NextAssemblyUsageOccurrence):
        products[usage.RelatingProductDefinition()].append(usage.RelatedProductDefinition())
    mapped = {
        item: source.MappedRepresentation()
        for item in file.of_kind(StepRepr_MappedItem)
        if (source := item.MappingSource()) is not None
    }
    shapes: dict[Any, list[Any]] = {}
    for shape in file.of_kind(StepRepr_Representation) if mapped else ():
        shapes[shape] = [mapped[member] for member in members_of(shape) if member in mapped]
    for links in (products, shapes):
        links.pop(None, None)  # from a dangling reference, which is reported as such
        size: dict[Any, tuple[int, int]] = {}
        try:
            for node in TopologicalSorter(links).static_order():
                below = [size[child] for child in links.get(node, ())]
                depth = max((depth + 1 for _, depth in below), default=0)
                size[node] = sum(count for count, _ in below) or 1, depth
                check_assembly(*size[node])
        except CycleError:
            raise Refused("an assembly in it contains itself, which is a cycle") from None


def names_of_assemblies(file: EntityGraph) -> set[str]:
    """Of the products that have members."""
    found = set()
    for usage in file.of_kind(StepRepr_NextAssemblyUsageOccurrence):
        formation = (own := usage.RelatingProductDefinition()) and own.Formation()
        if product := formation and formation.OfProduct():
            texts = (held.ToCString() for held in (product.Name(), product.Id()) if held)
            found |= {string(text).strip() for text in texts}
    return found


class Tree:
    """The products of a transferred document, by their labels' tags."""

    def __init__(self, document: Any, operators: Operators, assemblies: set[str]) -> None:
        self._assemblies = assemblies
        self._document = document  # its labels die with it
        tool = XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
        free, every = TDF_LabelSequence(), TDF_LabelSequence()
        tool.GetFreeShapes(free)
        tool.GetShapes(every)
        self._roots = [label.Tag() for label in items(free)]
        self._labels = {label.Tag(): label for label in items(every)}
        self._uses = {
            tag: [(used, name, operators.location(at)) for used, name, at in _uses(label)]
            for tag, label in self._labels.items()
        }
        self._shapes = {
            tag: operators.shape(shape)
            for tag, label in self._labels.items()
            if not self._uses[tag] and not (shape := XCAFDoc_ShapeTool.GetShape_s(label)).IsNull()
        }
        self._marks = {tag: unmarked(_written(label))[0] for tag, label in self._labels.items()}
        self.marks = set(self._marks.values())

    def drop_points(self) -> int:
        """Leave out the free points, and count them."""
        count = sum(len(free_vertices(shape)) for shape in self._shapes.values())
        if count:
            self._shapes = {tag: without_points(shape) for tag, shape in self._shapes.items()}
        return count

    def names(self) -> set[str]:
        """Those of its products and instances."""
        instances = {name for uses in self._uses.values() for _, name, _ in uses}
        return instances | set(map(_name, self._labels.values()))

    def stubs(self) -> Iterator[tuple[int | None, str, bool]]:
        """Products with no components or faces: each one's mark, name, and whether it has edges."""
        for tag, label in self._labels.items():
            if not self._uses[tag] and not _has(shape := self._shapes.get(tag), TopAbs_FACE):
                yield self._marks[tag], _name(label), _has(shape, TopAbs_EDGE)

    def root(self, elsewhere: dict[int, list[Node]]) -> Node:
        """`elsewhere` has what the files of some marked products add to them."""
        uses = self._uses
        nodes: dict[int, Node] = {}
        order = TopologicalSorter({tag: [use[0] for use in own] for tag, own in uses.items()})
        for tag in order.static_order():
            label, mark = self._labels[tag], self._marks[tag]
            children = [replace(nodes[t], instance=name, location=at) for t, name, at in uses[tag]]
            shape = self._shapes.get(tag)
            if any(_has(shape, kind) for kind in (TopAbs_FACE, TopAbs_EDGE, TopAbs_VERTEX)):
                children.append(Node(_name(label), shape))
            children += [] if mark is None else elsewhere.get(mark, [])
            nodes[tag] = group(_name(label), children, int(XCAFDoc_ShapeTool.IsAssembly_s(label)))
            if uses[tag] and _name(label) and _name(label) not in self._assemblies:
                bare = not any(name or nodes[t].product for t, name, _ in uses[tag])
                nodes[tag] = replace(nodes[tag], in_pieces=bare)
        return group("", (nodes[tag] for tag in self._roots), 0)


def _has(shape: Shape | None, kind: Any) -> bool:
    return shape is not None and TopExp_Explorer(shape, kind).More()


def _uses(label: Any) -> Iterator[tuple[int, str, Any]]:
    """The tag, the instance's name and the location of each product that a label places."""
    components = TDF_LabelSequence()
    XCAFDoc_ShapeTool.GetComponents_s(label, components)
    for use in [label] if XCAFDoc_ShapeTool.IsReference_s(label) else items(components):
        referred = TDF_Label()
        XCAFDoc_ShapeTool.GetReferredShape_s(use, referred)
        yield referred.Tag(), _name(use), XCAFDoc_ShapeTool.GetLocation_s(use)


def _written(label: Any) -> str:
    attribute = TDataStd_Name()
    if not label.IsAttribute(TDataStd_Name.GetID_s()):
        return ""
    label.FindAttribute(TDataStd_Name.GetID_s(), attribute)
    return attribute.Get().ToExtString()


def _name(label: Any) -> str:
    name = string(unmarked(_written(label))[1]).strip()
    return "" if _PLACEHOLDER.fullmatch(name) else name
