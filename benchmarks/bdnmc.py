"""BdNMC as a black box: what a given error costs it."""

import csv
import math
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from benchmarks.processes import CARDS, run

LOOP_SECONDS = 4.0  # the length aimed at for each timed run
FEWEST_EVENTS = 150  # fewer say too little about the spread of the weights


class Cost(NamedTuple):
    """A fixed `setup`, then `loop` seconds that give `events` and the relative `error`."""

    setup: float
    loop: float
    events: int
    error: float
    mode: str

    def at(self, error: float) -> float:
        return self.setup + self.loop * (self.error / error) ** 2


@dataclass(frozen=True)
class BdNMC:
    """The binary, and a scratch folder for it to work in."""

    binary: Path
    folder: Path

    def prepare(self) -> None:
        (self.folder / "Events").mkdir(parents=True)
        (self.folder / "data").symlink_to(self.binary.parent.parent / "data")
        for table in CARDS.glob("*.txt"):
            (self.folder / table.name).symlink_to(table)

    def run(self, card: str, **settings: object) -> float | None:
        """The CPU seconds of one run without burn-in, or None if it aborts."""
        lines = (CARDS / f"{card}.dat").read_text().splitlines()
        lines += [f"{key} {value}" for key, value in {"burn_max": 1, **settings}.items()]
        (self.folder / "card.dat").write_text("\n".join(lines) + "\n")
        (self.folder / "Events" / "events.dat").unlink(missing_ok=True)
        usage = run([self.binary, "card.dat"], self.folder)
        return None if usage.status else usage.cpu

    def last_yield(self) -> float:
        return float(
            (self.folder / "Events" / "summary.dat").read_text().split("Total")[-1].split()[4]
        )

    def last_weights(self) -> list[float]:
        with (self.folder / "Events" / "events.dat").open() as file:
            headers = [line.split() for line in file if line.startswith("event ")]
        return [float(header[2]) if len(header) > 2 else 1.0 for header in headers]

    def costs(self, card: str) -> list[Cost]:
        """The cost in each mode. The list is empty if this BdNMC cannot run the card."""
        setup = self.run(card, weighted="true", max_trials=1)
        if setup is None:
            return []
        return [self._cost(card, setup, mode) for mode in ("weighted", "unweighted")]

    def _cost(self, card: str, setup: float, mode: str) -> Cost:
        trials = _trials_per_second(card) * LOOP_SECONDS
        settings = {"weighted": str(mode == "weighted").lower(), "samplesize": 10**9}
        while True:
            seconds = self.run(card, max_trials=round(trials), **settings)
            weights = self.last_weights()
            if seconds is None:
                raise SystemExit(f"BdNMC aborted on {card}")
            if len(weights) >= FEWEST_EVENTS:
                break
            trials *= min(1.3 * FEWEST_EVENTS / (len(weights) + 1), 10)
        # Trials are independent and nearly all miss, so this is the scatter between seeds.
        error = math.hypot(*weights) / sum(weights)
        return Cost(setup, seconds - setup, len(weights), error, mode)

    def scatter(self, card: str, trials: int, seeds: int) -> tuple[float, float]:
        """The CPU seconds of a weighted run, and its yield's relative scatter between seeds."""
        seconds, yields = [], []
        for seed in range(1, seeds + 1):
            settings = {"weighted": "true", "samplesize": 10**9, "max_trials": trials, "seed": seed}
            seconds.append(self.run(card, **settings) or math.nan)
            yields.append(self.last_yield())
        return statistics.median(seconds), statistics.stdev(yields) / statistics.mean(yields)


def recorded_cost(card: str) -> Cost:
    """The cost on record for a card that only BdNMC 3.2.2 can run."""
    row, total = _recorded("timing.csv", card), _recorded("bdnmc.csv", card)
    error, events = float(row["error_percent"]) / 100, int(total["samples"])
    return Cost(float(row["setup_s"]), float(row["loop_s"]), events, error, "on record")


def _trials_per_second(card: str) -> float:
    return float(_recorded("bdnmc.csv", card)["trials"]) / recorded_cost(card).loop


def _recorded(table: str, card: str) -> dict[str, str]:
    with (CARDS.parent / table).open() as file:
        return [row for row in csv.DictReader(file) if row["card"] == card][-1]
