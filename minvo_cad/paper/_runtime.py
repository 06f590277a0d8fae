"""The time to turn Bézier points into MINVO's points, and into SLEFE's boxes."""

from collections.abc import Callable
from functools import partial
from timeit import repeat

import numpy as np

from minvo_cad.bases import conversion
from minvo_cad.methods import boxes
from minvo_cad.paper import _printed
from minvo_cad.paper._drawing import panels
from minvo_cad.paper._result import Options, Result, Row
from minvo_cad.paper._samples import tangled
from minvo_cad.paper._slefe import BREAKPOINTS, DEGREES

_WHY = "another language and machine"
_CALLS, _TRIES = 30, 9


def runtime(options: Options, many: int = 10_000) -> Result:
    """The paper times one polynomial a call, which is mostly overhead. So a batch is timed too."""
    rng = np.random.default_rng(options.seed)
    seconds = np.empty((2, 1 + len(BREAKPOINTS), len(DEGREES)))
    for j, degree in enumerate(DEGREES):
        for k, (count, calls) in enumerate([(1, _CALLS), (many, 1)]):
            points, change = tangled(rng, count, degree, 1), conversion("bezier", "minvo", degree)
            jobs: list[Callable[[], object]] = [partial(np.matmul, points[:, :, 0], change.T)]
            jobs += [partial(boxes, points, breakpoints) for breakpoints in BREAKPOINTS]
            # The least of several tries leaves out tables, compiling, and other programs.
            times = [min(repeat(job, number=calls, repeat=_TRIES)) for job in jobs]
            seconds[k, :, j] = np.array(times) / (calls * count)
    single, batch = seconds[:, 1:] / seconds[:, :1]
    printed = np.array([text.split() for text in _printed.RUNTIME_RATIOS.values()])
    rows = [
        Row("SLEFE's time over MINVO's: mean", "20.4", single.mean(), _WHY, timed=True),
        Row("MINVO is the faster, mostly", "yes", bool(np.median(single) > 1)),
        Row(f"the same in batches of {many:,}", "", batch.mean()),
        Row("MINVO: nanoseconds for one polynomial", "", 1e9 * seconds[0, 0].mean()),
        Row("MINVO: nanoseconds for each in a batch", "", 1e9 * seconds[1, 0].mean()),
    ]
    rows += [
        Row(
            f"h = {BREAKPOINTS[i]}, degree {DEGREES[j]}: ratio",
            str(printed[i, j]),
            ratio,
            _WHY,
            timed=True,
        )
        for (i, j), ratio in np.ndenumerate(single)
    ]
    figure, grid = panels("SLEFE's time over MINVO's", 1, 3, (4, 3.4))
    tables = {
        "The paper, in MATLAB": printed.astype(float),
        "Here, one polynomial a call": single,
        f"Here, {many:,} a call": batch,
    }
    top = 1.1 * max(table.max() for table in tables.values())
    for axes, (title, table) in zip(grid[0], tables.items(), strict=True):
        axes.plot(DEGREES, table.T, ".-", label=[f"h = {h}" for h in BREAKPOINTS])
        axes.set(title=title, xlabel="degree", ylabel="ratio", ylim=(0, top))
    grid[0, 0].legend(fontsize=8, ncols=3)
    return Result(rows, figure)
