"""The aimed engine against the plain simulation of unaimed.py: yields, then events."""

from dataclasses import replace

import numpy as np
import pytest
from unaimed import Z, angle, length, minkowski, simulate

import darkbeam as db
from darkbeam.engine.integration import integrate

OIL = (
    db.Material("carbon", 3.6e22, protons=6, neutrons=6),
    db.Material("hydrogen", 7.3e22, protons=1, neutrons=0),
)
STOPPED = db.Beam(1.738, 1e22, pi0_per_pot=0.06, target_protons=8, target_neutrons=8)
BOOSTER = db.Beam(8.9, 2e20, target_protons=4, target_neutrons=5)
SPS = db.Beam(400.0, 2e20, pi0_per_pot=4.0, target_protons=42, target_neutrons=54)

PI0 = db.MesonDecay("pi0", db.SanfordWang(), per_pi0=1.0)
SLOW_PI0 = db.MesonDecay("pi0", db.BurmanSmith(), per_pi0=1.0)
FAST_PI0 = db.MesonDecay("pi0", db.BMPT(), per_pi0=1.0)
ETA = db.MesonDecay("eta", db.SanfordWang("k0"), per_pi0=0.03)
BREM = db.Bremsstrahlung(0.3, 0.7, 0.2)
FAST_BREM = db.Bremsstrahlung(0.1, 0.9, 1.0)
ELECTRON, NUCLEON = db.ElectronScattering(), db.NucleonScattering()
FAR = db.Sphere((0, 0, 100), 25)


def listed_mesons():
    """A few hundred made-up mesons, whose weight, start and momentum are correlated."""
    rng = np.random.default_rng(1)
    momenta = rng.normal([[0.1], [0], [1.5]], [[0.2], [0.2], [1.0]], (3, 300))
    positions = rng.normal(size=(4, 300)) * [[0.5], [0.5], [2.0], [1e-9]]
    positions[2] += momenta[2]
    return db.ParticleList(momenta, positions=positions, weights=np.exp(-np.abs(momenta[2])))


def case(masses, channel, shape, signal=NUCLEON, beam=BOOSTER, epsilon=1e-3, alpha_b=None, **cuts):
    alpha_d = alpha_b or 0.5
    model = db.Model(*masses, epsilon=epsilon, alpha_d=alpha_d, baryonic=bool(alpha_b))
    return db.Experiment(model, beam, [channel], db.Detector(shape, OIL), signal, db.Cuts(**cuts))


LIGHT, MEDIUM, HEAVY = (0.01, 0.1), (0.1, 0.3), (0.5, 2.0)
TILTED_BOX = db.Cuboid((8, -5, 40), 12, 20, 30, phi=0.3, theta=0.6, psi=0.9)
TILTED_CYLINDER = db.Cylinder((10, 6, 40), 9, 30, theta=0.9, phi=2.0)
LISTED = db.MesonDecay("eta", listed_mesons(), per_pi0=0.03)

