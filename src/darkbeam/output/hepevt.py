"""HEPEVT text as LArSoft's TextFileGen reads it: GeV, cm and ns, with no header or blank line."""

from functools import partial
from pathlib import Path

import numpy as np

from darkbeam.cards.event_options import EventOptions
from darkbeam.constants import PDG
from darkbeam.engine.events import Column, Events
from darkbeam.output.frame import NANOSECONDS, for_detector, momentum_text, point_text
from darkbeam.output.sample import Sample
from darkbeam.output.text import fill, joined

TRACKED, DECAYED, UNTRACKED = 1, 2, 3

# Each particle's status and mothers, in the order of the lines.
_PRODUCTION = {
    "parent": (DECAYED, ()),
    "mediator": (DECAYED, ("parent",)),
    "dm": (UNTRACKED, ("mediator",)),
    "target": (UNTRACKED, ()),
    "dm_out": (UNTRACKED, ("dm", "target")),
}
_DIRECT = {"recoil": (TRACKED, ("dm", "target"))}
_RESONANT = {
    "resonance": (DECAYED, ("dm", "target")),
    "recoil": (TRACKED, ("resonance",)),
    "nucleon": (TRACKED, ("resonance",)),
}


def write(path: Path, sample: Sample) -> None:
    sample.write_text(path, partial(_encode, sample.card.event_options))


def _encode(options: EventOptions, events: Events, before: int) -> bytes:
    events = for_detector(events, options)
    tree = _PRODUCTION | (_RESONANT if "resonance_pdg" in events else _DIRECT)
    has_parent = events["parent_pdg"] != PDG.NONE
    place = {role: index + has_parent for index, role in enumerate(tree)}  # 0 is "none"
    # Every line has the interaction's vertex, since some readers take one for the whole event.
    vertex = point_text(events, "vertex", NANOSECONDS)
    lines: list[Column] = []
    for role, (usual, mothers) in tree.items():
        pdg = events[f"{role}_pdg"]
        status = np.where(pdg == PDG.HADRONS, UNTRACKED, usual)
        daughters = [place[other] for other in tree if role in tree[other][1]] or [np.zeros(1)]
        first, second, *_ = *(place[mother] for mother in mothers), 0, 0
        family, momentum = (first, second, daughters[0], daughters[-1]), momentum_text(events, role)
        lines.append(fill("%d %d %d %d %d %d %s %s\n", status, pdg, *family, momentum, vertex))
    lines[0] = np.where(has_parent, lines[0], b"")
    header = before + np.arange(events.count), len(tree) - 1 + has_parent
    return joined(fill("%d %d\n" + "%s" * len(lines), *header, *lines), events.count)
