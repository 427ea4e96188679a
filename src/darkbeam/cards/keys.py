"""Every key of a card, where it may stand, and how its value is read."""

from darkbeam.cards import values as v
from darkbeam.cards.values import Reader
from darkbeam.model.dark_sector import SPINS

OUTPUT_MODES = ("comprehensive", "summary", "particle_list", "dm_detector_distribution")


def _all(reader: Reader, names: str) -> dict[str, Reader]:
    return dict.fromkeys(names.split(), reader)


def _unneeded(names: str) -> dict[str, Reader]:
    """Keys that only tune BdNMC's sampler, or that it reads and does not use."""
    return _all(str, names)


UNNEEDED = _unneeded(
    "burn_max burn_timeout dm_energy_resolution max_dm_energy min_event kinetic_energy_cut "
    "repeat_count e_num_target n_density_target atomic_mass_target target_length "
    "proton_pdf_file_path neutron_pdf_file_path tolerance energy_bins qmin num_per_pot"
)

GLOBAL_KEYS: dict[str, Reader] = {
    **_all(v.word, "model signal_channel detector"),
    **_all(v.number, "epsilon kappa alpha_D POT pi0_per_POT p_num_target n_num_target"),
    **_all(v.energy, "dark_matter_mass dark_photon_mass beam_energy"),
    "dark_matter_spin": v.choice(*SPINS),
    "proton_target_cross_section": v.area,
    # The signal and its cuts
    **_all(v.boolean, "coherent delta_dipole_decay"),
    **_all(v.energy, "min_scatter_energy max_scatter_energy min_hadronic_mass"),
    **_all(v.angle, "min_scatter_angle max_scatter_angle"),
    **_all(v.number, "efficiency max_e_theta2"),
    **_all(v.free_text, "scatter_dist_filename parton_densities efficiency_file"),
    "scatter_angle_from": v.choice("beam", "detector"),
    "timing_cut": v.time,
    "efficiency_curve": v.pairs,
    # The detector
    **_all(v.length, "x-position y-position z-position radius length width height"),
    **_all(v.angle, "det-theta det-phi det-psi"),
    # The run and its outputs
    **_all(v.integer, "card_format samplesize seed max_trials mediator_id dark_matter_id"),
    **_all(v.free_text, "run output_file summary_file"),
    **_all(v.numbers(3), "frame_origin frame_rotation"),
    "precision": v.number,
    "weighted": v.boolean,
    "output_mode": v.choice(*OUTPUT_MODES),
    "output_layout": v.choice("paper", "master"),
    "frame_time_origin": v.time,
}

CHANNEL_KEYS: dict[str, Reader] = {
    **_all(v.word, "production_channel production_distribution"),
    **_all(v.number, "meson_per_pi0 radiative_fraction zmin zmax z_margin particle_list_pot"),
    **_all(v.energy, "ptmin ptmax brem_cutoff min_mediator_mass max_mediator_mass"),
    **_all(v.energy, "max_meson_momentum sanfordwang_beam_momentum"),
    **_all(v.numbers(9), "sanfordwang_pi_plus sanfordwang_pi_minus sanfordwang_k0"),
    **_all(v.boolean, "meson_form_factor particle_list_position particle_list_weight"),
    **_all(v.free_text, "distribution_parameter_file parton_V_proton_file parton_V_neutron_file"),
    **_all(v.free_text, "particle_list_file particle_list_columns particle_list_tree"),
    **_all(v.length, "x-offset y-offset z-offset"),
    "t-offset": v.time,
    "dist_mod": v.choice("position_offset"),
    "brem_model": v.choice("weizsacker_williams", "quasi_real"),
    "particle_list_id": v.boolean,
    "pythia_collisions": v.integer,
}

MATERIAL_KEYS: dict[str, Reader] = {
    "material": v.free_text,
    **_all(v.number, "number_density proton_number neutron_number electron_number"),
    "mass": v.energy,
}

# Each block is opened by its first key.
BLOCK_KEYS = {"production_channel": CHANNEL_KEYS, "material": MATERIAL_KEYS}
READERS = GLOBAL_KEYS | CHANNEL_KEYS | MATERIAL_KEYS | UNNEEDED

ALIASES = {
    "sanfordwang_file": "distribution_parameter_file",
    "sanfordwang_parameter_file": "distribution_parameter_file",
}
_SPELLINGS = {v.folded(key): key for key in READERS} | ALIASES


def known_key(spelling: str) -> str | None:
    return _SPELLINGS.get(v.folded(spelling))


def unknown_key_problem(spelling: str) -> str:
    if v.is_placeholder(spelling):
        return f"{spelling[:60]!r} looks like a template placeholder left unfilled"
    guess = v.nearest(spelling, READERS)
    return f"the key {spelling[:60]!r} is unknown" + (f" (did you mean {guess}?)" if guess else "")
