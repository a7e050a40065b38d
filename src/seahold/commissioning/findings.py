"""What a trial tells about the vessel, and the three files in which it is handed over."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seahold.documents.tree import undotted
from seahold.reports.folder import write_summary, write_whole
from seahold.reports.verdict import DOUBTFUL, WRONG, Reason, Verdict
from seahold.vessel import Vessel

if TYPE_CHECKING:
    from seahold.reports.page import Page

FILES = ("summary.json", "report.html", "vessel.yaml")

_DIGITS = 5  # significant ones, more than any trial determines


@dataclass(frozen=True)
class Finding:
    """One number with its standard deviation, or else the reason why the vessel's own is left alone."""

    key: str
    """Its place in the vessel file. A number picks an item of a list: sensors.gnss.position_m.2."""
    value: float = math.nan
    std: float = math.nan
    unit: str = ""
    label: str = ""
    reason: str = ""
    """Why the data cannot determine it, as a sentence. Empty if they do."""
    manoeuvre: str = ""
    """What would determine it, as a sentence."""

    @property
    def determined(self) -> bool:
        return not self.reason and math.isfinite(self.value)


def applied(vessel: Vessel, findings: Iterable[Finding], besides: Mapping[str, Any] | None = None) -> Vessel:
    """With the determined findings in place, on top of the values `besides`, by their dotted keys."""
    values = deepcopy(dict(besides or {}))
    present = vessel.model_dump(mode="json")
    for finding in (finding for finding in findings if finding.determined):
        steps = undotted(finding.key)
        depth = next((depth for depth, step in enumerate(steps) if isinstance(step, int)), len(steps))
        setting, value = ".".join(map(str, steps[:depth])), float(f"{finding.value:.{_DIGITS}g}")
        if depth == len(steps):
            values[setting] = value
        else:  # the list may be a default, so it is written whole
            whole = values.setdefault(setting, _looked_up(present, steps[:depth]))
            _looked_up(whole, steps[depth:-1])[steps[-1]] = value
    return vessel.with_values(values)


def judge(
    findings: Iterable[Finding], reasons: Iterable[Reason] = (), causes: Iterable[Reason] = ()
) -> Verdict:
    """What is left alone for want of motion is no fault, unless that is everything.

    `causes` are faults of the recording's sensors. They explain the other reasons, so they come first.
    """
    findings, reasons = list(findings), list(reasons)
    grade = WRONG if any(each.grade == WRONG for each in reasons) else DOUBTFUL
    reasons[:0] = [replace(each, grade=grade, weight=math.inf) for each in causes]
    if not any(each.determined for each in findings):
        reasons = [replace(each, grade=WRONG) for each in reasons]
        why = next((f" {reason} {manoeuvre}".rstrip() for _, reason, manoeuvre in left_alone(findings)), "")
        reasons.append(Reason(WRONG, "Nothing could be determined." + why * (not reasons), -math.inf))
    return Verdict(reasons)


def write_findings(
    out: Path,
    title: str,
    source: str,
    vessel: Vessel,
    findings: Sequence[Finding],
    *,
    evidence: "Callable[[Page], None] | None" = None,
    summary: Mapping[str, Any] | None = None,
    notes: Iterable[str] = (),
    besides: Mapping[str, Any] | None = None,
    verdict: Verdict | None = None,
) -> Vessel:
    """Writes FILES, and gives the new vessel. `evidence` adds to the report, below the table of findings."""
    from seahold.reports.page import Page  # matplotlib takes long to import

    before, warnings = vessel.model_dump(mode="json"), list(notes)
    after = applied(vessel, findings, besides)
    write_whole(out / "vessel.yaml", after.to_yaml())
    rows = [
        asdict(each) | {"determined": each.determined, "before": _looked_up(before, undotted(each.key))}
        for each in findings
    ]
    opening = verdict.summary() if verdict else {}
    write_summary(
        out, {**opening, "input": source, "findings": rows, **(summary or {}), "warnings": warnings}
    )

    page = Page(title, f"{vessel.name} · {source}")
    if verdict:
        page.verdict(verdict)
    for warning in warnings:
        page.warning(warning)
    if found := [row for row in rows if row["determined"]]:
        page.section("Found", "These are in vessel.yaml. The uncertainty is one standard deviation.")
        page.table(
            ["What", "Before", "Found", "±", "Unit", "Setting"],
            [[row[name] for name in ("label", "before", "value", "std", "unit", "key")] for row in found],
        )
    if left := left_alone(findings):
        page.section("Left alone")
        page.table(["What", "Why", "What would determine it"], left)
    if evidence:
        evidence(page)
    page.write(out)
    return after


def left_alone(findings: Iterable[Finding]) -> list[tuple[str, str, str]]:
    """What was not determined, why, and the manoeuvre. Those with the same reason share a row."""
    groups: dict[tuple[str, str], list[str]] = {}
    for finding in findings:
        if not finding.determined:
            groups.setdefault((finding.reason, finding.manoeuvre), []).append(finding.label or finding.key)
    return [(", ".join(dict.fromkeys(labels)), *words) for words, labels in groups.items()]


def _looked_up(tree: Any, steps: Sequence[str | int]) -> Any:
    for step in steps:
        try:
            tree = tree[step]
        except (LookupError, TypeError):
            return None
    return tree
