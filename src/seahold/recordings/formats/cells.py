"""The names and numbers in a table's cells."""

import math
import re
from collections.abc import Iterable

_UNKNOWN = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "\u2014"})
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "'": None, "\u2019": None, "\u200b": None})
_GROUPS = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*|(?<=,\d{3},\d{3}))"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*|(?<=\.\d{3}\.\d{3}))"),
}
_SPACED = re.compile(r"(?<=\d)\s(?=\d{3}(\D|$))")


def column_name(heading: str) -> str:
    """A unit in brackets becomes the name's ending: 'Thrust (kN)' is thrust_kn."""
    words = (
        heading.replace("\u200b", "").lstrip("#%").replace("%", " percent").replace("°", " deg").casefold()
    )
    return re.sub(r"[\s_()\[\]-]+", "_", words).strip("_")


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that most of the cells have last."""
    votes = [found[0] for cell in cells if (found := re.search(r"[.,](?=[^.,]*$)", cell))]
    marks = [vote[0] for vote in votes]
    return "," if marks.count(",") > marks.count(".") else "."


def number(cell: str, mark: str) -> float:
    """Raises a ValueError whose words follow the column's name."""
    text = (
        _SPACED.sub("", cell.translate(_PLAIN)) if not cell.isascii() or " " in cell or "'" in cell else cell
    )
    if text.casefold() in _UNKNOWN:
        return math.nan
    other = "," if mark == "." else "."
    if other in text:
        if _GROUPS[mark].fullmatch(text):
            text = text.replace(other, "")
        elif re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text):
            raise ValueError(
                f"is {cell}, where the other cells have '{mark}' as their decimal mark, so '{other}' "
                "could mark decimals or thousands. Use one decimal mark, and none for thousands."
            )
    try:
        return float(text.replace(",", ".").replace("_", "?"))
    except ValueError:
        raise ValueError(
            f"is {cell[:40]!r}, which is not a number. Write a plain one, or leave it empty."
        ) from None
