"""A card as people really save it means what the clean one does."""

import re

import pytest
from reference_cards import CARDS, EXAMPLE, edited

import darkbeam
from darkbeam import read_card

CLEAN = EXAMPLE.read_text()


def each_line(pattern, replacement):
    return re.sub(rf"(?m)^(?!#){pattern}", replacement, CLEAN)


TEXTS = {
    "tabs": each_line(r"(\S+) ", r"\1\t"),
    "indented": each_line(r"(\S)", r" \t \1"),
    "equals signs": each_line(r"(\S+) ", r"\1 = "),
    "upper-case keys": each_line(r"\S+", lambda match: match[0].upper()),
    "any-case values": CLEAN.replace("sphere", "Sphere").replace("pi0_d", "PI0_D"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "trailing comments": each_line(r"(\S.*)", r"\1  # why, \\ 2"),
    "trailing spaces": each_line(r"(\S.*)", "\\1 \t"),
    "commas": each_line(r"(\S+ [\d.e-]+)$", r"\1,"),
    "no final newline": CLEAN.rstrip(),
    "blank rows": CLEAN.replace("\n", "\n \n\n"),
    "no-break spaces": each_line(r"(\S+) ", "\\1\u00a0"),
    "float for an integer": CLEAN.replace("samplesize 2000", "samplesize 2e3\nmax_trials -1.0"),
    "Fortran exponent": CLEAN.replace("1e-3", "1.0D-3"),
    "typographic minus": CLEAN.replace("1e-3", "1e\u22123"),
    "units": CLEAN.replace("mass 0.01", "mass 10 MeV").replace("radius 5.0", "radius 500cm"),
    "kappa": CLEAN.replace("epsilon", "kappa"),
    "sampler keys": CLEAN + "burn_max 1000\ndm_energy_resolution 0.1\nrepeat_count\n",
}
FILES = {name: text.encode() for name, text in TEXTS.items()} | {
    encoding: ("# Müller's card\n" + CLEAN).encode(encoding)
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "latin-1")
}


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
def test_it_reads_as_the_clean_card(content, tmp_path):
    assert content != CLEAN.encode()
    path = tmp_path / "my card.dat"
    path.write_bytes(content)
    card = read_card(path)
    assert card == read_card(EXAMPLE)
    assert not card.origin.warnings


def test_inputs_are_found_in_the_working_folder_and_then_beside_the_card(tmp_path, monkeypatch):
    beside, working = tmp_path / "cards", tmp_path / "work"
    for folder, momentum in ((beside, 1), (working, 2)):
        folder.mkdir()
        (folder / "my pions.txt").write_text(f"0 0 {momentum} {(momentum**2 + 0.135**2) ** 0.5}\n")
    change = ("mesons_momenta.txt", "my pions.txt  # spaces and all")
    card = edited(beside, change, source=CARDS / "list_momenta.dat")
    for folder, momentum in ((tmp_path, 1), (working, 2)):
        monkeypatch.chdir(folder)
        assert read_card(card).experiment.production[0].spectrum.momenta[2, 0] == momentum


@pytest.mark.parametrize(
    "key", ["distribution_parameter_file", "sanfordwang_file", "sanfordwang_parameter_file"]
)
def test_the_sanford_wang_file_changes_the_fit(key, tmp_path):
    (tmp_path / "fit.dat").write_text("#c2 9\nc1 100\r\nD4\t1.3 # new\nBeam_Energy 8.9\n")
    card = read_card(edited(tmp_path, ("pi0_sanfordwang", f"pi0_sanfordwang\n{key} fit.dat")))
    spectrum, usual = card.experiment.production[0].spectrum, darkbeam.SanfordWang()
    assert spectrum.pi_plus == (100, *usual.pi_plus[1:])
    assert (spectrum.pi_minus[3], spectrum.beam_momentum, spectrum.k0) == (1.3, 8.9, usual.k0)


def test_offsets_are_real_numbers(tmp_path):
    block = "pi0_sanfordwang\ndist_mod position_offset\nz-offset 0.5\nt-offset 1e-9"
    channel = read_card(edited(tmp_path, ("pi0_sanfordwang", block))).experiment.production[0]
    assert channel.offset == (0, 0, 0.5, 1e-9)


@pytest.mark.parametrize(
    ("lines", "layout"),
    [
        ("", "paper"),
        ("model Hidden_Sector_DM", "paper"),
        ("model Dark_Photon", "master"),
        ("model Dark_Photon_DM\noutput_layout paper", "paper"),
        ("output_layout master", "master"),
    ],
)
def test_the_layout_follows_the_model_line(lines, layout, tmp_path):
    assert read_card(edited(tmp_path, lines)).event_options.layout == layout


def test_the_beam_energy_is_kinetic_with_burman_smith():
    beam = read_card(CARDS / "coherent_argon.dat").experiment.beam
    assert beam.kinetic_energy == pytest.approx(1.0)


def test_the_precision_is_at_least_that_of_the_sample():
    sizes = {100: 0.01, 10**6: 0.001}
    assert {n: read_card(EXAMPLE, {"samplesize": n}).target_precision for n in sizes} == sizes


def test_settings_reach_global_keys_and_named_blocks():
    settings = {"Epsilon": 2e-3, "eta_decay.meson_per_pi0": 0.1, "ptmax": 0.5, "carbon.mass": 11}
    card = read_card(CARDS / "miniboone_three_channels.dat", settings)
    pi0, eta, bremsstrahlung = card.experiment.production
    assert (card.experiment.model.epsilon, pi0.per_pi0, eta.per_pi0) == (2e-3, 1, 0.1)
    assert bremsstrahlung.ptmax == 0.5
    assert not card.origin.warnings


@pytest.mark.parametrize(
    ("settings", "cure"),
    [
        ({"epsilom": 1}, "did you mean epsilon"),
        ({"meson_per_pi0": 1}, "eta_decay.meson_per_pi0"),
        ({"phi_decay.meson_per_pi0": 1}, "no production_channel phi_decay"),
        ({"radius": -1}, "--set radius: radius is -1"),
    ],
)
def test_a_bad_setting_is_refused(settings, cure):
    with pytest.raises(darkbeam.InputError, match=cure):
        read_card(CARDS / "miniboone_three_channels.dat", settings)
