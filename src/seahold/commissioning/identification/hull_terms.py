"""The numbers that a fit of the hull may change, and how far each may reasonably move."""

from dataclasses import dataclass

import numpy as np

from seahold.commissioning.identification.data import AXES
from seahold.geometry import Array
from seahold.vessel.hull import Hull

_DAMPING = ("linear", "by_surge", "by_sway", "by_yaw", "cubic")


@dataclass(frozen=True)
class Term:
    layer: int
    """-1 for the mass matrix, or else its place in Hull.damping_terms."""
    row: int
    column: int

    @property
    def is_mass(self) -> bool:
        return self.layer < 0

    @property
    def on_diagonal(self) -> bool:
        return self.row == self.column

    @property
    def rank(self) -> int:
        """0 for an inertia, 1 and 2 for an axis's own linear and quadratic drag, and 3 for a refinement."""
        ranks = {-1: 0, 0: 1, 1 + self.row: 2}
        return ranks.get(self.layer, 3) if self.on_diagonal else 3

    @property
    def keys(self) -> list[str]:
        if self.is_mass:
            return sorted({f"hull.mass.{self.row}.{self.column}", f"hull.mass.{self.column}.{self.row}"})
        place = self.row if self.layer == 4 else f"{self.row}.{self.column}"
        return [f"hull.damping.{_DAMPING[self.layer]}.{place}"]

    @property
    def label(self) -> str:
        axis = AXES[self.row].capitalize()
        if self.is_mass:
            return f"{axis} {'inertia' if self.row == 2 else 'mass'}" if self.on_diagonal else "Sway-yaw mass"
        motion = ("{}", "|u|{}", "|v|{}", "|r|{}", "{}³")[self.layer].format("uvr"[self.column])
        return f"{axis} drag by {motion}"

    @property
    def unit(self) -> str:
        if self.is_mass:
            return ("kg", "kg m", "kg m²")[(self.row == 2) + (self.column == 2)]
        speeds = ["rad/s" if axis == 2 else "m/s" for axis in self._speeds()]
        below = " ".join(
            f"({each}){('', '', '²', '³')[speeds.count(each)]}" for each in dict.fromkeys(speeds)
        )
        return f"{'Nm' if self.row == 2 else 'N'}/{below if len({*speeds}) == 1 else f'({below})'}"

    def value(self, hull: Hull) -> float:
        matrix = (hull.mass + hull.mass.T) / 2 if self.is_mass else hull.damping_terms[self.layer]
        return float(matrix[self.row, self.column])

    def size(self, hull: Hull, force: Array, speed: Array) -> float:
        """The value at which this term alone would be as large as the forces of the trial."""
        if self.is_mass:
            return float(np.sqrt(hull.mass[self.row, self.row] * hull.mass[self.column, self.column]))
        return float(force[self.row] / np.prod(speed[self._speeds()]))

    def _speeds(self) -> list[int]:
        """The axes whose speeds multiply it."""
        return [self.column, *([], [0], [1], [2], [self.column] * 2)[self.layer]]


TERMS = (
    *(Term(layer, axis, axis) for axis in range(3) for layer in (-1, 0, 1 + axis, 4)),
    Term(-1, 1, 2),
    Term(3, 0, 0),  # speed is lost in a turn
    # A hull that is the same to port and starboard couples only sway and yaw.
    *(
        Term(layer, row, column)
        for layer in range(4)
        for row in (1, 2)
        for column in (1, 2)
        if row != column or layer not in (0, 1 + row)
    ),
)
_PLACES = tuple(np.array([(term.layer, term.row, term.column) for term in TERMS]).T)


def matrices(hull: Hull, values: Array) -> tuple[Array, Array]:
    """The mass matrix, made symmetric, and the damping terms, with those values for TERMS."""
    layers = np.concatenate([hull.damping_terms, [hull.mass]])
    layers[_PLACES] = values
    layers[-1, 2, 1] = layers[-1, 1, 2]
    return layers[-1], layers[:-1]
