"""Events as an experiment's software wants them: in its frame, and with its particle ids."""

import numpy as np

from darkbeam.cards.event_options import EventOptions
from darkbeam.detector.shapes import euler_rotation
from darkbeam.engine.events import Column, Events
from darkbeam.output.text import fill

CENTIMETRES, NANOSECONDS = 100.0, 1e9  # in a metre and a second


def for_detector(events: Events, options: EventOptions) -> Events:
    columns = dict(events)
    for point in ("origin", "vertex"):
        shift = (*options.frame_origin, options.frame_time_origin)
        for axis, zero in zip("xyzt", shift, strict=True):
            columns[f"{point}_{axis}"] = columns[f"{point}_{axis}"] - zero
    if any(options.frame_rotation):
        axes = euler_rotation(*options.frame_rotation)
        momenta = [name.removesuffix("x") for name in columns if name.endswith("_px")]
        for stem in ("origin_", "vertex_", *momenta):
            names = [stem + axis for axis in "xyz"]
            columns |= zip(names, axes.T @ [columns[name] for name in names], strict=True)
    ids = dict.fromkeys(("dm_pdg", "partner_pdg", "dm_out_pdg"), options.dark_matter_id)
    for name, code in (ids | {"mediator_pdg": options.mediator_id}).items():
        if code is not None and name in columns:
            columns[name] = np.sign(columns[name]) * np.int32(code)
    return Events(columns)


def momentum_text(events: Events, role: str) -> Column:
    """`px py pz E m`, with every digit."""
    return fill("%r %r %r %r %r", *(events[f"{role}_{n}"] for n in ("px", "py", "pz", "e", "m")))


def point_text(events: Events, name: str, time_unit: float = 1.0) -> Column:
    """`x y z t`, with the lengths in centimetres."""
    place = (events[f"{name}_{axis}"] * CENTIMETRES for axis in "xyz")
    return fill("%r %r %r %r", *place, events[f"{name}_t"] * time_unit)
