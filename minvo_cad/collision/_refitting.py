"""New colliders for a robot that has a URDF or an MJCF of its own."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from minvo_cad._support.errors import ArgumentError, ReadError, ToleranceError
from minvo_cad._support.text import a_few
from minvo_cad.cells import Cells
from minvo_cad.collision._at_rest import AtRest
from minvo_cad.collision._choosing import Choice, chosen_links
from minvo_cad.collision._colliders import NOTHING, Fit, fitted, stems_of
from minvo_cad.collision._contacts import Neighbours, Pair
from minvo_cad.collision._link_cells import Aim, Links
from minvo_cad.collision._options import Options
from minvo_cad.collision._outcome import Outcome, listed
from minvo_cad.collision._parting import finer, parted
from minvo_cad.collision._planners import write_for_planner
from minvo_cad.exporters import Changes, check_edited, write_edited
from minvo_cad.readers import Document, LinkBody, RobotModel
from minvo_cad.robots import Shape, link_poses

_NOT_FOR_A_ROBOT = ("density", "mass", "free", "one_body", "fuse", "name", "root")

# Each takes up to four times as many cells. A third gave a quadruped 2,300 spheres.
_MOST_HALVINGS = 2


def links_to_cover(robot: RobotModel, options: Options) -> tuple[Choice, dict[str, LinkBody]]:
    """This reads their meshes, once all else is known to be sound."""
    for key in _NOT_FOR_A_ROBOT:
        if getattr(options, key) is not None and getattr(options, key) is not False:
            raise ArgumentError(f"only a robot's colliders change, so {key} is not for one")
    if not options.is_for_curobo and options.is_urdf != (robot.format == "urdf"):
        wanted = ".urdf" if robot.format == "urdf" else ".xml"
        raise ArgumentError(f"a robot keeps its format, so the output must end in {wanted}")
    check_edited(robot, options.path)
    choice = chosen_links(robot, options)
    bodies = {link.name: robot.body(link, options.of) for link in choice.covered}
    solid = {name: body for name, body in bodies.items() if body and len(body.model.solids)}
    choice.left.update({name: "with nothing solid" for name in bodies if name not in solid})
    if not (choice.left or choice.covered or choice.stripped):
        raise ReadError(f"no link of {robot.path} has any geometry")
    return choice, solid


def refit(
    robot: RobotModel, choice: Choice, bodies: Mapping[str, LinkBody], options: Options
) -> Outcome:
    assert robot.document
    poses, fit = link_poses(robot.description), NOTHING
    stripped = dict.fromkeys((link.name for link in choice.stripped), tuple[Shape, ...]())
    if bodies:
        links, stems = Links(bodies, poses), stems_of(list(bodies), _stems_in(robot.document))
        aims, fit_of = (
            links.aims(options, list(poses)),
            partial(fitted, links, poses, stems, options),
        )
        fit = fit_of(links.cells(aims, options))
    if options.is_for_curobo:
        every = robot.description.links
        made = tuple(replace(own, colliders=fit.colliders.get(own.name, ())) for own in every)
        urdf = robot.path if robot.format == "urdf" else None
        ignored = write_for_planner(replace(robot.description, links=made), options.path, urdf)
        return Outcome(fit, choice.left, ignored)

    at_rest = AtRest(robot)
    if small := at_rest.much_smaller(fit.colliders):
        warnings.warn(
            f"the visual geometry of {a_few(small)} is far smaller than the colliders that it "
            "had. To cover those instead, give --of collision",
            stacklevel=4,
        )

    def contacts(fit: Fit) -> list[Pair]:
        return at_rest.new_contacts(stripped | fit.colliders)

    pairs = contacts(fit)
    if robot.format == "urdf":
        if pairs:
            fit, pairs = _kept_clear(fit, links, aims, fit_of, contacts, options)
        _warn_of_urdf(robot, [*stripped, *fit.colliders], pairs)
        pairs = []
    _warn_of_missing_files(robot.document)
    new = stripped | fit.colliders
    write_edited(robot, Changes(new, at_rest.replaced(new), pairs), options.path, options.address)
    return Outcome(fit, choice.left, pairs)


def _kept_clear(
    fit: Fit,
    links: Links,
    aims: dict[str, Aim],
    fit_of: Callable[[Cells], Fit],
    contacts: Callable[[Fit], list[Pair]],
    options: Options,
) -> tuple[Fit, list[Pair]]:
    """With as few new contacts as can be had, and those that are left."""
    for halvings in range(_MOST_HALVINGS, -1, -1):
        if (pairs := contacts(fit)) and options.shape == "hull":
            pairs = contacts(fit := fit_of(parted(fit.cells, links.model, pairs)))
        if not halvings or aims == (aims := finer(aims, links.model, pairs, halvings)):
            break
        with suppress(ToleranceError):
            fit = fit_of(links.cells(aims, options, fit.cells))
    return fit, pairs


def _stems_in(document: Document) -> set[str]:
    """Its names, less their last numbers. MuJoCo calls a mesh after its file."""
    names = [own.get("name") for own in document.everything()]
    names += [own.path.stem for own in document.references if own.path]
    return {name.rpartition("_")[0] for name in names}


def _warn_of_missing_files(document: Document) -> None:
    """Of those that nothing here needed. A URDF's old colliders are told of as they are read."""
    old = {own for each in document.everything() if each.tag == "collision" for own in each.walk()}
    missing = [own for own in document.references if not own.path and own.element not in old]
    if names := list(dict.fromkeys(own.element.get(own.attribute) for own in missing)):
        warnings.warn(
            f"these are missing, so their paths stay as they were: {a_few(names)}", stacklevel=5
        )


def _warn_of_urdf(robot: RobotModel, changed: list[str], pairs: list[Pair]) -> None:
    assert robot.document
    if pairs:
        warnings.warn(
            f"these now start in contact: {listed(pairs)}. URDF cannot exclude a pair, so disable "
            "it in your SRDF or simulator, or give those links a finer tolerance",
            stacklevel=5,
        )
    moving, elements = Neighbours(robot.description).moving, robot.document.links
    if bare := [own for own in changed if own in moving and not elements[own].first("inertial")]:
        warnings.warn(
            f"there is no <inertial> in {a_few(bare)}. MuJoCo then takes a link's mass from its "
            "colliders, so that will change",
            stacklevel=5,
        )
