"""Which ids a dark particle may take without giving a standard code a new meaning."""

from darkbeam.cards.card import Card
from darkbeam.constants import PDG
from darkbeam.errors import InputError

REMNANT = 2009900000  # NuHepMC's id for what is left of a nucleus

_ELEMENTARY = {*range(1, 10), *range(11, 19), *range(21, 26), *range(32, 43), *range(51, 56)}
_SPECIAL = {110, 130, 310, 990, 9990, PDG.HADRONS, REMNANT}
# Standard codes that already mean such a particle.
_VECTORS = (32, 55, PDG.MEDIATOR, 4900023)
_HIDDEN_QUARK = 4900101


def dark_ids(card: Card) -> tuple[int, int]:
    """The ids of the mediator and the dark matter."""
    options, model = card.event_options, card.experiment.model
    return options.mediator_id or PDG.MEDIATOR, options.dark_matter_id or model.dark_matter_pdg


def is_standard(code: int) -> bool:
    """Whether the Particle Data Group's numbering scheme gives this positive code a meaning."""
    family, (q1, q2, q3, states) = code // 10**6, map(int, f"{code % 10**4:04d}")
    quarks = max(q1, q2, q3) <= 8 and q2 > 0 and states > 0
    meson = q1 == 0 and q2 >= q3 > 0 and states % 2 == 1
    baryon = q1 > 0 and q3 > 0 and states % 2 == 0
    diquark = q1 >= q2 and q3 == 0 and states in (1, 3)
    return (
        code in _ELEMENTARY | _SPECIAL
        or (family in (0, 9) and quarks and (meson or baryon or diquark))
        or 1 <= family <= 4  # supersymmetry, technicolour, excited fermions and hidden valleys
        or (family in (5, 6) and code % 10**5 in _ELEMENTARY)  # Kaluza-Klein states
        or code // 10**8 in (1, 10)  # tetraquarks and pentaquarks; nuclei
    )


def require_free_ids(card: Card) -> None:
    mediator, dark_matter = dark_ids(card)
    usual = card.experiment.model.dark_matter_pdg
    for key, code, fitting in (
        ("mediator_id", mediator, _VECTORS),
        ("dark_matter_id", dark_matter, (usual, _HIDDEN_QUARK)),
    ):
        if is_standard(code) and code not in fitting:
            raise InputError(
                f"{key} {code} is the standard code of another particle, which NuHepMC forbids; "
                "leave the key out, or use a free code such as 2000010000"
            )
    if mediator == dark_matter:
        raise InputError(f"mediator_id and dark_matter_id are both {mediator}; change one")
