"""A tally of the input that gave no sample, by reason."""

from collections import Counter

JUNK = "bytes outside any sentence or frame"
WRONG_CHECKSUM = "wrong checksum"


class RefusalError(ValueError):
    """The reason. It never quotes the input, so the number of different reasons is bounded."""


class Refusals:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.concerns: dict[str, tuple[str, ...]] = {}
        """The types of sensor that a reason leaves without data, where it is not all of them."""

    def add(self, reason: str, count: int = 1, concerns: tuple[str, ...] = ()) -> None:
        if count:
            self.counts[reason] += count
            self.concerns[reason] = concerns

    def lines(self, most: int | None = None) -> list[str]:
        return [f"{count:,} × {reason}" for reason, count in self.counts.most_common(most)]

    def sentences(self) -> list[str]:
        return [f"Refused {reason}." for reason in self.lines()] or ["Refused nothing."]

    def figures(self) -> dict[str, str]:
        """For diagnostics: the messages refused in all, and the commonest reasons."""
        reasons = {f"refused: {reason}": str(count) for reason, count in self.counts.most_common(5)}
        return {"refused": str(self.counts.total() - self.counts[JUNK]), **reasons}

    def summary(self) -> str:
        return f"Refused {'; '.join(self.lines(5))}." if self.counts else "Nothing was refused."
