"""Finding the file that a URDF names: as ROS would, and in the usual places without ROS."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from urllib.parse import unquote

from minvo_cad._support.errors import ArgumentError, ReadError
from minvo_cad.readers.robots._xml import read_xml
from minvo_cad.robots import Unreadable

Packages = Mapping[str, str | os.PathLike[str]]

_ADDRESS = re.compile(r"(?:(?:package|model)://|(?:file://)?\$\(find )([^/)]*)\)?/*(.*)", re.DOTALL)

# Each of these lists folders of installations, which have a package in share/.
_PREFIXES = ("AMENT_PREFIX_PATH", "COLCON_PREFIX_PATH", "CMAKE_PREFIX_PATH")

# And each of these, folders that have packages in them.
_PATHS = ("ROS_PACKAGE_PATH", "GZ_SIM_RESOURCE_PATH", "GAZEBO_MODEL_PATH")

# A workspace has its packages at src/REPOSITORY/GROUP/PACKAGE at the deepest, and a robot is at
# PACKAGE/urdf/MAKE/FILE. To look farther would be to search the disk.
_LEVELS_DOWN, _LEVELS_UP = 3, 4


class Finder:
    """Of the files that one robot names."""

    def __init__(self, robot: Path, packages: Packages | None) -> None:
        self._folder = Path(os.path.abspath(robot)).parent  # noqa: PTH100 (links are not followed)
        self._above = list(dict.fromkeys([self._folder, *self._folder.parents]))
        self._above += [own for own in robot.resolve().parents if own not in self._above]
        self._given = _checked(packages)
        self._name_of = cache(package_name)

    def find(self, address: str) -> Path | Unreadable:
        address = address.strip().replace("\\", "/")
        if found := _ADDRESS.fullmatch(address):
            package, rest = found.groups()
            places = (folder / own for folder in self._homes(package) for own in _spellings(rest))
            advice = f"Give its package's folder with --find {package}=FOLDER, or packages="
            if package in self._given:
                advice = f"It is not in {self._given[package]}, which was given for {package}"
        elif "://" in address and not address.startswith("file://"):
            return Unreadable(f"{address} is not fetched: download it, and name the copy")
        else:
            names = _spellings(re.sub(r"^file://(/(?=[A-Za-z]:))?", "", address))
            places = (folder / own for folder in self._above[:_LEVELS_UP] for own in names)
            advice = f"It was looked for from {self._folder}"
        path = next(filter(os.path.isfile, places), None)
        return path or Unreadable(f"the mesh {address} is missing. {advice}")

    def _homes(self, package: str) -> Iterator[Path]:
        """Folders that may be the package's, the likeliest first."""
        if package in self._given:
            yield from (self._given[package], self._given[package] / package)
            return
        # The package that the robot is in is meant, even if another copy is installed.
        yield from (own for own in self._above if self._name_of(own) == package)
        yield from (own / "share" / package for own in _listed(_PREFIXES))
        for folder in _listed(_PATHS):
            yield from self._named(package, folder, _LEVELS_DOWN)
            yield folder / package
        yield from (own / package for own in self._above)
        for folder in self._above[1:_LEVELS_UP]:
            yield from self._named(package, folder, _LEVELS_DOWN if folder.name == "src" else 1)
        # A download is often renamed, and has no package.xml. One that has is another package.
        for folder in self._above[: _LEVELS_UP + 1]:
            if self._name_of(folder):
                break
            yield folder

    def _named(self, package: str, folder: Path, levels: int) -> Iterator[Path]:
        if name := self._name_of(folder):
            yield from [folder] * (name == package)
        elif levels:
            with suppress(OSError):
                for own in sorted(folder.iterdir()):
                    if not own.name.startswith(".") and os.path.isdir(own):  # noqa: PTH112
                        yield from self._named(package, own, levels - 1)


def package_name(folder: Path) -> str | None:
    """If it is a ROS package's, whose name need not be the folder's."""
    with suppress(ReadError):
        if name := read_xml(folder / "package.xml").first("name"):
            return name.text.strip()
    return None


def _spellings(path: str) -> list[str]:
    return list(dict.fromkeys([path, unquote(path)]))


def _listed(variables: tuple[str, ...]) -> list[Path]:
    return [Path(own) for name in variables for own in os.getenv(name, "").split(os.pathsep) if own]


def _checked(packages: Packages | None) -> dict[str, Path]:
    if not isinstance(packages, Mapping | None):
        raise ArgumentError("packages maps names to folders, such as {'franka': 'src/franka'}")
    found = {}
    for name, folder in (packages or {}).items():
        if not isinstance(folder, str | os.PathLike) or not Path(folder).expanduser().is_dir():
            raise ArgumentError(f"the folder of the package {name!r} is not there: {folder}")
        found[name] = Path(folder).expanduser().absolute()
    return found
