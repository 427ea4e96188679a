"""pi0, eta, eta' -> gamma V(*) -> gamma chi chi-bar (arXiv:1609.01770, section 3.1)."""

from dataclasses import KW_ONLY, dataclass
from functools import partial

from darkbeam.constants import PSEUDOSCALARS, RHO, Meson
from darkbeam.errors import require_choice, require_range
from darkbeam.model.dark_sector import Model
from darkbeam.numerics import Array, InverseCDF
from darkbeam.production.decays import VectorEmission
from darkbeam.production.line_shape import pair_mass_distribution
from darkbeam.production.mesons import meson_source, require_coupling
from darkbeam.production.source import Source
from darkbeam.spectra.beam import Beam
from darkbeam.spectra.parents import Spectrum


def radiative_yield(s: Array, model: Model, meson: Meson, form_factor: bool = False) -> Array:
    """Br(meson -> gamma V) for a vector of mass sqrt(s)."""
    phase_space = 1 - s / meson.mass**2
    point_like = 2 * model.meson_charge(meson) ** 2 * meson.branching * phase_space**3
    return point_like * transition_form_factor2(s, meson) if form_factor else point_like


def transition_form_factor2(s: Array, meson: Meson) -> Array:
    """|F(s)|^2 from the rho pole. Only the eta' reaches the pole, and needs the rho's width."""
    width = RHO.width if meson.mass > RHO.mass else 0.0
    damping = (width / RHO.mass) ** 2
    return (1 + damping) / ((1 - s / RHO.mass**2) ** 2 + damping)


def pair_masses(model: Model, meson: Meson, form_factor: bool = False) -> InverseCDF:
    """The distribution of the pair's squared mass. Its total is Br(meson -> gamma chi chi-bar)."""
    vector_yield = partial(radiative_yield, model=model, meson=meson, form_factor=form_factor)
    return pair_mass_distribution(model, vector_yield, meson.mass)


@dataclass(frozen=True)
class MesonDecay:
    """The radiative decay of a "pi0", "eta" or "eta_prime" with the given spectrum.

    `per_pi0` is the number of these mesons per pi0: by default 1 for the pi0 and 1/30 for the eta.
    `form_factor` includes the meson's transition form factor.
    """

    meson: str
    spectrum: Spectrum
    _: KW_ONLY
    per_pi0: float | None = None
    form_factor: bool = False

    def __post_init__(self) -> None:
        require_choice("meson", self.meson, PSEUDOSCALARS)
        if self.per_pi0 is not None:
            require_range("per_pi0", self.per_pi0, 0.0, 1e6)

    @property
    def name(self) -> str:
        return f"{self.meson}_decay"

    def source(self, model: Model, beam: Beam) -> Source:
        meson = PSEUDOSCALARS[self.meson]
        require_coupling(model, meson)
        mass2 = pair_masses(model, meson, self.form_factor)
        decay = VectorEmission(model, mass2, meson.mass, meson.pdg)
        return meson_source(beam, meson, self.spectrum, self.per_pi0, mass2.total, decay)
