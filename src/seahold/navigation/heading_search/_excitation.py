"""How clearly the vessel's motion shows its heading in the fixes, compiled.

A filter takes from its own estimate how the fixes follow the heading. That estimate jitters with each correction,
so even at rest the fixes seem to follow it a little, and the filter would grow sure of a heading that is noise.
"""

from seahold.compiled import kernel

Excitation = tuple[float, float]
"""The means of the motion that a filter sees, and of its jitter. At rest their ratio is about a half."""

_WEIGHT = 1 / 200  # of each axis of an aid: a memory of 5 to 10 s at the usual rates
_HIGHEST_RATIO = 20.0  # so that a hard manoeuvre is forgotten within three such memories


@kernel
def excitation(means: Excitation, by_heading: float, nis: float, own: float, noise: float) -> Excitation:
    """The means after one level axis of an aid, whose innovation grows by `by_heading` for each radian of heading.

    The filter's own variance and the aid's noise make up the innovation's, were the heading known.
    """
    motion, jitter = means
    jitter += _WEIGHT * (max(nis * own / (own + noise), 1e-12) - jitter)
    motion += _WEIGHT * (by_heading**2 / (own + noise) - motion)
    return min(motion, _HIGHEST_RATIO * jitter), jitter
