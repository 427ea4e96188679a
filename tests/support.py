"""Paths and helpers that many tests share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def published_curve(name):
    """The path of someone else's digitised curve. These are not ours to ship, so tests may skip."""
    folder = os.environ.get("DARKBEAM_CURVES") or ROOT.parent / "shared" / "reference" / "curves"
    path = Path(folder) / name
    if not path.exists():
        pytest.skip(f"set DARKBEAM_CURVES to a folder that holds {name}")
    return path
