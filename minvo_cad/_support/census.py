"""All of the package's kernels, and which of them are in the cache."""

from importlib import import_module
from pathlib import Path
from typing import Any

from numba.extending import is_jitted

from minvo_cad._support import compiling
from minvo_cad._support.kernel_cache import stem, stems_on_disk

_PACKAGE = Path(__file__).parents[1]


def all_kernels() -> list[Any]:
    """Only modules that import the decorators are loaded, since some others need extras."""
    found: dict[Any, None] = {}
    for path in sorted(_PACKAGE.rglob("*.py")):
        if compiling.__name__ in path.read_text(encoding="utf-8"):
            module = import_module(
                ".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts)
            )
            found |= dict.fromkeys(filter(is_jitted, vars(module).values()))
    return list(found)


def uncached(kernels: list[Any]) -> list[Any]:
    on_disk = stems_on_disk()
    return [kernel for kernel in kernels if stem(kernel) not in on_disk]
