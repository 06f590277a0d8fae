"""The door through which collision models are made."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Literal

from minvo_cad import readers
from minvo_cad.cells import Cells
from minvo_cad.collision._articulating import articulate
from minvo_cad.collision._cells import chosen_parts, collision_cells
from minvo_cad.collision._options import Options, as_names, as_path, shape_for
from minvo_cad.collision._outcome import Outcome
from minvo_cad.collision._planners import write_for_planner
from minvo_cad.collision._refitting import links_to_cover, refit
from minvo_cad.collision._robot import robot_of
from minvo_cad.exporters import Outgoing, as_a_tree, write_robot
from minvo_cad.pieces import Solids
from minvo_cad.robots import Robot


def collision(
    source: object,
    path: str | os.PathLike[str],
    *,
    tolerance: float | str | None = None,
    max_cells: int | None = None,
    max_vertices: int | None = 64,
    density: float | None = None,
    mass: float | None = None,
    free: bool = False,
    parts: str | Sequence[str] = (),
    one_body: bool = False,
    name: str | None = None,
    package: str | None = None,
    root: str | None = None,
    fuse: bool = False,
    skip: str | Sequence[str] = (),
    no_collide: str | Sequence[str] = (),
    part_tolerances: Mapping[str, float | str] | None = None,
    shape: Literal["hull", "sphere"] | None = None,
    of: Literal["visual", "collision"] = "visual",
    part_max_cells: Mapping[str, int] | None = None,
) -> Cells:
    """Write a model's solids as MJCF (.xml) or URDF that is ready to use, and return the cells.

    `source` is a Model, or what `read` takes. `tolerance`, `max_cells` and `max_vertices` are those
    of `enclose`. The masses come from a `density` in kg/m^3, which is 1000 by default, or from a
    total `mass` in kg, which is 0 for cells that go on a body that has its mass. Each of the
    `parts`, by default all, is a body, or they are `one_body`. Bodies are fixed unless they are
    `free`. Their names start with `name`, by default the file's.

    With `fuse` they are one body, whose cells cover their union and so are fewer. Parts to `skip`
    are left out, and those in `no_collide` keep their pictures and masses but get no cells. These
    and `part_tolerances` take names as `Model.part` does.

    In URDF, the meshes' paths start with `package`, such as "package://robot/urdf". To include the
    file in another robot, name its `root`, which is otherwise base_link.

    The `shape` of the cells is "hull" or "sphere". cuRobo's .yml and .xrdf always have spheres.

    `source` may also be a robot, or what `read_robot` takes. A URDF or an MJCF is then written as
    it was, with new colliders that cover each link's geometry: that `of` "visual" or "collision".
    Names are those of links, and `part_max_cells` gives some their own counts. A warning says
    which links are left alone. The cells are returned as the robot at rest has them.
    """
    options = Options(
        path=as_path(path),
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
        parts=as_names(parts or None),
        skip=as_names(skip),
        no_collide=as_names(no_collide),
        part_tolerances={} if part_tolerances is None else part_tolerances,
        fuse=fuse,
        shape=shape_for(as_path(path), shape),
        of=of,
        part_max_cells={} if part_max_cells is None else part_max_cells,
    )
    if readers.is_robot(source) or isinstance(source, readers.RobotModel):
        return _of_robot(source, options)
    model = source if isinstance(source, readers.Model) else readers.read(source)
    model, options = chosen_parts(model, options)
    cells = collision_cells(model, options)
    write_collision(model.solids, cells, options)
    return cells


def _of_robot(source: object, options: Options) -> Cells:
    """Its cells are where the robot at rest has them."""
    robot = source if isinstance(source, readers.RobotModel) else readers.open_robot(source)
    was_complete, work = robot.complete or robot is not source, prepared(robot, options)
    if was_complete:  # or else the caller has allowed that
        readers.check_complete(robot)
    outcome = work()
    for note in outcome.notes():
        warnings.warn(note, stacklevel=3)
    return outcome.fit.cells


def prepared(robot: "readers.RobotModel", options: Options) -> Callable[[], Outcome]:
    """Reads all that a robot's colliders need. The call that it returns finds and writes them."""
    if robot.format == "joints":
        return partial(articulate, robot, options)
    return partial(refit, robot, *links_to_cover(robot, options), options)


def write_collision(solids: Solids, cells: Cells, options: Options) -> tuple[Robot, float]:
    """What was written, and its meshes' stray in millimetres."""
    outgoing = Outgoing(cells, "m", options.most_vertices)
    robot = robot_of(solids, outgoing, options)
    if options.is_for_curobo:
        write_for_planner(as_a_tree(robot), options.path, None)
    else:
        write_robot(robot, options.path)
    return robot, outgoing.stray
