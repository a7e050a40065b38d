"""Times within the second, for an NMEA log whose stamps have no decimals. Tag blocks often have none."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator

Line = tuple[float, bytes]
"""When a sentence was received, and the sentence."""

_ADDRESS = re.compile(rb"[$!]\w*|$")
_OWN_SECONDS = re.compile(rb"\$..(?:GGA|GNS|RMC|GST|ZDA|GLL(?:,[^,]*){4}),\d{4}(\d\d(?:\.\d+)?)[,*]")
_MOST_A_SECOND = 10_000


def within_their_seconds(lines: Iterable[Line]) -> Iterator[Line]:
    """Each line gets the earliest time at which it can have come.

    That is after the line before it, after the time that it states, and k/n into the second if it is the k-th
    of n like it. Stamps that are merely spread evenly would tear an epoch apart.
    """
    for second, group in itertools.groupby(lines, key=lambda line: line[0]):
        while sentences := [sentence for _, sentence in itertools.islice(group, _MOST_A_SECOND)]:
            addresses = [_ADDRESS.findall(sentence)[0] for sentence in sentences]
            counts, seen, share = Counter(addresses), Counter[bytes](), 0.0
            for address, sentence in zip(addresses, sentences, strict=True):
                share = max(share, seen[address] / counts[address], _stated_share(sentence, second))
                seen[address] += 1
                yield second + share, sentence


def _stated_share(sentence: bytes, second: float) -> float:
    found = _OWN_SECONDS.search(sentence)
    share = float(found[1]) - second % 60 if found else math.inf
    return share if 0 < share < 1 else 0.0
