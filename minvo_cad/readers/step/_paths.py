"""The paths by which STEP files name each other. They may have been written on any system."""

import ntpath
import os
import posixpath
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from minvo_cad._support.errors import Refused

_OUTSIDE = "it is outside the top file's folder"


def inner_path(written: str, user: str, roots: Sequence[str], system: Any = os.path) -> str:
    """What the file `user` means by a path, as a path within the top file's folder.

    `roots` are that folder's own paths, the real one first. An archive has none.
    """
    name = written.replace("\\", "/")
    if ntpath.splitdrive(name)[0] or name.startswith("/"):
        return _from_root(name, roots, system)
    name = posixpath.normpath(posixpath.join(posixpath.dirname(user), name))
    if name.partition("/")[0] == "..":
        raise Refused(_OUTSIDE)
    return name


def _from_root(name: str, roots: Sequence[str], system: Any) -> str:
    """The text is compared first, since Windows signs in to any server that a path names."""
    for root in roots:
        if inner := _below(name, root, system):
            return inner
    drives = {folded(system.splitdrive(root)[0]) for root in roots}
    local = not name.startswith("//") and folded(ntpath.splitdrive(name)[0]) in drives
    if local and (inner := _below(system.realpath(name), roots[0], system)):  # by a link
        return inner
    raise Refused(_OUTSIDE)


def _below(path: str, root: str, system: Any) -> str:
    steps, above = (system.normpath(p).rstrip(system.sep).split(system.sep) for p in (path, root))
    same = [*map(system.normcase, steps[: len(above)])] == [*map(system.normcase, above)]
    return "/".join(steps[len(above) :]) if same else ""


def folded(name: str) -> str:
    """One form for every case, and for accents that are stored apart, as macOS stores them."""
    return _composed(unicodedata.normalize("NFD", name).casefold())


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


class Listing:
    """The names in a folder or an archive."""

    def __init__(self, names: Iterable[str]) -> None:
        self._alike = defaultdict(list)
        for name in names:
            self._alike[folded(name)].append(name)

    def match(self, name: str) -> str | None:
        """The name itself, or else the only one that reads the same, or else does but for case."""
        alike = self._alike.get(folded(name), [])
        if name in alike:
            return name
        alike = [own for own in alike if _composed(own) == _composed(name)] or alike
        return alike[0] if len(alike) == 1 else None
