"""The basis functions, their roots and their determinants."""

import math

import numpy as np

from minvo_cad.bases import (
    HIGHEST_TABLE_DEGREE,
    chebyshev_nodes,
    end_roots,
    evaluate,
    matrix,
    roots_of,
)
from minvo_cad.derive import log_determinant
from minvo_cad.paper import _printed
from minvo_cad.paper._drawing import COLOURS, NAMES, panels
from minvo_cad.paper._result import Options, Result, Row
from minvo_cad.paper._samples import ALONG

_SOLVED_IN_PAPER = range(1, 8)
_ABOVE_THE_TABLE = 30, 40
_TWICE = "ours gives the paper's if it is rounded twice, first to three digits"


def bases(options: Options) -> Result:
    rows = []
    for degree in _SOLVED_IN_PAPER:
        times, printed = _printed.CLOSED_FORMS.get(degree) or (1, _printed.MATRICES[degree])
        ours, name = times * matrix("minvo", degree), "A" if times == 1 else f"{times} A"
        rows += [
            Row(f"degree {degree}: {name}[{i}, {j}]", entry, ours[i, j])
            for i, text in enumerate(printed)
            for j, entry in enumerate(text.split())
        ]
    shown = "minvo", "bezier", "bspline", "lagrange"
    figure, grid = panels("The basis functions on [-1, 1]", len(shown), 7, (2.1, 1.8))
    for row, basis in zip(grid, shown, strict=True):
        for axes, degree in zip(row, _SOLVED_IN_PAPER, strict=True):
            axes.plot(ALONG, evaluate(basis, degree, ALONG), linewidth=1.2)
            axes.set_title(f"{NAMES[basis]}, n = {degree}", fontsize=9)
            axes.set(xlim=(-1, 1), ylim=(-1.8, 2) if basis == "lagrange" else (0, 1.02))
    return Result(rows, figure)


def roots(options: Options) -> Result:
    rows = [
        Row(f"degree {degree}: double root {j} of polynomial {i}", printed, ours)
        for degree, texts in _printed.ROOTS.items()
        for i, text in enumerate(texts)
        for j, (printed, ours) in enumerate(
            zip(text.split(), roots_of("minvo", degree)[i], strict=True)
        )
    ]
    figure, grid = panels("The roots, coloured by polynomial", 1, 2, (6.5, 6))
    for axes, basis in zip(grid[0], ("minvo", "minvo-model"), strict=True):
        for degree in range(1, 17):
            t, index = np.transpose(
                [
                    (root, i / degree)
                    for i, own in enumerate(roots_of(basis, degree))
                    for root in (*own, *np.array([-1, 1])[list(end_roots(degree, i))])
                ]
            )
            # A polynomial has a line of its own, or the roots of a cluster would hide each other.
            axes.scatter(t, degree + 0.6 * (index - 0.5), 9, index, cmap="turbo", linewidths=0)
        axes.set(title=NAMES[basis], xlabel="t", ylabel="degree", ylim=(16.7, 0.3))
        axes.set_yticks(range(1, 17))
        axes.set_yticks(np.arange(1.5, 16), minor=True)
        axes.grid(axis="y", which="minor", linewidth=0.4)
    return Result(rows, figure)


def determinants(options: Options) -> Result:
    degrees = [*range(1, HIGHEST_TABLE_DEGREE + 1), *_ABOVE_THE_TABLE]
    minvo, model, bezier, bspline = (
        {degree: log10_determinant(basis, degree) for degree in degrees}
        for basis in ("minvo", "minvo-model", "bezier", "bspline")
    )
    rows = []
    for n, printed in _printed.DETERMINANTS.items():
        rows += [
            Row(f"degree {n}: |det A|", printed[0], 10 ** minvo[n]),
            Row(f"degree {n}: over Bézier's", printed[1], 10 ** (minvo[n] - bezier[n])),
            Row(f"degree {n}: over the B-spline's", printed[2], 10 ** (minvo[n] - bspline[n])),
        ]
    for n, printed in _printed.MODEL_DETERMINANTS.items():
        rows += [
            Row(f"root model, degree {n}: |det A|", printed[0], 10 ** model[n], _TWICE),
            Row(f"root model, degree {n}: log10 over Bézier's", printed[1], model[n] - bezier[n]),
            Row(
                f"root model, degree {n}: log10 over the B-spline's",
                printed[2],
                model[n] - bspline[n],
            ),
        ]
    gain = {n: 10 ** (minvo[n] - model[n]) for n in degrees}
    loss = max(1 - 1 / gain[n] for n in _SOLVED_IN_PAPER)
    rows.append(Row("root model: greatest relative loss to degree 7", "<9.2e-3", loss))
    rows += [Row(f"degree {n}: our gain over the root model", "", gain[n]) for n in degrees[7:]]

    figure, grid = panels("The volume of a basis's simplex over that of MINVO's", 1, 3, (4, 3.4))
    others = {"bezier": bezier, "bspline": bspline, "minvo-model": model}
    for axes, (basis, own) in zip(grid[0], others.items(), strict=True):
        ratios = [minvo[n] - own[n] for n in degrees]
        axes.plot(degrees, ratios, ".-", color=COLOURS[basis])
        axes.set(title=f"{NAMES[basis]} over MINVO", xlabel="degree", ylabel="log10 of the ratio")
        axes.grid(linewidth=0.4)
    return Result(rows, figure)


def log10_determinant(basis: str, degree: int) -> float:
    """Of the paper's A. The classical bases, too near singular to factor, have closed forms."""
    if basis in ("minvo", "minvo-model"):
        return log_determinant(evaluate(basis, degree, chebyshev_nodes(degree))) / math.log(10)
    halvings = math.comb(degree + 1, 2) * math.log10(2)  # from [0, 1] to [-1, 1]
    if basis == "bezier":
        return sum(math.log10(math.comb(degree, k)) for k in range(degree + 1)) - halvings
    return -sum(math.log10(math.factorial(k)) for k in range(degree + 1)) - halvings
