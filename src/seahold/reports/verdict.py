"""The verdict with which `replay`, `identify` and `calibrate` open their results."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

GOOD, DOUBTFUL, WRONG = "good", "doubtful", "wrong"


@dataclass(frozen=True)
class Reason:
    grade: str
    """DOUBTFUL or WRONG."""
    text: str
    """Whole sentences: the evidence, the cause if the data show it, and the option that mends it."""
    weight: float = 0.0
    """Orders the reasons of one grade, the heaviest first."""
    cause: str = ""
    """A short name for programs, such as `clock-offset`. Empty for evidence whose cause is not known."""


class Verdict:
    """As bad as its worst reason, and good if it has none."""

    def __init__(self, reasons: Iterable[Reason] = ()) -> None:
        self.reasons = sorted(reasons, key=lambda each: (each.grade != WRONG, -each.weight))
        self.grade = self.reasons[0].grade if self.reasons else GOOD

    def summary(self) -> dict[str, Any]:
        """The first keys of summary.json."""
        causes = [each.cause for each in self.reasons if each.cause]
        return {"verdict": self.grade, "reasons": [each.text for each in self.reasons], "causes": causes}

    def lines(self) -> list[str]:
        """For standard error. The last one opens with the verdict, and repeats the heaviest reason."""
        texts = [each.text for each in self.reasons]
        numbered = [f"Reason {number}: {text}" for number, text in enumerate(texts, 1)]
        return [*(numbered if len(texts) > 1 else []), " ".join([f"{self.grade}:", *texts[:1]])]
