"""Rebuild the table of MINVO roots: `python -m minvo_cad.derive [OUTPUT.json]`."""

import argparse
import json
from pathlib import Path

from minvo_cad._support.files import whole_file
from minvo_cad.bases import HIGHEST_TABLE_DEGREE, TABLE, solve


def main() -> None:
    parser = argparse.ArgumentParser("python -m minvo_cad.derive", description=__doc__)
    parser.add_argument("output", nargs="?", type=Path, default=TABLE, help="default: in place")
    output = parser.parse_args().output
    degrees = []
    for degree in range(1, HIGHEST_TABLE_DEGREE + 1):
        rows = ",\n".join(f"  {json.dumps(roots)}" for roots in solve(degree))
        degrees.append(f' "{degree}": [\n{rows}\n ]')
    with whole_file(output) as stream:
        stream.write(('{"double_roots": {\n' + ",\n".join(degrees) + "\n}}\n").encode())
    print(f"wrote {output}")


if __name__ == "__main__":
    main()
