"""minvo-cad export."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from minvo_cad import analysis, enclosures, exporters, methods, reports
from minvo_cad import cells as cell_values
from minvo_cad._support.errors import ArgumentError, one_of
from minvo_cad._support.text import counted, one_line
from minvo_cad._support.units import MILLIMETRES_PER
from minvo_cad.cli._ahead import compiling_ahead, meshing
from minvo_cad.cli._shared import (
    DIMENSIONS,
    METHOD_HELP,
    Breakpoints,
    DrawnIn,
    Encoding,
    File,
    MaxCells,
    Subdivisions,
    Timeout,
    Tolerance,
    check_count,
    check_output,
    check_split,
    read_model,
    status,
    tell,
    tell_of_datums,
    working,
)
from minvo_cad.cli._writing import write_apart
from minvo_cad.exporters import FORMATS, choose


def export(
    file: File,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="OUT", help=f"Ends in {', '.join(FORMATS)}. MuJoCo's is .xml."
        ),
    ],
    of: Annotated[
        str | None,
        typer.Option(
            metavar="WHAT",
            help="solids, faces, edges or trims.  [default: faces; for SVG and DXF, trims; "
            "for spheres, solids]",
        ),
    ] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=f"{METHOD_HELP}.")] = "minvo",
    shape: Annotated[
        str, typer.Option(metavar="hull|sphere", help="What the cells of solids are.")
    ] = "hull",
    subdivisions: Subdivisions = 1,
    tolerance: Tolerance = None,
    max_cells: MaxCells = None,
    breakpoints: Breakpoints = 4,
    merge: Annotated[
        str | None,
        typer.Option(
            metavar="face|solid|all", help="One convex hull for each, in place of its cells."
        ),
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"{', '.join(MILLIMETRES_PER)}.  [default: mm, or the format's own]",
        ),
    ] = None,
    max_vertices: Annotated[
        int | None,
        typer.Option(
            min=8,
            metavar="N",
            help="No cell has more. Solids get more cells, and other cells grow.",
        ),
    ] = None,
    drawn_in: DrawnIn = None,
    timeout: Timeout = None,
    encoding: Encoding = None,
) -> int:
    """Write cells that contain a model."""

    shape = one_of("--shape", shape.lower(), enclosures.SHAPES)
    usual = "solids" if shape == "sphere" else "faces"
    of = of or ("trims" if output.suffix.lower() in (".svg", ".dxf") else usual)
    of = one_of("--of", of.lower(), DIMENSIONS)
    method = one_of("method", method.lower(), methods.METHODS)
    merge = merge and one_of("--merge", merge.lower(), cell_values.GROUPS)
    if shape == "sphere" and of != "solids":
        raise ArgumentError("--shape sphere is for --of solids")
    check_split(subdivisions, tolerance, solids=of == "solids")
    check_count(max_cells, [of])
    form, _ = choose(output, DIMENSIONS[of], unit, max_vertices)
    check_output(output, file)
    model = read_model(file, [of], timeout, encoding, unit=drawn_in)
    tell_of_datums(model)
    pieces = getattr(model, of)
    if of == "faces" and model.loose_edges:
        tell(f"warning: edges that bound no face ({model.loose_edges:,}) need --of edges as well")
    if of in ("faces", "edges") and (points := model.source.free_points):
        tell(f"warning: free points ({points:,}) are in no cell")
    asked = enclosures.ForSimulator(tolerance) if tolerance and form.for_simulator else tolerance
    with working(f"enclosing {of}"), compiling_ahead(*[meshing] * form.meshes):
        cells = enclosures.enclose(
            pieces,
            method=method,
            shape=shape,
            subdivisions=subdivisions,
            breakpoints=breakpoints,
            tolerance=asked,
            max_cells=max_cells,
            max_vertices=max_vertices if of == "solids" and shape == "hull" and not merge else None,
        )
        unmerged, cells = cells, cell_values.merge(cells, by=merge) if merge else cells
        _ = cells.stray  # which is printed, and whose kernels are compiled meanwhile
    with working(f"writing {len(cells):,} cells"):
        apart = partial(write_apart, output)
        stray = exporters.write(cells, output, unit, max_vertices, apart).stray
    count, around = len(cells), pieces.entity_count
    what = counted(count, "sphere" if cell_values.are_spheres(cells) else f"{method} cell")
    print(one_line(f"Wrote {what} around {around:,} {of[:-1] if around == 1 else of} to {output}"))
    if merge:
        reach = analysis.merged_reach(unmerged, cells, pieces, merge)
        print(reports.merged_lines(unmerged, reach, stray))
    else:
        print(f"Stray: at most {stray:.4g}{'' if of == 'trims' else ' mm'} from the {of}")
    if of == "solids" and not merge:
        print(reports.solids_line(analysis.summarise_solids(pieces, cells)))
    elif form.for_simulator and merge in (None, "face"):
        skin = "a hollow skin" if of == "faces" else "wires"
        print(f"These cells are {skin}. For a solid collision model, use minvo-cad collision.")
    return status(model)
