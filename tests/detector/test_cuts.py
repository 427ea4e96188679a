import math

import numpy as np
import pytest
from quadrature import PROTON, model

import darkbeam as db
from darkbeam.constants import SPEED_OF_LIGHT
from darkbeam.engine.integration import integrate


@pytest.mark.parametrize(
    "cuts",
    [
        db.Cuts(max_angle=0.5),
        db.Cuts(min_angle=2.0),
        db.Cuts(min_angle=0.4, max_angle=1.7),
        db.Cuts(min_angle=0.2, max_angle=1.0, max_e_theta2=0.8),
    ],
)
def test_the_range_of_azimuth_is_the_part_of_the_ring_that_passes(cuts):
    rng = np.random.default_rng(1)
    angle, tilt, azimuth, energy = rng.uniform(0, np.pi, (4, 20_000))
    tilt[:100], tilt[100:200], angle[200:300] = 0, np.pi, 0
    cosine = np.cos(angle) * np.cos(tilt) + np.sin(angle) * np.sin(tilt) * np.cos(azimuth)
    theta = np.arccos(cosine)
    passed = (cuts.min_angle <= theta) & (theta <= cuts.max_angle)
    passed &= energy * theta**2 <= cuts.max_e_theta2
    low, high = cuts.azimuth_range(angle, tilt, energy)
    assert np.array_equal((low <= azimuth) & (azimuth <= high), passed)


def test_the_efficiency_curve_is_zero_below_linear_inside_and_flat_above():
    cuts = db.Cuts(max_energy=5.0, efficiency_curve=((1, 0.2), (2, 0.6)))
    assert cuts.energy_weight(np.array([0.9, 1, 1.5, 4, 6])) == pytest.approx([0, 0.2, 0.4, 0.6, 0])
    assert cuts.energy_range == (1, 5)
    assert db.Cuts(efficiency_curve=((1, 0), (2, 0), (3, 1), (4, 0), (5, 0))).energy_range == (2, 4)


@pytest.mark.parametrize(
    ("cuts", "reason"),
    [
        (db.Cuts(min_energy=2, max_energy=1), "energy"),
        (db.Cuts(min_angle=math.pi), "angle"),
        (db.Cuts(efficiency=0), "efficiency"),
        (db.Cuts(max_energy=1, efficiency_curve=((2, 1), (3, 1))), "efficiency"),
        (db.Cuts(efficiency_curve=((2, 0), (3, 0))), "efficiency"),
    ],
)
def test_cuts_that_nothing_passes_say_why(cuts, reason):
    assert reason in cuts.emptiness()


def test_the_timing_weight_is_a_ramp():
    weights = db.Cuts(timing=50e-9).timing_weight(np.array([0, 49.2044e-9, 1e-6]))
    assert weights == pytest.approx([0, 0.98409, 1], abs=1e-5)


def test_the_reference_delay_of_a_gev_particle_over_295_km():
    """The delay of each event is scaled to that energy and distance by the relativistic law."""

    def lag(energy):
        return energy / np.sqrt(energy**2 - 0.01**2) - 1

    detector = db.Detector(db.Sphere((0, 0, 295e3), 20), [PROTON])
    production = [db.Placed(db.MesonDecay("pi0", db.SanfordWang()), offset=(0, 0, 1e5, 1e-3))]
    experiment = db.Experiment(
        model(0.01, 0.1), db.Beam(8.9, 1), production, detector, db.NucleonScattering()
    )
    events = integrate(experiment, seed=1).sample(100)
    flight = np.linalg.norm([events[f"vertex_{x}"] - events[f"origin_{x}"] for x in "xyz"], axis=0)
    scaled = events["delay"] * lag(1.0) / lag(events["dm_e"]) * 295e3 / flight
    assert scaled == pytest.approx(49.2044e-9, rel=1e-5)
    assert events["vertex_t"] == pytest.approx(1e-3 + flight / SPEED_OF_LIGHT + events["delay"])
