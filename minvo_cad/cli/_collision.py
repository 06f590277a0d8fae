"""minvo-cad collision."""

from pathlib import Path
from typing import Annotated

import typer

from minvo_cad import enclosures, exporters
from minvo_cad._support.text import counted, one_line
from minvo_cad.cli._ahead import compiling_ahead, measuring, meshing
from minvo_cad.cli._shared import (
    DrawnIn,
    Encoding,
    File,
    MaxCells,
    Timeout,
    check_output,
    check_split,
    read_model,
    status,
    working,
)


def collision(
    file: File,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="Ends in .xml (MuJoCo) or .urdf.")
    ],
    tolerance: Annotated[
        str | None,
        typer.Option(
            metavar="MM|PERCENT%",
            help="The farthest that a point of a cell may be from its solid.  [default: 1%]",
        ),
    ] = None,
    max_cells: MaxCells = None,
    max_vertices: Annotated[int, typer.Option(min=8, metavar="N", help="For each cell.")] = 64,
    density: Annotated[
        float | None, typer.Option(metavar="KG_PER_M3", help="[default: 1000]")
    ] = None,
    mass: Annotated[
        float | None, typer.Option(metavar="KG", help="Instead of a density: of all the parts.")
    ] = None,
    free: Annotated[bool, typer.Option("--free", help="Make each body free to move.")] = False,
    part: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this part. May be repeated.")
    ] = None,
    one_body: Annotated[
        bool, typer.Option("--one-body", help="Join all the parts into one body.")
    ] = False,
    name: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="What all names start with.  [default: OUT's]"),
    ] = None,
    package: Annotated[
        str | None,
        typer.Option(
            metavar="PREFIX", help="For URDF: where OUT will be, such as package://arm/urdf."
        ),
    ] = None,
    drawn_in: DrawnIn = None,
    timeout: Timeout = None,
    encoding: Encoding = None,
) -> int:
    """Write a collision model of the solids, with their true masses."""
    check_split(1, tolerance)
    exporters.check_collision(output, density, mass, package)
    check_output(output, file)
    model = read_model(file, ["solids"], timeout, encoding, meshed=True, unit=drawn_in)
    model = model.part(*part) if part else model
    with working("enclosing"), compiling_ahead(measuring, meshing):
        cells = exporters.collision_cells(model.solids, tolerance, max_cells, max_vertices)
    with working(f"writing {len(cells):,} cells"):
        options = max_vertices, density, mass, free, one_body, name, package
        written = exporters.write_collision(model.solids, cells, output, *options)
    noun = "body" if written.bodies == 1 else "bodies"
    bodies = f"{written.bodies:,} {'free' if free else 'fixed'} {noun}"
    print(one_line(f"Wrote {bodies} with {counted(len(cells), 'cell')} to {output}"))
    default = f", at {enclosures.DEFAULT_TOLERANCE}: --tolerance sets it"
    hint = "" if tolerance or max_cells else default
    print(f"Stray: at most {written.stray:.4g} mm from the solids{hint}")
    guess = "" if density or mass else ", at 1000 kg/m^3: --density or --mass sets it"
    print(f"Mass: {written.mass:.4g} kg{guess}")
    return status(model)
