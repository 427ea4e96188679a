"""The mass grid LO:HI:N of the command line."""

import argparse

import numpy as np

from darkbeam.errors import InputError
from darkbeam.numerics import Array

MOST_POINTS = 10_000
LIGHTEST, HEAVIEST = 1e-9, 1e4  # GeV


def add_grid_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--masses",
        required=True,
        metavar="LO:HI:N",
        help="N log-spaced masses in GeV: m_chi with --ratio, m_V with --dark-matter-mass",
    )
    plane = parser.add_mutually_exclusive_group(required=True)
    plane.add_argument("--ratio", type=float, metavar="R", help="fix m_V = R m_chi")
    plane.add_argument("--dark-matter-mass", type=float, metavar="M", help="fix m_chi, in GeV")


def parse_masses(text: str) -> Array:
    """N masses in GeV from LO to HI, evenly spaced in the logarithm."""

    def refusal(problem: str) -> InputError:
        return InputError(f"--masses is {text!r}; {problem}")

    try:
        first, last, points = text.split(":")
        low, high, count = float(first), float(last), int(points)
    except ValueError:
        raise refusal("write LO:HI:N, two masses in GeV and a whole number: 0.001:1:50") from None
    if not (LIGHTEST <= low <= HEAVIEST and LIGHTEST <= high <= HEAVIEST):
        raise refusal(f"LO and HI must be between {LIGHTEST:g} and {HEAVIEST:g} GeV")
    if low > high:
        raise refusal("put the lower mass first")
    if not 1 <= count <= MOST_POINTS:
        raise refusal(f"N must be between 1 and {MOST_POINTS}")
    if (count == 1) != (low == high):
        raise refusal("a range needs N of at least 2, and a single mass M is written M:M:1")
    return np.geomspace(low, high, count)
