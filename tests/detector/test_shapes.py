import numpy as np
import pytest
from unaimed import contains, length

import darkbeam as db
from darkbeam.detector.shapes import path_inside

SHAPES = pytest.mark.parametrize(
    "shape",
    [
        db.Sphere((1, -2, 3), 2),
        db.Cylinder((1, -2, 3), 1.5, 4),
        db.Cylinder((1, -2, 3), 1, 5, theta=2.2, phi=-0.7),
        db.Cuboid((1, -2, 3), 1, 2, 4),
        db.Cuboid((1, -2, 3), 1, 2, 4, phi=0.3, theta=-1.9, psi=0.7),
    ],
)
CENTRE = np.array([[1.0], [-2.0], [3.0]])


@SHAPES
def test_chords_equal_those_found_by_stepping(shape):
    rng, step = np.random.default_rng(1), 0.01
    origin = CENTRE + rng.uniform(-1, 1, (3, 300)) * rng.uniform(0, 3, 300)
    direction = rng.normal(size=(3, 300))
    direction[:, :120] = np.tile(np.hstack([np.eye(3), -np.eye(3)]), 20)  # parallel to faces
    direction /= length(direction)
    distances = np.arange(step / 2, 9, step)
    inside = np.array([contains(shape, origin + distance * direction) for distance in distances])
    enter, chord = path_inside(shape, origin, direction)
    assert chord == pytest.approx(step * inside.sum(axis=0), abs=step)
    hit = inside.any(axis=0)
    assert enter[hit] == pytest.approx(distances[inside.argmax(axis=0)][hit], abs=step)
    assert (~hit).any() and (enter[hit] == 0).any() and (enter[hit] > 0).any()


@SHAPES
def test_points_fill_the_volume_evenly(shape):
    rng, radius = np.random.default_rng(2), shape.bounding_radius
    points = shape.point(rng.random((3, 50_000)))
    assert contains(shape, points, slack=1e-12).all()
    assert 0.95 * radius < length(points - CENTRE).max() <= radius
    box = CENTRE + rng.uniform(-radius, radius, (3, 500_000))
    kept = contains(shape, box)
    assert shape.volume == pytest.approx(kept.mean() * (2 * radius) ** 3, rel=0.025)
    assert points.mean(axis=1) == pytest.approx(shape.centre, abs=0.03)
    assert np.cov(points) == pytest.approx(np.cov(box[:, kept]), abs=0.05)


@pytest.mark.parametrize(
    ("shape", "direction", "expected"),
    [
        (db.Sphere((0, 0, 500), 5), (0.006, 0, 1), 8.000081),
        (db.Cylinder((0, 0, 10), 1, 4, theta=0.5, phi=1), (0.05, 0.02, 1), 3.306456),
        (db.Cylinder((0, 0, 0), 1, 4), (0, 0, 1), 2),
        (db.Cuboid((0, 0, 10), 1, 2, 4), (0.05, 0, 1), 2.002498),
        (db.Cuboid((0, 0, 10), 1, 2, 4, phi=0.3, theta=0.5, psi=0.7), (0.05, 0.02, 1), 1.005710),
        (db.Sphere((0, 0, -500), 5), (0, 0, 1), 0),
        (db.Sphere((3e6, 0, 4e6), 0.01), (3, 0, 4), 0.02),
    ],
)
def test_reference_chords(shape, direction, expected):
    ray = np.array(direction, dtype=float)[:, None]
    _, chord = path_inside(shape, np.zeros((3, 1)), ray / length(ray))
    assert chord == pytest.approx(expected, abs=1e-6)


def test_the_mass_of_a_cubic_metre_of_water():
    oxygen = db.Material("oxygen", 3.34184e22, protons=8, neutrons=8)
    hydrogen = db.Material("hydrogen", 6.68368e22, protons=1, neutrons=0)
    detector = db.Detector(db.Cuboid((0, 0, 9), 1, 1, 1), [oxygen, hydrogen])
    assert detector.tonnes == pytest.approx(1, rel=0.01)