CASES = {
    # Geometry
    "far sphere": case(LIGHT, PI0, FAR),
    "near sphere": case(LIGHT, PI0, db.Sphere((2, 1, 6), 5), ELECTRON),
    "cylinder on axis": case(MEDIUM, ETA, db.Cylinder((0, 0, 50), 15, 10)),
    "tilted cylinder": case(LIGHT, PI0, TILTED_CYLINDER),
    "tilted box": case(MEDIUM, ETA, TILTED_BOX),
    "near tilted box": case(LIGHT, PI0, replace(TILTED_BOX, centre=(10, 0, 15))),
    "source inside a box": case(LIGHT, PI0, replace(TILTED_BOX, centre=(2, 1, -3))),
    "source inside a cylinder": case(MEDIUM, BREM, replace(TILTED_CYLINDER, centre=(0, 0, 0))),
    "behind the target": case((0.005, 0.03), SLOW_PI0, db.Sphere((0, 3, -20), 11), beam=STOPPED),
    "close behind the target": case(LIGHT, SLOW_PI0, db.Sphere((0, 0, -6), 5), beam=STOPPED),
    "offset": case(LIGHT, db.Placed(PI0, offset=(8.5, -4.0, 30.0, 1e-7)), FAR),
    "list": case(MEDIUM, db.Placed(LISTED, offset=(1.0, 2.0, -3.0, 2e-8)), TILTED_BOX),
    "list partly inside": case(MEDIUM, LISTED, db.Cylinder((0, 0, 4), 2, 5), timing=1e-9),
    # Production
    "light off-shell mediator": case((0.03, 0.04), PI0, FAR),
    "heavy off-shell mediator": case((0.01, 0.4), PI0, FAR, ELECTRON),
    "slow dark matter": case((0.24, 0.5), ETA, db.Sphere((15, 0, 60), 18)),
    "eta prime": case(
        (0.1, 0.7), db.MesonDecay("eta_prime", db.BMPT("k0"), per_pi0=0.01, form_factor=True),
        db.Sphere((0, 0, 100), 5), beam=SPS,
    ),
    "wider than the beam": case(LIGHT, FAST_PI0, db.Cylinder((0.5, 0, 30), 2, 3), beam=SPS),
    "bremsstrahlung off axis": case(MEDIUM, BREM, db.Sphere((6, 0, 100), 4)),
    "heavy bremsstrahlung, small ptmax": case(
        HEAVY, db.Bremsstrahlung(0.1, 0.9, 0.02), db.Sphere((0.6, 0, 100), 0.5), ELECTRON, SPS
    ),
    "ring of bremsstrahlung": case(
        (0.35, 0.75), db.Bremsstrahlung(0.1, 0.9, 0.6, ptmin=0.3, z_margin=3.0),
        db.Sphere((0, 0, 100), 10),
    ),
    "quasi-real bremsstrahlung": case(
        MEDIUM, db.Bremsstrahlung(0.01, 0.99, 2.0, approximation="quasi_real", cutoff=1.2), FAR
    ),
    "rho": case((0.1, 0.6), db.MesonMixing("rho", db.SanfordWang(), per_pi0=0.05), FAR),
    "phi": case((0.4, 1.0), db.MesonMixing("phi", db.SanfordWang(), per_pi0=0.01), TILTED_BOX),
    "capture": case(
        (0.02, 0.1), db.PionCapture(0.6, radiative_fraction=0.1), db.Sphere((15, 5, -5), 9),
        ELECTRON, STOPPED, min_energy=0.001,
    ),
    "partons": case(HEAVY, db.Partons(), db.Sphere((1, 0, 100), 2), ELECTRON, SPS, min_energy=0.5),
    # The baryonic mediator
    "baryonic eta": case(MEDIUM, ETA, FAR, epsilon=0.0, alpha_b=1e-6),
    "baryonic omega with mixing": case(
        (0.2, 0.75), db.MesonMixing("omega", db.SanfordWang(), per_pi0=0.05), FAR,
        epsilon=5e-3, alpha_b=1e-6,
    ),
    "baryonic DIS with mixing": case(
        HEAVY, db.Partons(), db.Sphere((0, 0, 100), 3), db.DeepInelastic(), SPS,
        epsilon=5e-3, alpha_b=1e-6,
    ),
    # Signals
    "coherent with hydrogen": case(
        (0.005, 0.03), SLOW_PI0, db.Sphere((15, 0, 5), 9), db.CoherentScattering(), STOPPED,
        min_energy=2e-4,
    ),
    "baryonic coherent": case(LIGHT, PI0, FAR, db.CoherentScattering(), alpha_b=1e-7),
    "DIS with cuts": case(
        MEDIUM, FAST_BREM, db.Sphere((0, 0, 100), 1), db.DeepInelastic(min_w=2.0), SPS,
        min_energy=5.0, max_energy=40.0, max_angle=0.2,
    ),
    "Delta to pi0": case(MEDIUM, ETA, FAR, db.DeltaProduction(), min_energy=0.15, max_angle=1.5),
    "Delta to pions, dipole": case(
        LIGHT, PI0, TILTED_BOX, db.DeltaProduction("pions", dipole=True), min_energy=0.2
    ),
    "Delta to photon, dipole": case(
        MEDIUM, BREM, FAR, db.DeltaProduction("photon", dipole=True), min_energy=0.3, min_angle=0.5
    ),
    # Cuts
    "angle from the beam": case(LIGHT, PI0, TILTED_BOX, ELECTRON, min_angle=0.1, max_angle=0.3),
    "backward angles": case(LIGHT, PI0, db.Sphere((6, 0, 6), 6), min_angle=1.7, max_angle=2.8),
    "angle from the detector": case(
        LIGHT, PI0, TILTED_CYLINDER, ELECTRON, max_angle=0.15, angle_from="detector"
    ),
    "E theta^2": case(LIGHT, PI0, FAR, ELECTRON, max_e_theta2=0.004, min_energy=0.02),
    "efficiency curve": case(
        MEDIUM, ETA, FAR, efficiency=0.6, max_energy=0.5,
        efficiency_curve=((0.02, 0.3), (0.06, 1.0), (0.2, 0.4)),
    ),
    "timing": case(MEDIUM, db.Placed(ETA, offset=(0.0, 0.0, 40.0, 1e-8)), FAR, timing=5e-9),
}  # fmt: skip

