"""The public interface. Programs written against these names keep working in later releases."""

from darkbeam.cards.card import Card
from darkbeam.cards.event_options import EventOptions
from darkbeam.cards.particle_lists import read_particle_list
from darkbeam.cards.presets import preset_names
from darkbeam.cards.reading import read_card
from darkbeam.cards.writing import format_card
from darkbeam.detector.cuts import Cuts
from darkbeam.detector.materials import Material
from darkbeam.detector.shapes import Cuboid, Cylinder, Sphere
from darkbeam.detector.volume import Detector
from darkbeam.engine.events import Events
from darkbeam.engine.experiment import Experiment
from darkbeam.engine.result import ChannelResult, Result
from darkbeam.errors import DarkbeamError, DarkbeamWarning, InputError
from darkbeam.model.dark_sector import Model
from darkbeam.production.bremsstrahlung import Bremsstrahlung
from darkbeam.production.capture import PionCapture
from darkbeam.production.meson_decay import MesonDecay
from darkbeam.production.mixing import MesonMixing
from darkbeam.production.partons import Partons, TabulatedPartons
from darkbeam.production.source import Placed
from darkbeam.scattering.coherent import CoherentScattering
from darkbeam.scattering.deep_inelastic import DeepInelastic, TabulatedDeepInelastic
from darkbeam.scattering.delta import DeltaProduction
from darkbeam.scattering.electron import ElectronScattering
from darkbeam.scattering.nucleon import NucleonScattering
from darkbeam.spectra.beam import Beam
from darkbeam.spectra.bmpt import BMPT
from darkbeam.spectra.burman_smith import BurmanSmith
from darkbeam.spectra.particle_list import ParticleList
from darkbeam.spectra.pythia import PythiaSpectrum
from darkbeam.spectra.sanford_wang import SanfordWang

__all__ = [
    "BMPT",
    "Beam",
    "Bremsstrahlung",
    "BurmanSmith",
    "Card",
    "ChannelResult",
    "CoherentScattering",
    "Cuboid",
    "Cuts",
    "Cylinder",
    "DarkbeamError",
    "DarkbeamWarning",
    "DeepInelastic",
    "DeltaProduction",
    "Detector",
    "ElectronScattering",
    "EventOptions",
    "Events",
    "Experiment",
    "InputError",
    "Material",
    "MesonDecay",
    "MesonMixing",
    "Model",
    "NucleonScattering",
    "ParticleList",
    "Partons",
    "PionCapture",
    "Placed",
    "PythiaSpectrum",
    "Result",
    "SanfordWang",
    "Sphere",
    "TabulatedDeepInelastic",
    "TabulatedPartons",
    "format_card",
    "preset_names",
    "read_card",
    "read_particle_list",
]
