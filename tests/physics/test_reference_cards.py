"""The cards of validation/ against a separate implementation, and against BdNMC where it agrees."""

import csv
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest
from support import ROOT

import darkbeam as db
from darkbeam.constants import ELECTRON_MASS
from darkbeam.engine.integration import integrate

FOLDER = ROOT / "validation"
CARDS = sorted(path.stem for path in (FOLDER / "cards").glob("*.dat"))
DECILES = np.arange(1, 10) / 10


def rows(name):
    with open(FOLDER / name, newline="") as file:
        return list(csv.DictReader(file))


def experiment_of(card):
    return db.read_card(FOLDER / "cards" / f"{card}.dat").experiment


@cache
def yields(card):
    result = integrate(experiment_of(card), precision=0.001, seed=1)
    return {each.name.lower(): each for each in result.channels} | {"total": result}


def test_no_card_is_missing():
    assert len(CARDS) == 27
    assert set(CARDS) == {row["card"] for row in rows("bdnmc.csv")}


@pytest.mark.parametrize("card", CARDS)
def test_every_card_runs(card):
    for channel in yields(card).values():
        assert 0 < channel.error < 0.005 * channel.events
    assert yields(card)["total"].stream(50).collect().count == 50


@pytest.mark.parametrize(
    "row", rows("independent.csv"), ids=lambda row: f"{row['card']}-{row['channel']}"
)
def test_independent_values(row):
    expected, found = float(row["events"]), yields(row["card"])[row["channel"].lower()]
    assert found.events == pytest.approx(
        expected, abs=0.01 * expected + 3 * float(row["stat_error"])
    )
    elastic = not isinstance(experiment_of(row["card"]).signal, db.DeltaProduction)
    if elastic and row["channel"].startswith(("pi0", "eta")):
        assert found.events == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("card", ["list_momenta", "list_positions_tilted_box"])
def test_lists_against_bdnmc(card):
    row = next(row for row in rows("bdnmc.csv") if (row["card"], row["channel"]) == (card, "Total"))
    assert yields(card)["total"].events == pytest.approx(float(row["events"]), rel=0.05)


@dataclass(frozen=True)
class Unpolarised:
    """A meson channel, or its decay, with the mediator decaying isotropically as in BdNMC."""

    original: object
    name = "unpolarised"
    dimensions = 2

    def source(self, model, beam):
        source = self.original.source(model, beam)
        return replace(source, decay=Unpolarised(source.decay))

    def draw(self, u):
        return self.original.draw(u)._replace(weight=1.0)


def unpolarised(experiment):
    return replace(experiment, production=[Unpolarised(each) for each in experiment.production])


def fractions_below_bdnmcs_deciles(experiment, table, count):
    events = integrate(experiment, seed=1).sample(count)
    recoil = events.p4("recoil")
    quantities = {
        "dm_energy_GeV": events["dm_e"],
        "visible_kinetic_energy_GeV": events.kinetic_energy("recoil"),
        "visible_cos_theta": recoil[3] / np.linalg.norm(recoil[1:], axis=0),
        "vertex_z_m": events["vertex_z"],
    }
    return np.array(
        [
            [np.mean(quantities[row["quantity"]] < float(row[f"p{n}0"])) for n in range(1, 10)]
            for row in table
        ]
    )


@pytest.mark.parametrize(
    ("card", "largest_shift"),
    [("paper_example", 0.004), ("miniboone_electron_forward", 0.026), ("lsnd_electron", 0.048)],
)
def test_deciles_against_bdnmc(card, largest_shift):
    """They agree without polarisation, which then moves a decile by up to `largest_shift`."""
    table, count = [row for row in rows("kinematics.csv") if row["card"] == card], 40_000
    error = np.sqrt(DECILES * (1 - DECILES) * (1 / int(table[0]["samples"]) + 1 / count))
    experiment = experiment_of(card)
    if card == "lsnd_electron":  # BdNMC's cuts are on the electron's total energy
        cuts = db.Cuts(min_energy=0.018 - ELECTRON_MASS, max_energy=0.05 - ELECTRON_MASS)
        experiment = replace(experiment, cuts=cuts)
    isotropic = fractions_below_bdnmcs_deciles(unpolarised(experiment), table, count)
    polarised = fractions_below_bdnmcs_deciles(experiment, table, count)
    assert np.abs((isotropic - DECILES) / error).max() < 4
    assert np.abs(polarised - isotropic).max() == pytest.approx(largest_shift, abs=0.015)
