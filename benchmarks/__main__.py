"""Measure darkbeam's speed, beside BdNMC's if a binary is given. Use an otherwise idle machine."""

import argparse
import os
import platform
import re
import statistics
import sys
import tempfile
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command does; it must precede NumPy's import

import numpy as np

from benchmarks import figure, measures, processes
from benchmarks.bdnmc import BdNMC, Cost, recorded_cost
from benchmarks.processes import CARDS, EXAMPLE, ROOT

TARGETS = (0.01, 0.001)
PAGE = ROOT / "docs" / "performance.md"
Row = list[str]


def number(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.10g}"


def table(rows: list[Row]) -> str:
    return "\n".join(
        f"| {' | '.join(row)} |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    )


def their_costs(bdnmc: BdNMC, card: str) -> list[Cost]:
    if card == "t2k_superk":  # too rare to time: ten times the size has 100 times the hits
        larger = bdnmc.costs("t2k_superk_x1000")
        return [cost._replace(loop=100 * cost.loop, mode="scaled") for cost in larger]
    return bdnmc.costs(card) or [recorded_cost(card)]


def cheapest(costs: list[Cost], error: float) -> Cost:
    return min(costs, key=lambda cost: cost.at(error))


def by_card(bdnmc: BdNMC | None) -> tuple[list[Row], dict[str, list[Cost]], list[Row]]:
    """The table of cards, BdNMC's costs, and the headline rows that sum the table up."""
    header = ["Card", "1%: ms", "true error", "0.1%: ms", "true error"]
    rows = [header + (["BdNMC to 1%: s*", "its mode", "ratio at 1%", "at 0.1%"] if bdnmc else [])]
    costs, ours, theirs = {}, [], []
    for card in sorted(path.stem for path in CARDS.glob("*.dat")):
        print(f"timing {card}", file=sys.stderr)
        timings = [measures.yield_timing(card, target) for target in TARGETS]
        ours.append([timing.seconds for timing in timings])
        row = [card, *(x for t in timings for x in (number(1e3 * t.seconds), f"{t.error:.3%}"))]
        if bdnmc:
            costs[card] = their_costs(bdnmc, card)
            # No credit is taken for an error below the target; one above it is charged.
            errors = [max(target, t.error) for target, t in zip(TARGETS, timings, strict=True)]
            theirs.append([cheapest(costs[card], error).at(error) for error in errors])
            ratios = map(number, np.divide(theirs[-1], ours[-1]))
            row += [number(theirs[-1][0]), cheapest(costs[card], 0.01).mode, *ratios]
        rows.append(row)
    headlines = []
    for column, target in enumerate(TARGETS):
        mean = [
            statistics.geometric_mean(r[column] for r in side) for side in (ours, theirs) if side
        ]
        label = f"To {100 * target:g}% in a running process, geometric mean of the cards"
        headlines.append(compared(label, *mean))
        if theirs:
            worst = np.min(np.divide(theirs, ours)[:, column])
            headlines[-1][-1] += f" (lowest {number(worst)})"
    return rows, costs, headlines


def compared(label: str, ours: float, theirs: float | None = None) -> Row:
    against = [f"{number(theirs)} s*", number(theirs / ours)] if theirs else ["", ""]
    return [label, f"{number(ours)} s", *against]


def whole_processes(folder: Path, costs: dict[str, list[Cost]], example: float) -> list[Row]:
    def theirs(card: str, error: float, runs: int = 1) -> float | None:
        return runs * cheapest(costs[card], error).at(error) if costs else None

    # A child's peak memory starts from its parent's, so this must precede the events in memory.
    parquet = {power: measures.event_file(folder, 10**power, "events.parquet") for power in (6, 7)}
    super_k = measures.whole_run(CARDS / "t2k_superk.dat", folder)
    rows = [
        compared("Paper's example to 1%, whole process", example, theirs("paper_example", 0.01)),
        compared("Super-K at true size to 1%, whole process", super_k, theirs("t2k_superk", 0.01)),
    ]
    rate = costs["paper_example"][1].events / costs["paper_example"][1].loop if costs else None
    for where, ours in zip(
        ("in memory", "as text"), measures.events_per_second(folder), strict=True
    ):
        against = [number(rate), number(ours / rate)] if rate else ["", ""]
        rows.append(
            [f"Unweighted events a second, paper's example, {where}", number(ours), *against]
        )
    one, two = measures.scan(folder, jobs=1), measures.scan(folder, jobs=2)
    label = "100-mass scan of `miniboone-electron` at 2%, whole process"
    rows.append(compared(label, one.cpu, theirs("miniboone_electron_forward", 0.02, runs=100)))
    facts = {"The same on two cores": f"{one.wall / two.wall:.2f} times faster"}
    one, two = (measures.event_file(folder, 10**6, "events.dat", jobs) for jobs in (1, 2))
    facts["1e6 events as text on two cores"] = f"{one.wall / two.wall:.2f} times faster"
    for power, usage in parquet.items():
        facts[f"1e{power} events to Parquet"] = f"{number(usage.cpu)} s, {usage.megabytes:.0f} MB"
    usage = processes.darkbeam(folder, "figures", "figures")
    facts["`darkbeam figures` on all cores, by the clock"] = f"{number(usage.wall)} s"
    return rows + [[label, fact, "", ""] for label, fact in facts.items()]


def machine() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"Measured on {os.cpu_count()} cores of {name[1] if name else platform.machine()}, with "
        f"{platform.system()}, Python {platform.python_version()} and NumPy {np.__version__}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--bdnmc", type=Path, help="the build/main of BdNMC's master, at -O2")
    parser.add_argument("--docs", action="store_true", help=f"also rewrite docs/{PAGE.name}")
    args = parser.parse_args()
    if args.bdnmc and not os.access(args.bdnmc, os.X_OK):
        parser.error(f"{args.bdnmc} is not a program")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        bdnmc = BdNMC(args.bdnmc.resolve(), folder / "bdnmc") if args.bdnmc else None
        if bdnmc:
            bdnmc.prepare()
        cards, costs, means = by_card(bdnmc)
        example = measures.whole_run(EXAMPLE, folder)
        rows = whole_processes(folder, costs, example)
        headlines = [["Measure", "darkbeam", "BdNMC", "Ratio"], rows[0], *means, *rows[1:]]
        footnote = "\\* Extrapolated from a shorter run as 1/error²." if bdnmc else ""
        text = "\n\n".join(filter(None, [machine(), table(headlines), footnote, table(cards)]))
        print(text)
        if args.docs:
            page = re.sub(
                r"(?s)(?<=<!-- figures -->).*(?=<!-- end -->)",
                lambda _: f"\n{text}\n",
                PAGE.read_text(),
            )
            PAGE.write_text(page)
            start_up = example - measures.yield_timing(figure.CARD, 0.01).seconds
            cost = costs[figure.CARD][0] if costs else None
            figure.draw(PAGE.parent / "figures" / "performance.png", start_up, bdnmc, cost)


if __name__ == "__main__":
    main()
