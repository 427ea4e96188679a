"""The masses and couplings of the dark sector (arXiv:1609.01770, section 2)."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from darkbeam.constants import ALPHA, PDG, Meson
from darkbeam.errors import ParameterError, require_choice, require_flag, require_range

Spin = Literal["scalar", "dirac"]
SPINS = ("scalar", "dirac")


@dataclass(frozen=True)
class Model:
    """Dark matter of unit charge under a massive vector V. Masses are in GeV.

    V couples to electric charge through the kinetic mixing `epsilon`. If `baryonic`, it also
    couples to baryon number, and `alpha_d` is alpha_B for nucleons and dark matter alike.
    """

    dark_matter_mass: float
    mediator_mass: float
    _: KW_ONLY
    epsilon: float
    alpha_d: float
    spin: Spin = "scalar"
    baryonic: bool = False

    def __post_init__(self) -> None:
        require_range("dark_matter_mass", self.dark_matter_mass, 1e-9, 1e4, "GeV")
        require_range("mediator_mass", self.mediator_mass, 1e-9, 1e4, "GeV")
        require_range("epsilon", self.epsilon, 0.0, 1.0)
        require_range("alpha_d", self.alpha_d, 1e-40, 4 * math.pi)
        require_choice("spin", self.spin, SPINS)
        require_flag("baryonic", self.baryonic)
        if 0 < self.epsilon < 1e-30:
            raise ParameterError("epsilon", f"is {self.epsilon:g}; it must be 0 or at least 1e-30")

    @property
    def y(self) -> float:
        """The usual variable of reach plots, Y = epsilon^2 alpha_D (m_chi/m_V)^4."""
        return self.epsilon**2 * self.alpha_d * (self.dark_matter_mass / self.mediator_mass) ** 4

    @property
    def dark_matter_pdg(self) -> int:
        return PDG.SCALAR_DARK_MATTER if self.spin == "scalar" else PDG.DIRAC_DARK_MATTER

    def charge(self, electric: float, baryon: float = 0.0) -> float:
        """V's coupling to a particle with these charges, in units of the photon's coupling e."""
        baryonic = math.sqrt(self.alpha_d / ALPHA) if self.baryonic else 0.0
        return baryon * baryonic - electric * self.epsilon

    def meson_charge(self, meson: Meson) -> float:
        """The amplitude for a meson to make V, over that to make a photon."""
        return self.charge(1.0, meson.baryonic_factor)
