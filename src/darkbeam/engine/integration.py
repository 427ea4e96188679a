"""From an experiment to its yield: choose a method, adapt, freeze, integrate."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from darkbeam.engine import list_error
from darkbeam.engine.adaptation import Adapted, Grid, Integrand, Sampler, adapt
from darkbeam.engine.aiming import Aimed, Method, methods
from darkbeam.engine.estimates import Estimate, refine
from darkbeam.engine.experiment import Experiment
from darkbeam.engine.integrands import Crossings, Interactions, ParentsMade
from darkbeam.engine.parents import RowSampler, plain_sampler
from darkbeam.engine.plan import PlannedChannel, make_plan
from darkbeam.engine.result import ChannelResult, Result
from darkbeam.engine.sobol import sobol_block
from darkbeam.engine.streams import Purpose, resolve_seed, stream
from darkbeam.engine.unweighting import EventStream, open_stream
from darkbeam.errors import InputError, NoYield, require_range
from darkbeam.production.source import Source

FINEST_PRECISION = 1e-5


@dataclass
class _Work:
    """One channel on its way to a result."""

    planned: PlannedChannel
    reason: str | None
    estimate: Estimate | None = None
    other_points: int = 0
    list_error: float = 0.0


def integrate(
    experiment: Experiment,
    *,
    precision: float = 0.01,
    seed: int | None = None,
    max_points: int | None = None,
    crossings: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """The yield, or with `crossings` the number of dark matter particles that cross the detector.

    `progress` is told roughly what fraction of the work is done.
    """
    require_range("precision", precision, FINEST_PRECISION, 1.0, "(a fraction: 0.01 is 1%)")
    if max_points is not None:
        require_range("max_points", max_points, 8 * len(experiment.production))
    seed, plan = resolve_seed(seed), make_plan(experiment)
    # Without a cap, stop where even a variance of 3000 a point would have converged.
    budget = max_points or 3000 / min(precision, 0.01) ** 2
    blind = None if crossings else plan.blind
    works = [_Work(channel, channel.reason or blind) for channel in plan.channels]
    share = budget / max(sum(work.reason is None for work in works), 1)
    for index, work in enumerate(works):
        if work.reason is None and work.planned.source:
            try:
                _begin(
                    work, work.planned.source, experiment, crossings, precision, seed, index, share
                )
            except NoYield as reason:
                work.reason = str(reason)

    estimates = [work.estimate for work in works if work.estimate]
    other_points = sum(work.other_points for work in works)
    converged = refine(estimates, precision, budget - other_points, progress)
    points = other_points + sum(estimate.points for estimate in estimates)
    channels = tuple(_channel_result(work, experiment.beam.pot) for work in works)
    warnings = [*plan.warnings, *_doubts(works, channels, blind)]
    starved = max_points is not None and share < 2**19
    if not converged or (starved and any(not estimate.trusted for estimate in estimates)):
        cap = "max_trials" if max_points else "the limit on points"
        warnings.append(
            f"the run was cut short by {cap} after {points} points, before it reached the "
            f"precision of {precision:.2%}; see the error that it reports"
        )
    samplers = [work.estimate.sampler if work.estimate else None for work in works]
    left = max_points - points if max_points else math.inf
    return Result(channels, seed, points, tuple(warnings), plan.notes, samplers, left)


def _begin(
    work: _Work,
    source: Source,
    experiment: Experiment,
    crossings: bool,
    precision: float,
    seed: int,
    index: int,
    budget: float,
) -> None:
    """Adapt to a channel and evaluate its first points, within its share of the budget."""
    model, detector, cuts = experiment.model, experiment.detector, experiment.cuts

    def integrand(method: Method) -> Integrand:
        if crossings:
            return Crossings(method, model.dark_matter_mass, detector.shape)
        return Interactions(method, model, detector, experiment.signal, cuts)

    candidates = methods(source, model.dark_matter_mass, detector.shape, crossings)
    size = 2048 if precision >= 0.003 else 8192  # a finer map pays only on a longer run
    rng, allowance = stream(seed, Purpose.ADAPT, index), budget / 2 / len(candidates)
    trials = [_adapted(integrand(method), rng, size, allowance) for method in candidates]
    method, best = min(zip(candidates, trials, strict=True), key=lambda pair: pair[1].variance)
    work.other_points = sum(trial.points for trial in trials)
    if best.variance == math.inf and best.points + 2**18 < allowance:
        raise NoYield(_why_nothing(method, work.other_points))

    scale = experiment.beam.pot * source.pairs_per_pot * (1.0 if crossings else cuts.efficiency)
    work.estimate = Estimate(
        best.sampler, scale, stream(seed, Purpose.INTEGRATE, index), budget / 4
    )
    if isinstance(method, Aimed) and isinstance(method.parents, RowSampler):
        pairs, rng = int(min(list_error.PAIRS, budget / 8)), stream(seed, Purpose.LIST_ERROR, index)
        work.list_error = list_error.relative_list_error(
            best.sampler, method.parents, source.counted_rows, rng, pairs
        )
        work.other_points += 2 * pairs


def _adapted(integrand: Integrand, rng: "np.random.Generator", size: int, budget: float) -> Adapted:
    return adapt(Sampler(integrand, Grid.uniform(integrand.dimensions)), rng, size, budget)


def _why_nothing(method: Method, points: int) -> str:
    u = (sobol_block(method.dimensions, 0, 4096) + 2.0**19) / 2.0**32
    if method.rays(u).weight.any():
        return f"none of {points} points is above the signal's threshold and passes the cuts"
    return f"no dark matter goes towards the detector, in {points} points"


def _channel_result(work: _Work, pot: float) -> ChannelResult:
    name, source, estimate = work.planned.name, work.planned.source, work.estimate
    pairs = pot * source.pairs_per_pot if source else 0.0
    if estimate is None:
        return ChannelResult(name, 0.0, 0.0, pairs, reason=work.reason)
    value = estimate.value
    reason = None if value else f"none of {estimate.points} points passes the cuts"
    return ChannelResult(name, value, estimate.error, pairs, value * work.list_error, reason)


def _doubts(
    works: list[_Work], channels: tuple[ChannelResult, ...], blind: str | None
) -> list[str]:
    total = sum(channel.events for channel in channels)
    if not total:
        return (
            []
            if blind
            else [f"{channel.name}: no events: {channel.reason}" for channel in channels]
        )
    return [
        f"{channel.name}: so few points carry the weight that its error is itself uncertain"
        for work, channel in zip(works, channels, strict=True)
        if work.estimate and not work.estimate.trusted and channel.events > 1e-3 * total
    ]


def parent_stream(experiment: Experiment, count: int, seed: int) -> EventStream:
    """Parents of the first channel, whether or not their dark matter reaches the detector."""
    name, source, reason = make_plan(experiment).channels[0]
    if source is None:
        raise InputError(f"{name} has no parents to list: {reason}")
    integrand = ParentsMade(source, plain_sampler(source.parents))
    sampler = _adapted(integrand, stream(seed, Purpose.ADAPT, 0), 2048, math.inf).sampler
    return open_stream([sampler], [1.0], count, weighted=False, seed=seed)
