"""minvo-cad parts."""

from minvo_cad import analysis, reports
from minvo_cad.cli._shared import (
    DrawnIn,
    Encoding,
    File,
    Part,
    Skip,
    Timeout,
    read_model,
    status,
    working,
)


def parts(
    file: File,
    part: Part = None,
    skip: Skip = None,
    drawn_in: DrawnIn = None,
    timeout: Timeout = None,
    encoding: Encoding = None,
) -> int:
    """Show an assembly's tree, with sizes, copies, and what is not a sound solid."""
    model = read_model(file, ["solids", "edges"], timeout, encoding, unit=drawn_in)
    left_out = {model.parts[row] for row in model.source.tree.chosen(skip or ())}
    model = model.part(*part) if part else model
    model = model.without(*left_out.intersection(model.parts))
    with working("measuring"):
        members = analysis.members_of(model)
    print(*reports.tree_lines(members), sep="\n")
    return status(model)
