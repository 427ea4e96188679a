"""The reference cards, as they are or with changes."""

from support import ROOT

import darkbeam

CARDS = ROOT / "validation" / "cards"
EXAMPLE = ROOT / "examples" / "paper_example.dat"


def reference_card(name, settings=None):
    return darkbeam.read_card(CARDS / f"{name}.dat", settings)


def reference_experiment(name, settings=None):
    return reference_card(name, settings).experiment


def edited(folder, *changes, source=EXAMPLE, name="card.dat"):
    """A copy of a card in which each (old, new) is replaced once. A lone string is appended."""
    text = source.read_text()
    for change in changes:
        if isinstance(change, str):
            text += change + "\n"
        else:
            assert change[0] in text
            text = text.replace(*change, 1)
    path = folder / name
    path.write_text(text, encoding="utf-8")
    return path


def line_of(path, start):
    """The number of the last line that starts so."""
    lines = path.read_text(encoding="utf-8").split("\n")
    return max(number for number, line in enumerate(lines, 1) if line.startswith(start))
