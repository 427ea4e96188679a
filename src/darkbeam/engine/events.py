"""Events as named NumPy columns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from darkbeam.kinematics import Particle
from darkbeam.numerics import Array

Column = np.ndarray[tuple[Any, ...], np.dtype[Any]]

MOMENTUM = ("e", "px", "py", "pz")
POSITION = ("x", "y", "z", "t")


class Events(Mapping[str, Column]):
    """A read-only mapping from column names to arrays with one entry per event.

    Each particle has a role, and the columns `<role>_pdg`, `_m`, `_e`, `_px`, `_py` and `_pz`:

    - `parent` -> `photon` + `mediator`, and `mediator` -> `dm` + `partner`. A channel that has no
      parent or no photon gives it id 0.
    - `dm` + `target` -> `dm_out` + `recoil`. The cuts act on the recoil. In Delta production the
      products are `dm_out` + `resonance`, and `resonance` -> `recoil` + `nucleon`.

    `origin_x`, `_y`, `_z`, `_t` is where the dark matter was made, and `vertex_x`... where it
    scattered. `weight` sums to the yield, and `channel` counts the production channels from 0.
    Units are GeV, metres and seconds. `count` is the number of events; `len` counts the columns.
    """

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self._columns = dict(columns)

    def __getitem__(self, name: str) -> Column:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"<Events: {self.count} events in {len(self)} columns>"

    @property
    def count(self) -> int:
        return len(self["weight"])

    def p4(self, role: str) -> Array:
        """The four-momenta of one role, with shape (4, count): E, px, py, pz."""
        return np.array([self[f"{role}_{component}"] for component in MOMENTUM])

    def kinetic_energy(self, role: str) -> Array:
        """E - m. The deep inelastic cuts act instead on `recoil_e` - `target_m`."""
        return np.asarray(self[f"{role}_e"] - self[f"{role}_m"])


def concatenate(parts: Sequence[Events]) -> Events:
    return Events({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _filled(values: Column | float, count: int, dtype: type) -> Column:
    if isinstance(values, np.ndarray) and values.shape == (count,):
        return values.astype(dtype, copy=False)
    return np.full(count, values, dtype)


def particle_columns(particles: Mapping[str, Particle], count: int) -> dict[str, Column]:
    columns = {}
    for role, particle in particles.items():
        columns[f"{role}_pdg"] = _filled(particle.pdg, count, np.int32)
        for name, values in zip(("m", *MOMENTUM), (particle.mass, *particle.p4), strict=True):
            columns[f"{role}_{name}"] = _filled(values, count, float)
    return columns


def point_columns(name: str, point: Array, count: int) -> dict[str, Column]:
    pairs = zip(POSITION, point, strict=True)
    return {f"{name}_{axis}": _filled(values, count, float) for axis, values in pairs}
