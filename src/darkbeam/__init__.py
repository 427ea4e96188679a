"""Yields, events and reach for light dark matter at proton beam dumps.

The names below and those of `darkbeam.extend` are the whole public interface. Each loads on first
use, to keep start-up short; `__init__.pyi` shows them to type checkers.
"""

from importlib import import_module
from typing import Any

from darkbeam.version import __version__ as __version__

_NAMES_BY_MODULE = {
    "cards.card": "Card",
    "cards.event_options": "EventOptions",
    "cards.particle_lists": "read_particle_list",
    "cards.presets": "preset_names",
    "cards.reading": "read_card",
    "cards.writing": "format_card",
    "detector.cuts": "Cuts",
    "detector.materials": "Material",
    "detector.shapes": "Cuboid Cylinder Sphere",
    "detector.volume": "Detector",
    "engine.events": "Events",
    "engine.experiment": "Experiment",
    "engine.result": "ChannelResult Result",
    "errors": "DarkbeamError DarkbeamWarning InputError",
    "model.dark_sector": "Model",
    "output.events": "write_events",
    "plots.events": "plot_events",
    "plots.scans": "plot_scans",
    "production.bremsstrahlung": "Bremsstrahlung",
    "production.capture": "PionCapture",
    "production.meson_decay": "MesonDecay",
    "production.mixing": "MesonMixing",
    "production.partons": "Partons TabulatedPartons",
    "production.source": "Placed",
    "reach.limits": "Curve",
    "reach.plane": "Plane",
    "reach.relic": "relic_line",
    "reach.scan": "load_scan run_scan",
    "reach.scan_result": "Scan",
    "reach.statistics": "expected_limit upper_limit",
    "scattering.coherent": "CoherentScattering",
    "scattering.deep_inelastic": "DeepInelastic TabulatedDeepInelastic",
    "scattering.delta": "DeltaProduction",
    "scattering.electron": "ElectronScattering",
    "scattering.nucleon": "NucleonScattering",
    "spectra.beam": "Beam",
    "spectra.bmpt": "BMPT",
    "spectra.burman_smith": "BurmanSmith",
    "spectra.particle_list": "ParticleList",
    "spectra.pythia": "PythiaSpectrum",
    "spectra.sanford_wang": "SanfordWang",
}
_MODULES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'darkbeam' has no attribute {name!r}")
    return getattr(import_module(f"darkbeam.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return ["__version__", *__all__]
