"""How clearly the vessel's motion shows its heading in the fixes, compiled.

A filter takes from its own estimate how the fixes follow the heading. That estimate jitters with each correction,
so even at rest the fixes seem to follow it a little, and the filter would grow sure of a heading that is noise.
"""

from numba.extending import register_jitable

from seahold.geometry.arrays import Array

SIZE = 2

_WEIGHT = 1 / 200
_MOST_REMEMBERED = 20.0


@register_jitable
def excitation(state: Array, first: int, slope: float, nis: float, own: float, noise: float) -> float:
    """The motion that a filter sees over its jitter, which is about a half at rest. Their means are kept at `first`.

    It takes one level axis of an aid. The slope is the innovation for each radian of heading. The filter's own
    variance and the aid's noise make up the innovation's, were the heading known.
    """
    motion, jitter = state[first], state[first + 1]
    jitter += _WEIGHT * (max(nis * own / (own + noise), 1e-12) - jitter)
    motion += _WEIGHT * (slope * slope / (own + noise) - motion)
    state[first], state[first + 1] = min(motion, _MOST_REMEMBERED * jitter), jitter
    return float(motion / jitter)
