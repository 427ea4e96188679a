"""The decay of a moving parent, drawn only where the daughter lands inside a cone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from darkbeam.kinematics import (
    Particle,
    allowed_azimuth,
    boost_z,
    from_frame,
    momentum_of,
    rotate_y,
)
from darkbeam.numerics import TINY, Array, Real, safe_sqrt
from darkbeam.production.source import RestFrame


class Flight(NamedTuple):
    """A daughter of `energy` and `momentum` in the rest frame of a parent with this boost."""

    gamma: Array
    gamma_beta: Array
    energy: Real
    momentum: Real

    @classmethod
    def of(cls, rest: RestFrame, parent_momentum: Array, mass: float) -> "Flight":
        gamma_beta = parent_momentum / rest.parent_mass
        return cls(
            np.sqrt(1 + gamma_beta**2), gamma_beta, rest.energy, momentum_of(rest.energy, mass)
        )


class Daughter(NamedTuple):
    """The daughter's angle in the rest frame, and its lab momentum along and across the parent."""

    cos: Array
    sin: Array
    along: Array
    across: Array
    momentum: Array

    @classmethod
    def at(cls, flight: Flight, haversine: Array) -> "Daughter":
        """`haversine` is (1 - cos(theta*))/2, which is uniform in an isotropic decay."""
        cos, sin = 1 - 2 * haversine, 2 * safe_sqrt(haversine * (1 - haversine))
        along = flight.gamma_beta * flight.energy + flight.gamma * flight.momentum * cos
        across = flight.momentum * sin
        return cls(cos, sin, along, across, np.sqrt(along**2 + across**2 + TINY))


def aim(flight: Flight, tilt: Array, cone: Real, u: Array) -> tuple[Daughter, Array, Array]:
    """Draw the polar angle of a daughter that must land in a cone at `tilt` from the parent.

    Returns the daughter, the largest |azimuth| from the cone's axis at which it is inside, and
    the fraction of isotropic decays that this draw stands for.
    """
    forward1, backward1 = _rest_frame_angles(flight, np.maximum(tilt - cone, 0.0))
    forward2, backward2 = _rest_frame_angles(flight, np.minimum(tilt + cone, np.pi))
    forward = np.maximum(forward2 - forward1, 0.0)
    both = forward + np.maximum(backward2 - backward1, 0.0)
    step = u * both
    haversine = np.where(step <= forward, forward1 + step, 1 - backward2 + (step - forward))
    daughter = Daughter.at(flight, haversine)
    arc = allowed_azimuth(np.arctan2(daughter.across, daughter.along), tilt, cone)
    return daughter, arc, both * arc / np.pi


def _rest_frame_angles(flight: Flight, lab_angle: Array) -> tuple[Array, Array]:
    """The haversines of the rest-frame angles that give this lab angle.

    With g the parent's speed over the daughter's and tan(psi) = gamma tan(lab_angle), the forward
    branch is theta* = psi + asin(g sin psi). If the parent outruns the daughter (g > 1), psi
    stops at asin(1/g), and there is also a backward branch pi - theta* = asin(g sin psi) - psi.
    The second value is the haversine of that, or zero.
    """
    g = flight.gamma_beta * flight.energy / (flight.gamma * flight.momentum + 1e-100)
    sin, cos = flight.gamma * np.sin(lab_angle), np.cos(lab_angle)
    length = np.sqrt(sin**2 + cos**2)
    sin, cos = sin / length, cos / length
    beyond = (g > 1) & ((g * sin > 1) | (cos < 0))
    sin = np.where(beyond, 1 / np.maximum(g, 1.0), sin)
    cos = np.where(beyond, safe_sqrt(1 - sin**2), cos)
    sin_shift = np.where(beyond, 1.0, g * sin)
    cos_shift = safe_sqrt(1 - sin_shift**2)

    def haversine(sign: float) -> Array:
        # As a squared chord, which keeps its digits at tiny angles.
        sine = sin_shift * cos + sign * cos_shift * sin
        cosine = cos_shift * cos - sign * sin_shift * sin
        return np.asarray((sine**2 + (1 - cosine) ** 2) / 4)

    return haversine(1.0), np.where(g > 1, haversine(-1.0), 0.0)


def rest_frame_weight(rest: RestFrame, daughter: Daughter) -> Real:
    """The weight of a decay, doubled because either particle of the pair may be the one aimed."""
    if rest.anisotropy is None:
        return 2 * rest.weight
    return 2 * rest.weight * rest.anisotropy(daughter.cos)


def to_lab(
    flight: Flight, daughter: Daughter, x: Array, y: Array, z: Array
) -> Callable[[Particle], Particle]:
    """From the rest frame to the lab, where the parent is along z and the daughter towards x."""

    def transform(particle: Particle) -> Particle:
        turned = rotate_y(particle.p4, daughter.cos, daughter.sin)
        return particle._replace(
            p4=from_frame(boost_z(turned, flight.gamma, flight.gamma_beta), x, y, z)
        )

    return transform
