"""Counting the mesons that a beam makes, for every channel that starts from one."""

from darkbeam.constants import ETA, PI0, PROTON_MASS, Meson
from darkbeam.errors import NoYield, ParameterError
from darkbeam.model.dark_sector import Model
from darkbeam.production.source import Decay, Source
from darkbeam.spectra.beam import Beam
from darkbeam.spectra.parents import Spectrum

DEFAULT_PER_PI0 = {PI0: 1.0, ETA: 1 / 30}


def require_coupling(model: Model, meson: Meson) -> None:
    if not model.meson_charge(meson):
        cause = "it is an isovector and epsilon is 0" if model.baryonic else "epsilon is 0"
        raise NoYield(f"the {meson.name} does not couple to the mediator, since {cause}")


def meson_source(
    beam: Beam,
    meson: Meson,
    spectrum: Spectrum,
    per_pi0: float | None,
    branching: float,
    decay: Decay,
    warnings: tuple[str, ...] = (),
) -> Source:
    """Pairs from mesons that each give one with probability `branching`."""
    mesons = spectrum.mesons(beam, meson)
    warnings += mesons.warnings
    if mesons.per_pot is not None:
        per_pot = mesons.per_pot
        if per_pi0 is not None and (meson, per_pi0) != (PI0, 1.0):
            warnings += (
                f"meson_per_pi0 is ignored: the spectrum itself gives {per_pot:.4g} per POT",
            )
    elif per_pi0 is not None:
        per_pot = beam.pi0_per_pot * per_pi0
    elif meson in DEFAULT_PER_PI0:
        per_pot = beam.pi0_per_pot * DEFAULT_PER_PI0[meson]
        if meson != PI0:
            warnings += ("no meson_per_pi0 is given, so the default of 1/30 eta per pi0 is used",)
    else:
        raise ParameterError("per_pi0", f"must be given: the number of {meson.name} per pi0")
    if beam.s < (2 * PROTON_MASS + meson.mass) ** 2:
        warnings += (
            f"the beam is too slow to make the {meson.name} on a free nucleon (below threshold); "
            "check the beam energy, or remove this channel",
        )
    return Source(
        per_pot * branching,
        mesons.parents,
        decay,
        mesons_per_pot=per_pot,
        counted_rows=mesons.per_pot is not None,
        warnings=warnings,
        notes=mesons.notes,
    )
