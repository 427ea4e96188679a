import dataclasses
import functools

import pytest
from reference_cards import reference_card

from darkbeam.engine.integration import integrate

# Both channels of the first two give events, and only one of each has a parent meson.
SIGNALS = {
    "nucleon": ("t2k_superk", {}),
    "coherent": ("coherent_argon", {"radiative_fraction": 0.5}),
    "electron": ("lsnd_electron", {}),
    "delta": ("miniboone_pion_charged", {}),
    "dis": ("ship_parton", {"signal_channel": "Inelastic_Nucleon_Scattering"}),
}


@functools.cache
def _solved(signal):
    name, settings = SIGNALS[signal]
    card = reference_card(name, settings | {"samplesize": 300})
    if signal == "dis":
        pytest.importorskip("pythia8mc")
        cuts = type(card.experiment.cuts)()
        card = dataclasses.replace(card, experiment=dataclasses.replace(card.experiment, cuts=cuts))
    return card, integrate(card.experiment, seed=7)


@pytest.fixture
def solved():
    """A function from a kind of signal to its card and result."""
    return _solved


@pytest.fixture(params=SIGNALS)
def signal(request):
    return request.param
