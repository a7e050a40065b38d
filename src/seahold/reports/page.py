"""A self-contained HTML report: headline figures, then sections of text, tables and plots."""

import base64
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from seahold.reports.folder import write_whole
from seahold.reports.verdict import Verdict


def shown(value: Any) -> str:
    """A table cell: numbers to three significant figures, and a dash for what is unknown."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return str(value)


class Page:
    """Everything given to it is escaped."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title = title
        self._subtitle = subtitle
        self._headlines: list[tuple[str, str, str]] = []
        self._verdict: Verdict | None = None
        self._parts: list[dict[str, Any]] = []

    def verdict(self, verdict: Verdict) -> None:
        """It opens the page."""
        self._verdict = verdict

    def headline(self, label: str, value: Any, unit: str = "") -> None:
        self._headlines.append((label, shown(value), unit))

    def section(self, heading: str, text: str = "") -> None:
        self._parts.append({"kind": "heading", "text": heading})
        if text:
            self.text(text)

    def text(self, text: str) -> None:
        self._parts.append({"kind": "text", "text": text})

    def warning(self, text: str) -> None:
        self._parts.append({"kind": "warning", "text": text})

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        values = [list(row) for row in rows]
        numeric = [
            any(isinstance(row[column], int | float) for row in values) for column in range(len(header))
        ]
        cells = [[shown(value) for value in row] for row in values]
        self._parts.append({"kind": "table", "header": header, "rows": cells, "numeric": numeric})

    def plot(self, figure: Figure, caption: str) -> None:
        picture = io.BytesIO()
        figure.savefig(picture, format="png", metadata={"Software": None}, pil_kwargs={"compress_level": 3})
        self._parts.append(
            {"kind": "plot", "png": base64.b64encode(picture.getvalue()).decode(), "text": caption}
        )

    def write(self, out: Path) -> Path:
        templates = Environment(
            loader=PackageLoader("seahold.reports"), autoescape=True, undefined=StrictUndefined
        )
        html = templates.get_template("report.html").render(
            title=self._title,
            subtitle=self._subtitle,
            verdict=self._verdict,
            headlines=self._headlines,
            parts=self._parts,
        )
        return write_whole(out / "report.html", html)
