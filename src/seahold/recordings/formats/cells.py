"""The names and numbers in a table's cells."""

import math
import re
from collections.abc import Sequence

from seahold.sensors.protocols.nmea.stamps import split_stamp

_UNKNOWN = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "\u2014"})
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "'": None, "\u2019": None, "\u200b": None})
_GROUPS = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*|(?<=,\d{3},\d{3}))"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*|(?<=\.\d{3}\.\d{3}))"),
}
_EITHER = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")
DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:")
_SPACED = re.compile(r"(?<=\d)\s(?=\d{3}(\D|$))")


def column_name(heading: str) -> str:
    """A unit in brackets becomes the name's ending: 'Thrust (kN)' is thrust_kn."""
    words = (
        heading.replace("\u200b", "").lstrip("#%").replace("%", " percent").replace("°", " deg").casefold()
    )
    return re.sub(r"[\s_()\[\]-]+", "_", words).strip("_")


def decimal_mark(cells: Sequence[str], others: Sequence[str] = (), delimiter: str = ";") -> str:
    """The mark that most of the cells have last, or else most of the `others`. Empty if none of them tells.

    A cell such as 2,500 has no vote, since its mark may stand for thousands.
    """
    for voters in (cells, others):
        marks = [mark for cell in voters if (mark := _mark_of(cell))]
        if marks:
            return "," if marks.count(",") > marks.count(".") else "."
    marks = [cell[-4] for cell in cells if _EITHER.fullmatch(cell)]
    if "," not in marks and delimiter != ";":
        return "."
    # A program that writes three decimals writes them for whole numbers too.
    has_whole = any(cell.lstrip("+-").rstrip(" %").isdecimal() for cell in cells)
    return "" if marks and (has_whole or delimiter == "," or len({*marks}) > 1) else next(iter(marks), ".")


def _mark_of(cell: str) -> str:
    marks = re.findall(r"[.,]", cell)
    if not marks or _EITHER.fullmatch(cell) or DATE.match(cell):
        return ""
    return {".": ",", ",": "."}[marks[0]] if len(marks) > 1 and len({*marks}) == 1 else marks[-1]


def number(cell: str, mark: str) -> float:
    """Raises a ValueError whose words follow the column's name. A date and time is given in UNIX seconds."""
    if DATE.match(cell) and (t := split_stamp(f"{cell} $".encode())[0]) is not None:
        return t
    text = (
        _SPACED.sub("", cell.translate(_PLAIN)) if not cell.isascii() or " " in cell or "'" in cell else cell
    )
    if text.casefold() in _UNKNOWN:
        return math.nan
    text = text.removesuffix("%").rstrip()
    if not mark and _EITHER.fullmatch(text):
        raise ValueError(
            f"is {cell}, where '{text[-4]}' could mark decimals or thousands, and no other cell tells which. "
            "Write it with no mark for thousands."
        )
    mark = mark or ("," if "," in text else ".")
    other = "," if mark == "." else "."
    if other in text:
        if _GROUPS[mark].fullmatch(text):
            text = text.replace(other, "")
        elif _EITHER.fullmatch(text):
            raise ValueError(
                f"is {cell}, where the other cells have '{mark}' as their decimal mark, so '{other}' "
                "could mark decimals or thousands. Use one decimal mark, and none for thousands."
            )
    try:
        return float(text.replace(",", ".").replace("_", "?"))
    except ValueError:
        if re.search(r"\d:\d\d", cell):
            raise ValueError(
                f"is {cell[:40]!r}. Write a time in seconds, or with the year first, as 2026-05-01 12:00:00.125."
            ) from None
        raise ValueError(
            f"is {cell[:40]!r}, which is not a number. Write a plain one, or leave it empty."
        ) from None
