"""The coupling that gives a number of events, from as few integrations as will do.

A channel's yield is the pairs that it makes, times the cross section, times an acceptance. The
first is cheap to work out at any coupling, and the second goes as the coupling squared. The third
takes an integration, but the coupling moves it only through the mediator's width.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from darkbeam.engine.experiment import Experiment
from darkbeam.engine.result import Result
from darkbeam.errors import DarkbeamError
from darkbeam.model.dark_sector import Model
from darkbeam.model.widths import total_width

WEAKEST, STRONGEST = 1e-30, 1.0  # epsilon or alpha_B
_MOST_STEPS = 40


@dataclass(frozen=True)
class _Anchor:
    coupling: float
    result: Result


class CouplingSolver:
    """Solves at one pair of masses. `at` gives the experiment at a coupling, and `run` its yield.

    The integration at the `start` coupling is kept as `first`. What is neglected beside the error
    of an integration changes a yield by about `tolerance`, at the very most.
    """

    def __init__(
        self,
        at: Callable[[float], Experiment],
        run: Callable[[Experiment], Result],
        start: float,
        tolerance: float,
    ) -> None:
        self._at, self._run, self._tolerance = cache(at), run, tolerance
        self.first = run(at(start))
        self._anchors = [_Anchor(start, self.first)]
        self._pairs = cache(self._count_pairs)

    def solve(self, level: float) -> tuple[float, Result] | None:
        """The coupling and the integration that it rests on, or None if no coupling will do."""
        for _ in range(_MOST_STEPS):
            coupling = self._guess(level)
            anchor = min(self._anchors, key=lambda a: abs(math.log(a.coupling / coupling)))
            before, after = (_damping(self._at(g).model) for g in (anchor.coupling, coupling))
            if math.isclose(before, after, rel_tol=self._tolerance):
                coupling = self._extrapolate(anchor, level)
                return (coupling, anchor.result) if WEAKEST < coupling < STRONGEST else None
            self._anchors.append(_Anchor(coupling, self._run(self._at(coupling))))
        raise DarkbeamError(f"the yield is too noisy to solve for {level:g} events")

    def _guess(self, level: float) -> float:
        """From the integrations next below and above the level, as far as there are any."""
        ranked = sorted(self._anchors, key=lambda anchor: (anchor.result.events, anchor.coupling))
        below = [anchor for anchor in ranked if anchor.result.events <= level][-1:]
        above = [anchor for anchor in ranked if anchor.result.events > level][:1]
        if not (below and above):
            return self._extrapolate((below or above)[0], level)
        (low,), (high,) = below, above
        if not low.result.events:
            return max(self._extrapolate(high, level), math.sqrt(low.coupling * high.coupling))
        # This mean is exact if the acceptance is constant, and also if the yield is any power law.
        share = math.log(level / low.result.events, high.result.events / low.result.events)
        from_low, from_high = self._extrapolate(low, level), self._extrapolate(high, level)
        mean = from_low * math.pow(from_high / from_low, share)
        if min(low.coupling, high.coupling) <= mean <= max(low.coupling, high.coupling):
            return mean
        return low.coupling * math.pow(high.coupling / low.coupling, share)

    def _extrapolate(self, anchor: _Anchor, level: float) -> float:
        """Solve with the anchor's acceptances, by secants in the logarithms."""
        coupling, events = anchor.coupling, anchor.result.events
        if not events:
            return STRONGEST
        power = 3.0 if self._at(coupling).model.baryonic else 4.0
        for _ in range(_MOST_STEPS):
            if math.isclose(events, level, rel_tol=self._tolerance / 10):
                break
            trial = min(max(coupling * math.pow(level / events, 1 / power), WEAKEST), STRONGEST)
            if trial == coupling:
                break
            found = self._events(anchor, trial)
            power = max(math.log(found / events, trial / coupling), 1.0)
            coupling, events = trial, found
        return coupling

    def _events(self, anchor: _Anchor, coupling: float) -> float:
        return (coupling / anchor.coupling) ** 2 * sum(
            channel.events / channel.pairs * self._pairs(index, coupling)
            for index, channel in enumerate(anchor.result.channels)
            if channel.events
        )

    def _count_pairs(self, index: int, coupling: float) -> float:
        experiment = self._at(coupling)
        source = experiment.production[index].source(experiment.model, experiment.beam)
        return experiment.beam.pot * source.pairs_per_pot


def _damping(model: Model) -> float:
    """The least |s - m_V^2 + i m_V Gamma| of any pair. While it holds, so does the line shape."""
    gap = max(4 * model.dark_matter_mass**2 - model.mediator_mass**2, 0.0)
    return math.hypot(gap, model.mediator_mass * total_width(model))
