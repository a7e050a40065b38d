"""Messages and progress. They go to standard error, and users' text is never read as markup."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from seahold.errors import RunError

if TYPE_CHECKING:
    from seahold.reports.verdict import Verdict


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def conclude(verdict: "Verdict", result: str = "") -> None:
    """The reasons, and a last line that opens with the verdict and ends with `result`. Wrong is exit status 1."""
    *reasons, last = verdict.lines()
    for reason in reasons:
        tell(reason)
    if verdict.grade == "wrong":
        raise RunError(f"{last} {result}".strip())
    tell(f"{last} {result}".strip())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share that is done, from 0 to 1."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
    )
    bar = Progress(*columns, console=Console(stderr=True), refresh_per_second=5)
    task = bar.add_task(label, total=1.0)

    def show(share: float) -> None:
        bar.start()  # only now, since the work may first have a bar of its own for compiling
        bar.update(task, completed=share)

    try:
        yield show
        show(1.0)
    finally:
        if bar.live.is_started:
            bar.stop()
