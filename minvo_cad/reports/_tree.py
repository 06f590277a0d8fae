"""An assembly's tree, for the terminal."""

from collections.abc import Hashable, Iterator
from os.path import commonprefix
from typing import NamedTuple

from rich.cells import cell_len

from minvo_cad._support.arrays import Floats
from minvo_cad._support.text import a_few, counted, one_line


class Member(NamedTuple):
    """A product or a subassembly, with its copies in the same assembly."""

    names: tuple[str, ...]  # of each copy
    contents: Hashable  # equal for copies anywhere
    parts: int  # in one copy
    size: Floats
    notes: tuple[str, ...]
    members: tuple["Member", ...]


def tree_lines(whole: Member) -> list[str]:
    rows = [("Name", "Copies", "Size (mm)", ""), *_rows(whole, "", set())]
    names, copies, sizes = (max(cell_len(row[k]) for row in rows) for k in range(3))
    lines = [
        f"{name}{' ' * (names - cell_len(name))}  {count:>{copies}}  {size:<{sizes}}  {notes}"
        for name, count, size, notes in rows
    ]
    return [*map(str.rstrip, lines), "", f"{counted(whole.parts, 'part')} in {_size(whole)} mm"]


def _rows(above: Member, indent: str, shown: set[Hashable]) -> Iterator[tuple[str, str, str, str]]:
    """A subassembly is opened only where it first comes."""
    for member in above.members:
        is_repeat = member.contents in shown and member.parts > 1
        shown.add(member.contents)
        parts = [counted(member.parts, "part") + ", as above" * is_repeat] * (member.parts > 1)
        count = f"{len(member.names):,}" if member.names[1:] else ""
        name = indent + one_line(_name(member, above))
        yield name, count, _size(member), ", ".join([*parts, *member.notes])
        if not is_repeat:
            yield from _rows(member, indent + "  ", shown)


def _name(member: Member, above: Member) -> str:
    """For copies, a pattern that means those and none of the members beside them."""
    if len(member.names) == 1:
        return member.names[0]
    start = commonprefix(member.names)  # noqa: RUF071
    others = (name for own in above.members if own is not member for name in own.names)
    is_own = start and not any(name.startswith(start) for name in others)
    return f"{start}*" if is_own else a_few(member.names)


def _size(member: Member) -> str:
    sides = member.size.round(6)  # so that a flat one shows no rounding
    return " x ".join(f"{side:.0f}" if side >= 100 else f"{side:.3g}" for side in sides)
