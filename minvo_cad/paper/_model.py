"""The root model: its fit, its basis functions, and how far it can be taken."""

from itertools import count

import numpy as np
from matplotlib import colormaps

from minvo_cad.bases import (
    HIGHEST_DEGREE,
    MODEL_CONSTANTS,
    end_roots,
    evaluate,
    model_roots,
    scales_of,
)
from minvo_cad.derive import PAPER_DEGREES, fit_root_model, misses
from minvo_cad.paper._drawing import COLOURS, panels
from minvo_cad.paper._result import Options, Result, Row

_DRAWN = 10, 16, 24, 30, 60
_T = -np.cos(np.linspace(0, np.pi, 1201))
_ROUNDING = 1e-16  # where a logarithmic axis shows an error of zero


def model(options: Options) -> Result:
    constants, residual = fit_root_model()
    excess = (misses(MODEL_CONSTANTS, PAPER_DEGREES) ** 2).sum() - residual
    why = f"the minimum is flat: the paper's constants leave only {excess:.0e} more"
    rows = [
        Row(f"constant c{k}", printed, constants[k], why)
        for k, printed in enumerate(("0.2735", "3.0385", "0.4779"))
    ]
    rows.append(Row("sum of squares left, degrees 2 to 7", "5.02e-3", residual))
    degrees = [*range(2, HIGHEST_DEGREE + 1, 2)]
    values = {n: evaluate("minvo-model", n, _T) for n in degrees}
    ours = {n: np.abs(own.sum(axis=1) - 1).max() for n, own in values.items()}
    monomial = {n: _monomial_error(n) for n in degrees if n <= max(_DRAWN)}
    for n in (30, 60):
        rows += [
            Row(f"degree {n}: greatest error of the sum", "", ours[n]),
            Row(f"degree {n}: the same through monomials", "", monomial[n]),
            Row(f"degree {n}: least value", "", values[n].min()),
        ]
    negative = next(n for n in count(1) if scales_of(model_roots(n)).min() <= 0)
    why = "the scales that make the sum one are unique, and from here on some can be negative"
    rows.append(Row("first degree at which the model is not feasible", "none", negative, why))

    figure, grid = panels("The root model at high degrees", 3, 2, (6, 2.6))
    for axes, degree in zip(grid.flat, _DRAWN, strict=False):
        axes.set_prop_cycle(color=colormaps["turbo"](np.linspace(0, 1, degree + 1)))
        axes.plot(_T, values[degree], linewidth=0.8)
        axes.set(xlim=(-1, 1), ylim=(0, 1), xlabel="t", title=f"n = {degree}")
    last = grid[-1, -1]
    for errors, label, colour in [
        (monomial, "through monomials, as in the paper", "grey"),
        (ours, "at Chebyshev nodes", COLOURS["minvo-model"]),
    ]:
        floor = np.maximum(list(errors.values()), _ROUNDING)
        last.semilogy(list(errors), floor, ".-", color=colour, label=label)
    last.set(xlabel="degree", title="Greatest error of the sum")
    last.legend(fontsize=8, loc="center right")
    return Result(rows, figure)


def _monomial_error(degree: int) -> float:
    """How far the polynomials' sum is from one, when they are scaled by their coefficients."""
    rows = []
    for index, double in enumerate(model_roots(degree)):
        ends = np.array([-1, 1])[list(end_roots(degree, index))]
        rows.append(np.poly([*double, *double, *ends]))
    scales = np.linalg.solve(np.transpose(rows), np.eye(degree + 1)[-1])
    values = np.vander(_T, degree + 1) @ (np.transpose(rows) * scales)
    return float(np.abs(values.sum(axis=1) - 1).max())
