"""Constants against the Particle Data Group's and CODATA's, as other packages ship them."""

import pytest
from particle import PDGID, Particle
from scipy import constants as codata

from darkbeam import constants as c

MESONS = [*c.PSEUDOSCALARS.values(), *c.VECTOR_MESONS.values()]
MASSES = {
    c.PDG.ELECTRON: c.ELECTRON_MASS,
    13: c.MUON_MASS,
    15: c.TAU_MASS,
    c.PDG.PROTON: c.PROTON_MASS,
    c.PDG.NEUTRON: c.NEUTRON_MASS,
    c.PDG.DELTA_PLUS: c.DELTA_MASS,
    c.PDG.DELTA_ZERO: c.DELTA_MASS,
    c.PDG.PI_PLUS: c.CHARGED_PION_MASS,
    321: c.CHARGED_KAON_MASS,
} | {meson.pdg: meson.mass for meson in MESONS}


@pytest.mark.parametrize("pdg", MASSES)
def test_masses(pdg):
    assert MASSES[pdg] == pytest.approx(Particle.from_pdgid(pdg).mass / 1e3, rel=1e-4)


@pytest.mark.parametrize("meson", c.VECTOR_MESONS.values(), ids=c.VECTOR_MESONS)
def test_widths_are_within_the_drift_between_editions(meson):
    assert meson.width == pytest.approx(Particle.from_pdgid(meson.pdg).width / 1e3, rel=0.03)


def test_units():
    hbar_c = codata.hbar * codata.c / codata.e / 1e9  # GeV m
    deuteron = codata.value("deuteron mass energy equivalent in MeV") / 1e3
    ours = c.ALPHA, c.SPEED_OF_LIGHT, c.HBARC, c.HBARC2, c.GEV_IN_KG, c.DEUTERON_MASS
    kilograms = 1e9 * codata.e / codata.c**2
    theirs = codata.alpha, codata.c, hbar_c * 1e15, hbar_c**2, kilograms, deuteron
    assert ours == pytest.approx(theirs, rel=3e-7, abs=0)


def test_quark_charges_and_nuclear_ids():
    for quark, charge in c.QUARK_CHARGES.items():
        assert charge == pytest.approx(PDGID(abs(quark)).charge)
    argon = PDGID(c.nucleus_pdg(18, 21.96))
    assert (argon.Z, argon.A) == (18, 40)
