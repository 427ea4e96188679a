"""The invariant mass of the dark matter pair, on and off the mediator's mass shell alike."""

import math
from collections.abc import Callable

import numpy as np

from darkbeam.constants import Meson
from darkbeam.errors import NoYield
from darkbeam.model.dark_sector import Model
from darkbeam.model.widths import dark_branching, dark_width, pair_phase_space, total_width
from darkbeam.numerics import Array, InverseCDF, gauss_legendre, safe_sqrt


def line_shape(model: Model, offset: Array) -> Array:
    """The probability per unit s that a vector becomes a dark pair, at s = m_V^2 + offset.

    This is a Breit-Wigner with the running dark width on top, in 1/GeV^2. For a narrow mediator it
    tends to Br(V -> chi chi) delta(s - m_V^2). The offset keeps the digits that s would lose.
    """
    s = model.mediator_mass**2 + offset
    speed = safe_sqrt((offset - _threshold_offset(model)) / s)
    running = model.alpha_d * s * pair_phase_space(model.spin, speed)
    fixed = model.mediator_mass * total_width(model)
    visible = fixed - model.mediator_mass * dark_width(model)
    damping = fixed**2 + _running_share(model) * ((running + visible) ** 2 - fixed**2)
    shape: Array = running / (math.pi * (offset**2 + damping))
    return shape


def _running_share(model: Model) -> float:
    """How much of the running width must damp the pole.

    The Dirac width rises so steeply from threshold that, within alpha_D^2 of m_V = 2 m_chi, a
    fixed width makes hundreds of pairs from one vector. The running width restores unitarity.
    """
    distance = abs(_threshold_offset(model)) / (2 * model.dark_matter_mass) ** 2
    return max(1 - distance / model.alpha_d**2, 0.0) if model.spin == "dirac" else 0.0


def _threshold_offset(model: Model) -> float:
    threshold = 2 * model.dark_matter_mass
    return (threshold - model.mediator_mass) * (threshold + model.mediator_mass)


def pair_mass_distribution(
    model: Model, vector_yield: Callable[[Array], Array], max_mass: float, *resonances: Meson
) -> InverseCDF:
    """The distribution of s, given the yield of a vector of mass sqrt(s).

    Its total is the branching ratio to dark matter. `resonances` are the peaks of the yield.
    """
    if 2 * model.dark_matter_mass >= max_mass:
        raise NoYield(
            f"closed, since 2 m_chi = {2 * model.dark_matter_mass:g} GeV is not below the "
            f"{max_mass:g} GeV available"
        )
    pole = model.mediator_mass**2
    edges = _cell_edges(model, max_mass, resonances)
    nodes, weights = gauss_legendre(4)
    widths = np.diff(edges)
    offset = edges[:-1] + widths * nodes[:, None]
    cells = widths * (weights @ (vector_yield(pole + offset) * line_shape(model, offset)))
    return InverseCDF.from_cells(np.maximum(pole + edges, 4 * model.dark_matter_mass**2), cells)


def _cell_edges(model: Model, max_mass: float, resonances: tuple[Meson, ...]) -> Array:
    """Offsets from m_V^2 that resolve both ends of the range and every peak in it."""
    pole, threshold = model.mediator_mass**2, 4 * model.dark_matter_mass**2
    low, span = _threshold_offset(model), max_mass**2 - threshold
    above_threshold = [
        span * np.linspace(0, 1, 100),
        span * np.exp(np.linspace(-100, 0, 150)),
        span * (1 - np.exp(np.linspace(-16, 0, 24))),
        threshold * np.expm1(np.linspace(0, math.log1p(span / threshold), 200)),
    ]
    edges = [low + np.concatenate(above_threshold)]
    peaks = [(model.mediator_mass, total_width(model)), *((x.mass, x.width) for x in resonances)]
    for mass, width in peaks:
        if width > 0:
            reach = math.asinh(max(max_mass**2, mass**2) / (mass * width))
            edges.append(mass**2 - pole + mass * width * np.sinh(np.arange(-reach, reach, 0.25)))
    every = np.sort(np.concatenate(edges).clip(low, low + span))
    return np.asarray(every[np.diff(every, prepend=-np.inf) > 0])


def on_shell_branching(model: Model) -> float:
    """Br(V -> chi chi) for the channels that make only real mediators."""
    branching = dark_branching(model)
    if not branching:
        raise NoYield("closed, since it makes real mediators and m_V is not above 2 m_chi")
    return branching
