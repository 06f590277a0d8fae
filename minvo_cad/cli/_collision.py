"""minvo-cad collision."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated
from xml.etree import ElementTree

import typer

from minvo_cad import enclosures
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.text import counted, one_line
from minvo_cad.cli._ahead import compiling_ahead, measuring, meshing
from minvo_cad.cli._shared import (
    DrawnIn,
    Encoding,
    File,
    MaxCells,
    Part,
    Skip,
    Timeout,
    check_output,
    check_split,
    read_model,
    status,
    tell_of_datums,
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
            help="The farthest that a point of a cell may be from its solid. '1% each' is of each "
            "solid's own diagonal.  [default: 1%]",
        ),
    ] = None,
    max_cells: MaxCells = None,
    max_vertices: Annotated[int, typer.Option(min=8, metavar="N", help="For each cell.")] = 64,
    density: Annotated[
        float | None, typer.Option(metavar="KG_PER_M3", help="[default: 1000]")
    ] = None,
    mass: Annotated[
        float | None,
        typer.Option(
            metavar="KG",
            help="Instead of a density: of all the parts. 0 for a body that has its mass.",
        ),
    ] = None,
    free: Annotated[bool, typer.Option("--free", help="Make each body free to move.")] = False,
    part: Part = None,
    skip: Skip = None,
    no_collide: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Keep its picture and mass, but give it no cells."),
    ] = None,
    part_tolerance: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=T", help="A tolerance of this part's own. May be repeated."),
    ] = None,
    fuse: Annotated[
        bool, typer.Option("--fuse", help="Make one body, with cells for the parts' union.")
    ] = False,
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
    root: Annotated[
        str | None,
        typer.Option(
            metavar="LINK", help="For URDF that a robot includes: a name in base_link's place."
        ),
    ] = None,
    drawn_in: DrawnIn = None,
    timeout: Timeout = None,
    encoding: Encoding = None,
) -> int:
    """Write a collision model of the solids, with their true masses."""
    from minvo_cad.collision import Options

    check_split(1, tolerance, solids=True)
    options = Options(
        path=output,
        tolerance=tolerance,
        max_cells=max_cells,
        max_vertices=max_vertices,
        density=density,
        mass=mass,
        free=free,
        one_body=one_body,
        name=name,
        package=package,
        root=root,
        parts=tuple(part or ()),
        skip=tuple(skip or ()),
        no_collide=tuple(no_collide or ()),
        part_tolerances=dict(map(_name_and_tolerance, part_tolerance or ())),
        fuse=fuse,
    )
    check_output(output, file)
    model = read_model(file, ["solids"], timeout, encoding, meshed=True, unit=drawn_in)
    tell_of_datums(model)
    from minvo_cad.collision import chosen_parts, collision_cells, write_collision  # and numba

    model, options = chosen_parts(model, options)
    with working("enclosing"), compiling_ahead(measuring, meshing):
        cells = collision_cells(model, options)
    with working(f"writing {len(cells):,} cells"):
        robot, stray = write_collision(model.solids, cells, options)
    noun = "body" if len(robot.links) == 1 else "bodies"
    bodies = f"{len(robot.links):,} {'free' if free else 'fixed'} {noun}"
    print(one_line(f"Wrote {bodies} with {counted(len(cells), 'cell')} to {output}"))
    default = f", at {enclosures.DEFAULT_TOLERANCE}: --tolerance sets it"
    hint = "" if tolerance or max_cells else default
    print(f"Stray: at most {stray:.4g} mm from the solids{hint}")
    guess = ", at 1000 kg/m^3: --density or --mass sets it" * (density is None and mass is None)
    print(f"Mass: {sum(link.inertial.mass for link in robot.links):.4g} kg{guess}")
    if options.is_urdf and not package:
        print(one_line(f"RViz finds the meshes only with --package {_address_of(output)}"))
    return status(model)


def _name_and_tolerance(text: str) -> tuple[str, str]:
    name, sign, tolerance = text.rpartition("=")
    if not sign:
        raise ArgumentError(f"--part-tolerance takes NAME=T, such as 'finger*=0.2', not {text!r}")
    return name, tolerance


def _address_of(output: Path) -> str:
    """Of its folder, in the ROS package that has it. A package's name need not be its folder's."""
    folder = output.resolve().parent
    for top in (folder, *folder.parents):
        with suppress(OSError, ValueError, LookupError, ElementTree.ParseError):
            if name := ElementTree.parse(top / "package.xml").findtext("name", "").strip():
                return "/".join([f"package://{name}", *folder.relative_to(top).parts])
    return "package://NAME/FOLDER"
