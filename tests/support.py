"""Paths and helpers that many tests share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def published_curve(name):
    """The path of someone else's digitised curve. These are not ours to ship, so tests may skip."""
    given = os.environ.get("DARKBEAM_CURVES")
    for folder in [Path(given)] if given else ROOT.parent.glob("*/reference/curves"):
        if (folder / name).exists():
            return folder / name
    pytest.skip(f"set DARKBEAM_CURVES to a folder that holds {name}")
