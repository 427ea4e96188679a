"""The kinematics of decays to a dark matter pair."""

from dataclasses import dataclass

import numpy as np

from darkbeam.constants import PDG
from darkbeam.kinematics import (
    Particle,
    boost_z,
    four_momentum,
    momentum_of,
    rotate_y,
    rotate_z,
    stack,
)
from darkbeam.model.dark_sector import Model, Spin
from darkbeam.model.widths import pair_speed
from darkbeam.numerics import Array, InverseCDF, Real, safe_sqrt
from darkbeam.production.source import Family, RestFrame


def transverse_density(spin: Spin, speed: Real, cosine: Array) -> Array:
    """The density of cos(theta*) in the decay of a transversely polarised vector."""
    if spin == "scalar":
        return 3 / 4 * (1 - cosine**2)
    return 3 * (2 - speed**2 * (1 - cosine**2)) / (4 * (3 - speed**2))


def longitudinal_density(spin: Spin, speed: Real, cosine: Array) -> Array:
    """The same for a longitudinal vector. The three polarisations add up to an isotropic decay."""
    return 3 / 2 - 2 * transverse_density(spin, speed, cosine)


def _dark_pair(model: Model, mass: Real, cosine: Array, rng: "np.random.Generator") -> Family:
    """A vector at rest and its two daughters, either of which is followed."""
    dark_mass = model.dark_matter_mass
    vector = stack(mass, 0.0, 0.0, np.zeros_like(cosine))
    followed = four_momentum(mass / 2, momentum_of(mass / 2, dark_mass), cosine)
    pdg = model.dark_matter_pdg * (2 * rng.integers(2, size=cosine.size) - 1)
    return {
        "mediator": Particle(PDG.MEDIATOR, mass, vector),
        "dm": Particle(pdg, dark_mass, followed),
        "partner": Particle(-pdg, dark_mass, vector - followed),
    }


@dataclass(frozen=True, eq=False)
class PairDecay:
    """V -> chi chi-bar, where the parent is the vector itself.

    Its squared mass is drawn from `mass2`, or else it is on shell. A vector that comes from
    mixing names its meson by `meson_pdg`. The decay is isotropic unless `transverse`.
    """

    model: Model
    mass2: InverseCDF | None = None
    meson_pdg: int = PDG.NONE
    transverse: bool = False

    @property
    def dimensions(self) -> int:
        return 0 if self.mass2 is None else 1

    def draw(self, u: Array) -> RestFrame:
        model = self.model
        mass = model.mediator_mass if self.mass2 is None else safe_sqrt(self.mass2(u[0]))

        def family(rng: "np.random.Generator") -> Family:
            particles = _dark_pair(model, mass, np.ones(u.shape[1]), rng)
            if self.meson_pdg:
                particles["parent"] = particles["mediator"]._replace(pdg=self.meson_pdg)
            return particles

        def anisotropy(cosine: Array) -> Array:
            speed = pair_speed(mass, model.dark_matter_mass)
            return 2 * transverse_density(model.spin, speed, cosine)

        return RestFrame(mass, mass / 2, 1.0, family, anisotropy if self.transverse else None)


@dataclass(frozen=True, eq=False)
class VectorEmission:
    """A parent at rest emits a vector isotropically, which decays to chi chi-bar.

    A meson, named by `meson_pdg`, decays to a photon and a transverse vector. Without one this is
    a dipole transition that gives the vector all of `parent_mass` as its energy.
    """

    model: Model
    mass2: InverseCDF
    parent_mass: float
    meson_pdg: int = PDG.NONE
    dimensions = 2

    def draw(self, u: Array) -> RestFrame:
        model, total = self.model, self.parent_mass
        s, cosine = self.mass2(u[0]), 2 * u[1] - 1
        mass = safe_sqrt(s)
        speed = pair_speed(mass, model.dark_matter_mass)
        density = transverse_density(model.spin, speed, cosine)
        if self.meson_pdg:
            energy, momentum = (total**2 + s) / (2 * total), (total**2 - s) / (2 * total)
        else:
            energy, momentum = np.full_like(s, total), momentum_of(total, mass)
            share = s / (2 * total**2 + s)
            density += share * (longitudinal_density(model.spin, speed, cosine) - density)

        def family(rng: "np.random.Generator") -> Family:
            particles = {
                role: particle._replace(p4=boost_z(particle.p4, energy / mass, momentum / mass))
                for role, particle in _dark_pair(model, mass, cosine, rng).items()
            }
            if self.meson_pdg:
                parent = stack(np.full_like(s, total), 0.0, 0.0, 0.0)
                particles["parent"] = Particle(self.meson_pdg, total, parent)
                particles["photon"] = Particle(PDG.PHOTON, 0.0, stack(momentum, 0, 0, -momentum))
            return _along_followed(particles, rng)

        return RestFrame(total, (energy + momentum * speed * cosine) / 2, 2 * density, family)


def _along_followed(particles: Family, rng: "np.random.Generator") -> Family:
    """Turn a decay in the x-z plane so that the followed particle is along +z, at any azimuth."""
    _, px, _, pz = particles["dm"].p4
    polar, azimuth = np.arctan2(px, pz), rng.uniform(0, 2 * np.pi, px.size)
    tilt, spin = (np.cos(polar), -np.sin(polar)), (np.cos(azimuth), np.sin(azimuth))
    return {
        role: particle._replace(p4=rotate_z(rotate_y(particle.p4, *tilt), *spin))
        for role, particle in particles.items()
    }
