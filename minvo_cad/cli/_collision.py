"""minvo-cad collision."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from minvo_cad import enclosures, exporters, readers
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.text import aligned, counted, one_line, wrapped
from minvo_cad.cli._ahead import compiling_ahead, measuring, meshing
from minvo_cad.cli._robots import Find, named, reading_robot
from minvo_cad.cli._shared import (
    DONE,
    INCOMPLETE,
    DrawnIn,
    Encoding,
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

if TYPE_CHECKING:
    from minvo_cad.collision import Options

_FILE = "STEP, BREP or a mesh; or a robot: URDF, MJCF or a joints file."
_OUT = "Ends in .xml (MuJoCo) or .urdf; or for cuRobo, .yml or .xrdf."


def collision(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=_FILE, readable=False)],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help=_OUT)],
    tolerance: Annotated[
        str | None,
        typer.Option(
            metavar="MM|PERCENT%",
            help="The farthest that a point of a cell may be from its solid. '1% each' is of each "
            "solid's own diagonal.  [default: 1%; for a robot, 2% each, or 2% for spheres]",
        ),
    ] = None,
    max_cells: MaxCells = None,
    shape: Annotated[
        str | None, typer.Option(metavar="hull|sphere", help="Of the cells.  [default: hull]")
    ] = None,
    of: Annotated[
        str, typer.Option(metavar="visual|collision", help="What of a robot's links to cover.")
    ] = "visual",
    find: Find = None,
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
    part_max_cells: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=N", help="A count of this link's own. May be repeated."),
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
    """Write a collision model of the solids, with their true masses; or give a robot colliders."""
    from minvo_cad.collision import Options, shape_for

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
        part_tolerances=_tolerances(part_tolerance),
        fuse=fuse,
        shape=shape_for(output, shape),
        of=of,  # type: ignore[arg-type]
        part_max_cells=_counts(part_max_cells),
    )
    check_output(output, file)
    if readers.is_robot(file):
        if drawn_in or encoding:
            raise ArgumentError("a robot's own file states its unit and its encoding")
        return _of_robot(file, find, timeout, options)
    if find:
        raise ArgumentError("--find is for a URDF's meshes")
    model = read_model(file, ["solids"], timeout, encoding, meshed=True, unit=drawn_in)
    tell_of_datums(model)
    from minvo_cad.collision import chosen_parts, collision_cells, write_collision  # and numba

    model, options = chosen_parts(model, options)
    with working("enclosing"), compiling_ahead(measuring, meshing):
        cells = collision_cells(model, options)
    with working(f"writing {len(cells):,} cells"):
        robot, stray = write_collision(model.solids, cells, options)
    word = "sphere" if options.shape == "sphere" else "cell"
    noun = "body" if len(robot.links) == 1 else "bodies"
    bodies = f"{len(robot.links):,} {'free' if free else 'fixed'} {noun}"
    print(one_line(f"Wrote {bodies} with {counted(len(cells), word)} to {output}"))
    hint = _hint(options, enclosures.DEFAULT_TOLERANCE)
    print(f"Stray: at most {stray:.4g} mm from the solids{hint}")
    if not options.is_for_curobo:
        _tell_of_mass(sum(link.inertial.mass for link in robot.links), options)
    _tell_of_address(options)
    return status(model)


def _of_robot(file: Path, find: list[str] | None, timeout: float | None, options: "Options") -> int:
    from minvo_cad.collision import DEFAULT_TOLERANCES, prepared

    with reading_robot(file, find, timeout, meshed=True) as robot:
        work = prepared(robot, options)
    with working("enclosing"), compiling_ahead(measuring, meshing):
        outcome = work()
    cells, colliders, strays = outcome.fit
    if colliders:
        rows = [
            (one_line(name), f"{len(own):,}", f"{strays[name]:.3g}")
            for name, own in colliders.items()
        ]
        print(*aligned([("Link", f"{options.shape.title()}s", "Stray (mm)"), *rows]), "", sep="\n")
    made = f"{counted(len(cells), options.shape)} on {counted(len(colliders), 'link')}"
    print(one_line(f"Wrote {made} to {options.path}"))
    if colliders:
        hint = _hint(options, DEFAULT_TOLERANCES[options.shape])
        print(f"Stray: at most {max(strays.values()):.4g} mm from the links{hint}")
    if outcome.mass is not None:
        _tell_of_mass(outcome.mass, options)
        _tell_of_address(options)
    for note in outcome.notes():
        print(*wrapped(one_line(note)), sep="\n")
    return DONE if robot.complete else INCOMPLETE


def _hint(options: "Options", default: str) -> str:
    return "" if options.tolerance or options.max_cells else f", at {default}: --tolerance sets it"


def _tell_of_mass(mass: float, options: "Options") -> None:
    is_guess = options.density is None and options.mass is None
    print(f"Mass: {mass:.4g} kg" + ", at 1000 kg/m^3: --density or --mass sets it" * is_guess)


def _tell_of_address(options: "Options") -> None:
    if options.is_urdf and not options.package:
        address = exporters.package_address(options.path) or "package://NAME/FOLDER"
        print(one_line(f"RViz finds the meshes only with --package {address}"))


def _tolerances(given: list[str] | None) -> dict[str, str]:
    form = "NAME=T, such as 'finger*=0.2'"
    return dict(named("--part-tolerance", form, text) for text in given or ())


def _counts(given: list[str] | None) -> dict[str, Any]:
    """What is not a number is left for the options to refuse."""
    pairs = (named("--part-max-cells", "NAME=N, such as 'finger*=8'", own) for own in given or ())
    return {name: int(count) if count.strip().isdecimal() else count for name, count in pairs}
