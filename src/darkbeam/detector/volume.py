"""A shape filled with materials."""

from collections.abc import Sequence
from dataclasses import dataclass

from darkbeam.detector.materials import Material
from darkbeam.detector.shapes import Shape
from darkbeam.errors import ParameterError


@dataclass(frozen=True)
class Detector:
    """A shape that all of the materials fill together."""

    shape: Shape
    materials: Sequence[Material]

    def __post_init__(self) -> None:
        object.__setattr__(self, "materials", tuple(self.materials))
        if not self.materials:
            raise ParameterError("materials", "must be given at least once")

    @property
    def kg_per_m3(self) -> float:
        return sum(material.kg_per_m3 for material in self.materials)

    @property
    def tonnes(self) -> float:
        return self.kg_per_m3 * self.shape.volume / 1000
