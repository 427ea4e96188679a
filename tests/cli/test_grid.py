import pytest

from darkbeam.cli.grid import parse_masses
from darkbeam.errors import InputError


def test_masses_are_log_spaced_between_exact_ends():
    masses = parse_masses("1e-3:0.1:3")
    assert masses.tolist() == [0.001, pytest.approx(0.01), 0.1]
    assert parse_masses("0.3:0.3:1").tolist() == [0.3]


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("0.1:1", "LO:HI:N"),
        ("1MeV:1:5", "LO:HI:N"),
        ("0.1:1:2.5", "whole number"),
        ("0:1:5", "between"),
        ("nan:1:5", "between"),
        ("1:0.1:5", "lower mass first"),
        ("0.1:1:0", "between 1 and 10000"),
        ("0.1:1:10001", "between 1 and 10000"),
        ("0.1:1:1", "at least 2"),
        ("1:1:5", "M:M:1"),
    ],
)
def test_bad_grids_are_refused(text, cure):
    with pytest.raises(InputError, match=cure):
        parse_masses(text)
