"""Slips that real cards contain: values that can be run, but were probably not meant."""

import math

from darkbeam.cards.card import Card
from darkbeam.cards.kinds import spectrum_of, unplaced
from darkbeam.cards.syntax import Section, Sheet
from darkbeam.cards.values import is_placeholder
from darkbeam.constants import PROTON_MASS
from darkbeam.detector.materials import Material
from darkbeam.engine.experiment import Experiment
from darkbeam.production.bremsstrahlung import Bremsstrahlung
from darkbeam.production.capture import PionCapture
from darkbeam.production.mixing import MesonMixing
from darkbeam.production.partons import Partons, TabulatedPartons
from darkbeam.scattering.electron import ElectronScattering
from darkbeam.spectra.bmpt import BMPT

HEAVIEST_MEDIATOR = 3.0  # GeV: the hadronic width has no charm
DENSEST, THINNEST = 25.0, 5e-5  # g/cm^3: beyond osmium, and below hydrogen gas

_DIFFERENT_IN_BDNMC = {
    BMPT: "the BMPT spectrum",
    Bremsstrahlung: "bremsstrahlung",
    MesonMixing: "meson mixing",
    PionCapture: "pion capture",
    Partons: "parton production",
    TabulatedPartons: "parton production",
}


def check_slips(sheet: Sheet, card: Card) -> None:
    """Add the warnings to the sheet."""
    experiment = card.experiment
    _check_model(sheet, experiment)
    _check_cuts(sheet, experiment)
    _check_angles(sheet, card)
    for block, material in zip(
        sheet.blocks["material"], experiment.detector.materials, strict=True
    ):
        _check_material(sheet, block, material, experiment)
    for key in ("run", "output_file", "summary_file"):
        if is_placeholder(sheet.top.get(key, "")):
            sheet.warn(sheet.top, key, f"{key} looks like a template placeholder left unfilled")
    _check_unused(sheet)


def _check_model(sheet: Sheet, experiment: Experiment) -> None:
    model, top = experiment.model, sheet.top
    available = math.sqrt(experiment.beam.s) - 2 * PROTON_MASS
    masses = (
        ("dark_matter_mass", model.dark_matter_mass, 2),
        ("dark_photon_mass", model.mediator_mass, 1),
    )
    for key, mass, made in masses:
        if mass >= 1 and made * mass > available:
            doubt = f"too heavy for a beam that can make {available:.3g} GeV"
        elif mass > HEAVIEST_MEDIATOR * (1 + 1e-9):
            doubt = f"beyond the {HEAVIEST_MEDIATOR:g} GeV up to which the hadron physics holds"
        else:
            continue
        sheet.warn(top, key, f"{key} is {doubt}; masses are in GeV, so was this meant as MeV?")
    for key, value, limit in (("alpha_D", model.alpha_d, 1.5), ("epsilon", model.epsilon, 0.1)):
        if value >= limit:
            problem = (
                "is too large a coupling for leading order and single scattering to be trusted"
            )
            sheet.warn(top, key, f"{key} {value:g} {problem}")


def _check_cuts(sheet: Sheet, experiment: Experiment) -> None:
    cuts, top = experiment.cuts, sheet.top
    for what, low, high in (
        ("energy", cuts.min_energy, cuts.max_energy),
        ("angle", cuts.min_angle, cuts.max_angle),
    ):
        if low > high:
            key = f"min_scatter_{what}"
            sheet.warn(top, key, f"{key} is above max_scatter_{what}; were the two swapped?")
    if cuts.min_energy > experiment.beam.energy:
        problem = "min_scatter_energy is above the beam energy; it is in GeV, not MeV"
        sheet.warn(top, "min_scatter_energy", problem)
    if cuts.timing > 0.01:
        sheet.warn(top, "timing_cut", "timing_cut is in seconds; was this meant as nanoseconds?")
    if cuts.efficiency > 1:
        sheet.warn(top, "efficiency", "efficiency is above 1; it is a fraction, not a percentage")


def _check_angles(sheet: Sheet, card: Card) -> None:
    top, turn = sheet.top, 2 * math.pi + 0.01
    angles = {key: top.get(key) for key in sorted(top.used) if key.startswith("det-")}
    angles["frame_rotation"] = max(map(abs, card.event_options.frame_rotation))
    suspects = [key for key, angle in angles.items() if abs(angle) > turn]
    for key in ("min_scatter_angle", "max_scatter_angle"):
        angle = top.get(key, 0.0)
        if angle > math.pi + 0.01 and not 6.28 <= angle <= 6.61:  # 2 pi and 2.1 pi mean no cut
            suspects.append(key)
    for key in suspects:
        sheet.warn(top, key, f"{key} looks like degrees, but angles are in radians")


def _check_material(
    sheet: Sheet, block: Section, material: Material, experiment: Experiment
) -> None:
    density, total = material.kg_per_m3 / 1000, experiment.detector.kg_per_m3 / 1000
    largest = max(each.kg_per_m3 for each in experiment.detector.materials) / 1000
    absurd_total = not THINNEST < total < DENSEST and density == largest
    if absurd_total or density > DENSEST or 0 < material.per_cm3 < 1e10:
        problem = f"{material.name} has an absurd mass density of {density:.3g} g/cm^3"
        cure = "number_density is atoms per cm^3, and each has the protons and neutrons given"
        sheet.warn(block, "number_density", f"{problem}; {cure}")
    mass, expected = block.get("mass"), material.nuclear_mass
    if mass is not None and mass < 0:
        raise block.error("mass", f"mass is {mass:g}; it must be about {expected:.4g} GeV")
    if mass is not None and abs(mass - expected) > 0.1 * expected:
        problem = f"the mass of {material.name}, {mass:g} GeV, does not fit its nucleon count"
        cure = f"darkbeam uses {expected:.4g} GeV from proton_number and neutron_number: check them"
        sheet.warn(block, "mass", f"{problem}; {cure}")
    needed = ["electron_number"] if isinstance(experiment.signal, ElectronScattering) else []
    for key in needed or ["proton_number", "neutron_number"]:
        if key not in block and (key != "neutron_number" or material.protons > 1):
            sheet.warn(block, key, f"{material.name} has no {key}, so 0 is used")


def _check_unused(sheet: Sheet) -> None:
    sections = [sheet.top, *(block for blocks in sheet.blocks.values() for block in blocks)]
    # A value that was set for all blocks at once need be used by only one of them.
    used = {section.entries.get(key) for section in sections for key in section.used}
    idle = {
        entry: section
        for section in sections
        for entry in section.entries.values()
        if entry not in used and entry.text.lower() != "false"
    }
    for entry, section in idle.items():
        opener = section.opener
        place = f"under {opener.key} {opener.text}" if opener else "with this card's other settings"
        sheet.warnings.append(entry.remark(f"{entry.key} has no effect {place}"))


def bdnmc_note(experiment: Experiment) -> tuple[str, ...]:
    """One note if BdNMC is known to differ by more than 10% for any part of the experiment."""
    parts = [part(channel) for channel in experiment.production for part in (spectrum_of, unplaced)]
    names = [_DIFFERENT_IN_BDNMC[type(part)] for part in parts if type(part) in _DIFFERENT_IN_BDNMC]
    if getattr(experiment.signal, "product", None) == "photon":
        names.append("Delta photons")
    listed = ", ".join(dict.fromkeys(names))
    page = '"Differences from BdNMC" (docs/differences.md)'
    return (f"BdNMC differs by more than 10% for {listed}; see {page}",) if names else ()
