"""Error against CPU time for the paper's example."""

from pathlib import Path

import numpy as np

from benchmarks.bdnmc import BdNMC, Cost
from benchmarks.measures import yield_timing
from darkbeam.plots.style import COLOURS, LEGEND, new_figure, saving, style_axes

CARD = "paper_example"
SEEDS = 50  # of BdNMC, which give its scatter to 10%


def draw(path: Path, start_up: float, bdnmc: BdNMC | None, cost: Cost | None) -> None:
    """Every marker is the scatter between seeds. `start_up` is added for the whole process."""
    figure = new_figure()
    ax = figure.add_subplot()
    precisions = (1e-2, 2e-3, 1e-3, 5e-4, 2e-4, 1e-4)
    seconds, errors = np.transpose([yield_timing(CARD, precision) for precision in precisions])
    ax.loglog(seconds, errors, "o-", color=COLOURS[0], label="darkbeam, in a running process")
    ax.loglog(
        seconds + start_up,
        errors,
        "o--",
        color=COLOURS[0],
        mfc="w",
        label="darkbeam, with its start-up",
    )
    if bdnmc and cost:
        runs = [bdnmc.scatter(CARD, trials, SEEDS) for trials in (60_000, 300_000)]
        seconds, errors = np.transpose(runs)
        spread = errors / np.sqrt(2 * (SEEDS - 1))
        ax.errorbar(seconds, errors, spread, fmt="s", color=COLOURS[1], label="BdNMC, weighted")
        errors = np.geomspace(0.2, 1e-4)
        seconds = [cost.at(error) for error in errors]
        ax.loglog(seconds, errors, ":", color=COLOURS[1], label="BdNMC, scaled from one run")
    style_axes(ax, "CPU seconds", "Relative error of the yield")
    ax.legend(loc="upper right", **LEGEND)
    with saving():
        figure.savefig(path, dpi=130)
