"""What has been released keeps working. `data/interface.json` lists it, and only ever grows."""

import json
import subprocess
import sys
from pathlib import Path

import interface

RELEASED = json.loads((Path(__file__).parent / "data/interface.json").read_text())


def test_released_names_and_arguments_are_kept():
    now = interface.functions()
    for name, arguments in RELEASED["functions"].items():
        assert name in now
        if arguments is not None:
            assert now[name][: len(arguments)] == arguments or all(
                own in now[name] and own[1] == "KEYWORD_ONLY"
                for own, new in zip(arguments, now[name], strict=False)
                if own != new
            ), name
            added = [own for own in now[name] if own not in arguments]
            assert len(now[name]) == len(arguments) + len(added), name
            assert all(default is not None for _, _, default in added), name


def test_released_options_and_their_defaults_are_kept():
    assert RELEASED["commands"].items() <= interface.commands().items()


LOADED = """
import sys, minvo_cad as mc
heavy = lambda: [name for name in ("numpy", "numba", "scipy", "OCP") if name in sys.modules]
print(heavy())
mc.enclose(mc.Curves.from_bezier([[[0, 0], [1, 2], [2, 0]]]))
print(heavy())
import minvo_cad.cli
print(heavy())
"""


def test_heavy_libraries_load_only_when_they_are_needed():
    done = subprocess.run(
        [sys.executable, "-c", LOADED], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["[]", "['numpy']", "['numpy']"]
