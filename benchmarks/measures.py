"""darkbeam's own costs, inside a running process and as whole commands."""

import statistics
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import darkbeam
from benchmarks import processes
from benchmarks.processes import CARDS, EXAMPLE, Usage

SEEDS = 24
SCAN = ("scan", "miniboone-electron", "--masses", "0.001:1:100", "--ratio", 3, "--precision", 0.02)


class Timing(NamedTuple):
    """The CPU seconds of a run, and the relative scatter of its yield between seeds."""

    seconds: float
    error: float


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def yield_timing(card: str, precision: float, seeds: int = SEEDS) -> Timing:
    """Each run reads the card and its inputs afresh."""
    yields: list[float] = []

    def run() -> None:
        experiment = darkbeam.read_card(CARDS / f"{card}.dat").experiment
        yields.append(experiment.run(precision=precision, seed=len(yields)).events)

    with warnings.catch_warnings(action="ignore", category=darkbeam.DarkbeamWarning):
        seconds = statistics.mean(cpu_seconds(run) for _ in range(seeds))
    return Timing(seconds, statistics.stdev(yields) / statistics.mean(yields))


def whole_run(card: Path, folder: Path) -> float:
    arguments = ("run", card, "--precision", 0.01, "--set", "output_mode=summary")
    return processes.darkbeam(folder, *arguments, repeats=15).cpu


def events_per_second(folder: Path, count: int = 500_000) -> tuple[float, float]:
    """In memory, and written as BdNMC's text. The integration before them is counted."""
    card = darkbeam.read_card(EXAMPLE)

    def in_memory() -> None:
        card.experiment.run(seed=1).sample(count)

    def as_text() -> None:
        darkbeam.write_events(folder / "events.dat", card, card.experiment.run(seed=1), count)

    memory, text = (
        statistics.median(map(cpu_seconds, [work] * 3)) for work in (in_memory, as_text)
    )
    return count / memory, count / text


def scan(folder: Path, jobs: int) -> Usage:
    """The median of three scans, each into a new folder."""
    outputs = (f"scan-{jobs}-{repeat}" for repeat in range(3))
    usages = [processes.darkbeam(folder, *SCAN, "--jobs", jobs, "--output", out) for out in outputs]
    return sorted(usages, key=lambda usage: usage.wall)[1]


def event_file(folder: Path, count: int, name: str, jobs: int = 1) -> Usage:
    arguments = ("--events", count, "--precision", 0.001, "--output", name, "--jobs", jobs)
    usage = processes.darkbeam(folder, "run", EXAMPLE, *arguments)
    (folder / name).unlink()
    return usage
