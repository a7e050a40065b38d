"""Times for a receiver's log that has no stamps, from the UTC that its fixes carry."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

from seahold.sensors.protocols.nmea.fields import nearest_time
from seahold.sensors.protocols.nmea.reader import Parsed
from seahold.sensors.protocols.nmea.readings import GnssPart
from seahold.sensors.protocols.nmea.sentences import SENTENCES

_LONGEST_EPOCH_S = 5.0  # a longer step is a gap, over which nothing is spread
_LATE_S = 2.0  # a fix that is older by less is another receiver's, and no jump in time
_MOST_WAITING = 10_000


def by_own_time(messages: Iterable[Parsed], near: float) -> Iterator[tuple[float, Parsed]]:
    """`near` is a UNIX time within twelve hours of the first fix. What comes before that fix is left out.

    A sentence with no time, such as HDT, is placed k/n of the way to the next fix if it is the k-th of n.
    """
    t, step_s, waiting = math.nan, 1.0, list[Parsed]()
    for parsed in messages:
        if type(parsed.reading) is GnssPart and not math.isnan(parsed.reading.time):
            near = nearest_time(parsed.reading.time, near)
            if not -_LATE_S < near - t < 0.01:
                step_s = near - t if 0 < near - t < _LONGEST_EPOCH_S else step_s
                yield from _spread(waiting, t, step_s)
                t, waiting = near, []
        if len(waiting) < _MOST_WAITING:
            waiting.append(parsed)
    yield from _spread(waiting, t, step_s)


def _spread(messages: list[Parsed], t: float, step_s: float) -> list[tuple[float, Parsed]]:
    if math.isnan(t):
        return []
    addresses = [(each.talker, each.kind, type(each.reading)) for each in messages]
    counts, seen = Counter(addresses), Counter[object]()
    timed = []
    for address, parsed in zip(addresses, messages, strict=True):
        share = 0.0 if "gnss" in SENTENCES[parsed.kind].feeds else seen[address] / counts[address]
        seen[address] += 1
        timed.append((t + share * step_s, parsed))
    return sorted(timed, key=lambda each: each[0])
