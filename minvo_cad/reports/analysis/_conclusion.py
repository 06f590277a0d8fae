"""The few lines that `analyze` opens with: the model, the best method, the stray, the next step."""

import os
import shlex
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from minvo_cad._support.text import a_few, counted, identifier, one_line
from minvo_cad.readers import Model
from minvo_cad.reports._comparison import Summary
from minvo_cad.reports.analysis._comparisons import WITH_METHODS, baseline, leading

GLUE = "\N{NO-BREAK SPACE}"  # keeps a number with its unit

# Figures within this ratio of each other are not worth choosing between.
_ALIKE = 1.02

# A share of the diagonal that is hard to see, and is cheap on most models.
_TOLERANCE = "0.2%"


@dataclass(frozen=True)
class Conclusion:
    sentences: list[str]
    commands: list[tuple[str, str]]  # each after its purpose


def conclusion(
    file: Path | None,
    model: Model,
    size: float,
    unsound: list[dict[str, str]],
    results: list[Summary],
    equal: list[Summary],
) -> Conclusion:
    """`size` is the model's diagonal. Without a file, there is no command to suggest."""
    first, compared = leading(results), leading(results, WITH_METHODS)
    sentences = [_model(file.name if file else "The model", model, size)]
    if unsound:
        sentences.append(_unsound(unsound))
    if equal:
        sentences.append(_narrowest(equal))
    elif compared[1:] and compared[0]["tolerance"] is not None:
        sentences.append(_fewest(compared))
    if first and first[0]["of"] == "solids":
        sentences.append(_solids(first[0]))
    if first:
        sentences.append(_stray(baseline(first), size))
    return Conclusion(list(map(one_line, sentences)), list(_commands(file, model)) if file else [])


def _count(number: int, word: str) -> str:
    return counted(number, word).replace(" ", GLUE, 1)


def _length(value: float, of: str = "faces") -> str:
    digits = f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    return digits + f"{GLUE}mm" * (of != "trims")


def _model(name: str, model: Model, size: float) -> str:
    what = f"an assembly of {_count(len(model.parts), 'part')}" if model.parts[1:] else "one part"
    faces, edges = model.faces.entity_count, model.edges.entity_count
    return (
        f"{name} is {what} with {_count(faces, 'face')} and {_count(edges, 'edge')}. "
        f"Its diagonal is {_length(size)}."
    )


def _unsound(solids: list[dict[str, str]]) -> str:
    which = a_few([f"{solid['name']} {solid['fault']}" for solid in solids])
    return (
        f"It has {_count(len(solids), 'unsound solid')}: {which}. Cells still hold every face, but "
        "an inside or a mass may be a guess, so mend the model if you can."
    )


def _narrowest(equal: list[Summary]) -> str:
    best, second, *_ = ranked = sorted(equal, key=lambda row: row["mean_width"])
    of = best["of"]
    if not ranked[-1]["mean_width"]:
        return f"The {of} are all {'flat' if of == 'faces' else 'straight'}, so any method will do."
    alike = second["mean_width"] <= _ALIKE * best["mean_width"]
    winner = f"and {second['method']} are about as narrow" if alike else "is narrowest"
    widths = ", ".join(f"{row['method']} {_length(row['mean_width'], of)}" for row in ranked)
    text = (
        f"At equal cost, with about {_count(best['cells'], 'cell')} each around the {of}, "
        f"{best['method']} {winner}. Mean widths: {widths}."
    )
    if best["vertices"] > 1.1 * second["vertices"]:
        more = best["vertices"] / second["vertices"]
        text += f" But {best['method']} has {more:.1f}{GLUE}times {second['method']}'s vertices."
    return text


def _fewest(results: list[Summary]) -> str:
    ranked = sorted(results, key=lambda result: result["cells"])
    alike = ranked[-1]["cells"] <= _ALIKE * ranked[0]["cells"]
    verdict = "any method will do" if alike else f"{ranked[0]['method']} needs the fewest cells"
    counts = ", ".join(f"{result['method']} {result['cells']:,}" for result in ranked)
    return f"At this tolerance, {verdict}. Cells around the {ranked[0]['of']}: {counts}."


def _solids(result: Summary) -> str:
    text = f"Its solids fit in {_count(result['cells'], 'convex cell')}"
    if volume := result["solid_volume"]:
        text += f", adding about {result['added_volume'] / volume:.0%} to their volume"
    return text + "."


def _stray(result: Summary, size: float) -> str:
    of, method, measured = result["of"], result["method"], result["measured_stray"]
    cells = _count(result["cells"], "cell")
    whose = "Cells" if of == "solids" else f"At your settings, {method}'s {cells}"
    stray = result["stray"] if measured is None else measured
    share = ", in their surfaces' parameters"
    if of != "trims":
        percent = float(f"{100 * stray / size:.2g}") if size else 0
        share = f", which is {percent:g}% of the diagonal"
    if measured is None:
        return f"{whose} stray at most {_length(stray, of)} from the {of} (proven){share}."
    if not result["farthest"]:
        return f"{whose} fit the {of} exactly, but for rounding."
    return (
        f"{whose} stray {_length(stray, of)} from the {of} (measured){share}. The proven bound is "
        f"{_length(result['stray'], of)}. A tolerance makes it as small as you ask."
    )


def _commands(file: Path, model: Model) -> Iterator[tuple[str, str]]:
    path = one_line(str(file))
    path = subprocess.list2cmdline([path]) if os.name == "nt" else shlex.quote(path)
    name, faces = identifier(file.stem), bool(len(model.faces))
    sort = "" if faces else " --of edges"
    yield (
        f"For cells within {_TOLERANCE} of the diagonal",
        f"minvo-cad export {path} -o {name}.glb{sort} --tolerance {_TOLERANCE}",
    )
    if faces:
        yield "For a simulator's collision model", f"minvo-cad collision {path} -o {name}.xml"
    if faces and model.parts[1:]:
        yield (
            f"For the parts within 1{GLUE}mm of each other",
            f"minvo-cad clearance {path} --within 1",
        )