PILOT_PAIRS = 8000
EVENTS = 8192


def to_one_percent(experiment):
    """A plain simulation of about the size that gives a 1% error."""
    rough, error = simulate(experiment, PILOT_PAIRS, seed=0).total()
    return simulate(experiment, round(PILOT_PAIRS * (error / rough / 0.01) ** 2), seed=1)


def observables(particles):
    """Quantities that are sensitive to the correlations between the particles of an event."""
    dm, partner, recoil = (particles[role] for role in ("dm", "partner", "recoil"))
    transfer = dm - particles["dm_out"]
    found = {
        "q2": -minkowski(transfer, transfer),
        "pair mass": minkowski(particles["mediator"], particles["mediator"]),
        "opening angle": angle(dm[1:], partner[1:]),
        "recoil to dark matter": angle(recoil[1:], dm[1:]),
        "recoil to partner": angle(recoil[1:], partner[1:]),
        "flight": length(particles["vertex"][:3] - particles["origin"][:3]),
        "neutron": particles["target_m"],
    }
    if "photon" in particles:  # this invariant is linear in the cosine of the mediator's decay
        photon = particles["photon"]
        found["polarisation"] = np.abs(minkowski(photon, dm - partner)) / minkowski(
            photon, dm + partner
        )
    for role in {"parent", "photon", "mediator", "dm", "partner", "recoil"} & set(particles):
        found |= {f"{role} {name}": row for name, row in zip("Exyz", particles[role], strict=True)}
        found[f"{role} angle"] = angle(particles[role][1:], Z)
    for point in ("origin", "vertex"):
        found |= {
            f"{point} {name}": row for name, row in zip("xyzt", particles[point], strict=True)
        }
    return found


def distribution_pulls(events, plain):
    """For each observable, the pulls of the fractions of events below three of its quantiles."""
    particles = {role: events.p4(role) for role in plain.columns if f"{role}_e" in events}
    for point in ("origin", "vertex"):
        particles[point] = np.array([events[f"{point}_{axis}"] for axis in "xyzt"])
    aimed = observables(particles | {"target_m": events["target_m"]})
    total, pulls = plain.total()[0], {}
    for name, values in observables(plain.columns).items():
        for edge in np.quantile(aimed[name], [0.15, 0.5, 0.85]):
            edge += 1e-6 * abs(edge)  # clear of values that many events share
            fraction = np.mean(aimed[name] <= edge)
            excess, error = plain.total(((values <= edge) - fraction) / total)
            variance = error**2 + fraction * (1 - fraction) / events.count
            pulls[name, edge] = excess / np.sqrt(variance + 1e-8)
    return pulls


@pytest.mark.parametrize("spin", ["scalar", "dirac"])
@pytest.mark.parametrize("name", CASES)
def test_aiming_changes_neither_the_yield_nor_the_events(name, spin):
    experiment = replace(CASES[name], model=replace(CASES[name].model, spin=spin))
    result, plain = integrate(experiment, precision=0.003, seed=1), to_one_percent(experiment)
    expected, error = plain.total()
    assert error < 0.02 * expected
    assert result.events == pytest.approx(expected, abs=4.5 * np.hypot(error, result.error))
    if spin == "dirac":
        pulls = distribution_pulls(result.sample(EVENTS), plain)
        assert {key: pull for key, pull in pulls.items() if abs(pull) > 5.5} == {}
