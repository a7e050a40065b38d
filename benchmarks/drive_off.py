"""Faults that drive a vessel off

Each fault of the [failure modes](failures.md#failure-modes) is tried on each vessel in five runs: with and without
feedback, from the start and in mid-run, and once on standalone GNSS. The angle, the thruster, the light weather and
the hull (0.7 to 1.4 times the model) are drawn at random, and the feedback looks healthy. Distances are the
simulator's, for as long as Seahold gives thrust. The limit is 1.5 hull lengths, and at least 5 m. Each runaway is
sailed twice, once with the operator going to standby as it begins.
"""

import math
import re
import statistics
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from benchmarks._campaign import FAULTS, VESSELS, boat_named, fault_cases, runaway_case
from benchmarks._outcome import Outcome, sail_all
from benchmarks.figure import Figure

PAGE = Path(__file__).resolve().parents[1] / "docs" / "failures.md"
_SEEDS, _RUNAWAY_SEEDS = range(5), range(4)
_HARMLESS = 1 / 3  # of the limit: the half hull length that is aimed for


@cache
def _outcomes() -> tuple[list[Outcome], list[Outcome], list[Outcome]]:
    """Of the faults, of the runaways, and of the same runaways in standby."""
    faults = [case for name in VESSELS for case in fault_cases(name, _SEEDS)]
    runaways = [
        runaway_case(name, seed, standby)
        for name in VESSELS
        for seed in _RUNAWAY_SEEDS
        for standby in (False, True)
    ]
    outcomes = sail_all([*faults, *runaways])
    return outcomes[: len(faults)], outcomes[len(faults) :: 2], outcomes[len(faults) + 1 :: 2]


def _of(name: str, outcomes: list[Outcome]) -> list[Outcome]:
    return [one for one in outcomes if one.case.vessel == name]


def figures() -> Iterator[Figure]:
    faults, runaways, in_standby = _outcomes()
    for name in VESSELS:
        boat, distances = boat_named(name), [one.furthest_m for one in _of(name, faults)]
        yield Figure(
            f"`{name}`, {len(distances)} faults: furthest", max(distances), "m", at_most=boat.limit_m
        )
        yield Figure(f"`{name}`: the median run", statistics.median(distances), "m")
        pairs = zip(_of(name, runaways), _of(name, in_standby), strict=True)
        beyond = max(armed.furthest_m - idle.furthest_m for armed, idle in pairs)
        yield Figure(f"`{name}`, a runaway: the most beyond its distance in standby", beyond, "m", at_most=0)
    near = [one.furthest_m <= _HARMLESS * boat_named(one.case.vessel).limit_m for one in faults]
    unnamed = [is_near for one, is_near in zip(faults, near, strict=True) if one.named_s == math.inf]
    yield Figure("Runs that stay within a third of the limit", 100 * statistics.mean(near), "%")
    yield Figure("Of those, runs with no alarm that names the faulty part", unnamed.count(True))
    yield Figure("Other runs with no such alarm", unnamed.count(False), at_most=0)
    yield Figure("Runs that sail on without a sound thruster", sum(one.wronged for one in faults), at_most=0)
    silent = sum(one.named_s == math.inf for one in [*runaways, *in_standby])
    yield Figure("Runaways that no alarm names, armed or in standby", silent, at_most=0)


def write_page() -> None:
    faults, runaways, in_standby = _outcomes()
    rows = [(*words, [one for one in faults if one.case.kind == kind]) for kind, words in FAULTS.items()]
    how = "By its feedback, or the motion"
    rows += [("Thruster runs away", how, runaways), ("The same in standby", how, in_standby)]
    lines = [
        f"| Fault | How it is found | {' | '.join(f'`{name}`' for name in VESSELS)} |",
        f"|---|---|{'--:|' * len(VESSELS)}",
        *(
            f"| {what} | {how} | {' | '.join(_cell(_of(name, runs)) for name in VESSELS)} |"
            for what, how, runs in rows
        ),
    ]
    text = PAGE.read_text(encoding="utf-8")
    table = re.compile(r"^\| Fault \| How it is found \|.*?\n(?=\n)", re.MULTILINE | re.DOTALL)
    PAGE.write_text(table.sub("\n".join(lines) + "\n", text, count=1), encoding="utf-8")


def _cell(runs: list[Outcome]) -> str:
    if not runs:
        return ""
    times = [one.named_s for one in runs if one.named_s < math.inf]
    time = f"{statistics.median(times):.0f} s" if times else "never"
    unnamed = f" ({len(runs) - len(times)} not named)" * (0 < len(times) < len(runs))
    return f"{time}, {max(one.furthest_m for one in runs):.1f} m{unnamed}"
