"""Tables of numbers in CSV, as loggers, spreadsheets and people save them."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from seahold.errors import InputError
from seahold.geometry import Array
from seahold.recordings.formats.cells import DATE, column_name, decimal_mark, number
from seahold.recordings.formats.columns import ROS2_ECHO, Derived, from_mapping, from_ros
from seahold.text import open_text

MAX_LINE_CHARACTERS = 65_536
MAX_TITLE_LINES = 200

_BLOCK_CHARACTERS = 1 << 18
_DELIMITERS = (",", ";", "\t", "|", " ")


class Table:
    """A file with a header row. In a name, case does not matter, and a space is an underscore.

    `columns` maps further names onto the file's own, as the setting `recording.columns` does.
    """

    def __init__(self, path: Path, columns: Mapping[str, str] | None = None) -> None:
        self.path = path
        self.share_read = 0.0
        self.warning = ""
        with open_text(path) as stream:
            head = stream.read(_BLOCK_CHARACTERS)
        lines = head.split("\n")
        if "\0" in lines[0] or head.startswith("PK\x03\x04"):
            raise InputError(f"{path} is not text. If it is a spreadsheet, save it as CSV.")
        self._check_lengths(lines, first_line=1)
        first = lines[0].split(",")
        if (
            len(first) in ROS2_ECHO
            and first[0].isdecimal()
            and first[1].isdecimal()
            and not _is_number(first[2])
        ):
            self._header_line, self._delimiter, self._header = 0, ",", ROS2_ECHO[len(first)]
        else:
            self._header_line, self._delimiter = self._find_header(lines)
            self._header = self._split(lines[self._header_line - 1])
        self.own_names = tuple(map(column_name, self._header))
        """The file's. An unnamed column has an empty name."""
        of_ros = {name: each for name, each in from_ros(self.own_names).items() if name not in self.own_names}
        self.derived = of_ros | from_mapping(columns or {}, self.own_names)
        self.names = (*self.own_names, *(name for name in self.derived if name not in self.own_names))
        self._sample = [self._split(line) for line in lines[self._header_line : self._header_line + 500][:-1]]

    def blocks(self, names: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Array]:
        """Rows of those columns, some thousands at a time. What is empty, or optional and absent, is NaN."""
        wanted = [column_name(name) for name in (*names, *optional)]
        if not self.derived.keys() & wanted:
            yield from self._own_blocks(names, optional)
            return
        made = [self.derived.get(name) or Derived((name,), np.asarray) for name in wanted]
        needed = [source for each in made[: len(names)] for source in each.sources]
        others = [source for each in made[len(names) :] for source in each.sources]
        for rows in self._own_blocks(needed, others):
            own = dict(zip([*needed, *others], rows.T, strict=True))
            yield np.column_stack([each.compute(*(own[source] for source in each.sources)) for each in made])

    def _own_blocks(self, names: Sequence[str], optional: Sequence[str]) -> Iterator[Array]:
        places = [self._place(name, required=name in names) for name in (*names, *optional)]
        present = [index for index, place in enumerate(places) if place is not None]
        columns = [place for place in places if place is not None]
        cells = [row[column] for row in self._sample for column in columns if column < len(row)]
        mark = decimal_mark(
            cells, [cell for row in self._sample for cell in row if _is_number(cell)], self._delimiter
        )
        size = max(1, self.path.stat().st_size)
        with open_text(self.path) as stream:
            for first_line, text in self._texts(stream):
                values = self._quickly(text, columns, mark)
                if values is None:
                    values = self._carefully(text, first_line, columns, mark)
                self.share_read = stream.buffer.tell() / size
                rows = np.full((len(values), len(places)), math.nan)
                rows[:, present] = values
                if len(rows):
                    yield rows

    def read(self, names: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Array]:
        """Whole columns, by name."""
        wanted = (*names, *optional)
        rows = np.concatenate([np.empty((0, len(wanted))), *self.blocks(names, optional)])
        return dict(zip(wanted, np.ascontiguousarray(rows.T), strict=True))

    def _place(self, name: str, required: bool) -> int | None:
        found = [index for index, known in enumerate(self.own_names) if known == column_name(name)]
        where = f"{self.path}, line {self._header_line}"
        if len(found) > 1:
            raise InputError(f"{where}: there are {len(found)} columns named {name}. Keep one.")
        if required and not found:
            known = ", ".join(filter(None, self.names))[:300]
            raise InputError(
                f"{where}: there is no column {name}, only {known}. "
                f"Name the right one {name}, or give --column {name}=NAME."
            )
        return found[0] if found else None

    def _find_header(self, lines: list[str]) -> tuple[int, str]:
        """The header is the fullest row of words above the first row of numbers, split as that row is."""
        above: list[int] = []
        for index, line in enumerate(lines[:MAX_TITLE_LINES]):
            rows = {delimiter: _cells(line, delimiter) for delimiter in _DELIMITERS}
            for delimiter in sorted(rows, key=lambda d: (d == " ", d == ",", -len(rows[d]))):
                if _is_data(rows[delimiter]) and (
                    header := _header_among(lines, above, delimiter, rows[delimiter])
                ):
                    return header, delimiter
            above.append(index)
        for index in reversed(above):  # a header with no rows under it
            for delimiter in _DELIMITERS[:-1]:
                if _is_header(_cells(lines[index], delimiter)):
                    return index + 1, delimiter
        raise InputError(
            f"{self.path} has no header row with numbers under it in its first {MAX_TITLE_LINES} lines. "
            "Start it with the columns' names, such as t,heading_deg."
        )

    def _split(self, line: str) -> list[str]:
        return _cells(line, self._delimiter)

    def _texts(self, stream: TextIO) -> Iterator[tuple[int, str]]:
        """Runs of whole lines, each with the number of its first."""
        for _ in range(self._header_line):
            stream.readline()
        first_line = self._header_line + 1
        while text := stream.read(_BLOCK_CHARACTERS):
            rest = stream.readline(MAX_LINE_CHARACTERS + 1)
            text += rest
            if len(rest) > MAX_LINE_CHARACTERS:
                self._check_lengths(text.split("\n"), first_line)
            yield first_line, text
            first_line += text.count("\n")

    def _check_lengths(self, lines: list[str], first_line: int) -> None:
        for line_number, line in enumerate(lines, first_line):
            if len(line) > MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{self.path}, line {line_number}: this is longer than the limit of "
                    f"{MAX_LINE_CHARACTERS:,} characters. Is it the right file?"
                )

    def _quickly(self, text: str, columns: list[int], mark: str) -> Array | None:
        """numpy's parser, for text that has nothing odd in it."""
        delimiter = self._delimiter
        if not text.endswith("\n") or text.count(delimiter) != text.count("\n") * (len(self.own_names) - 1):
            return None
        if not mark:
            return None
        if mark == ",":
            if "." in text or delimiter == ",":
                return None
            text = text.replace(",", ".")
        if delimiter * 2 in text or f"{delimiter}\n" in text:
            text = re.sub(f"(?<=[{delimiter}])(?=[{delimiter}\n])", "nan", text)
        try:
            return np.loadtxt(io.StringIO(text), delimiter=delimiter, usecols=columns, ndmin=2, comments=None)
        except ValueError:
            return None

    def _carefully(self, text: str, first_line: int, columns: list[int], mark: str) -> Array:
        lines = text.split("\n")
        self._check_lengths(lines, first_line)
        rows = []
        for line_number, line in enumerate(lines, first_line):
            cells = self._split(line)
            if not any(cells) or cells[0].startswith("#") or cells == self._header:
                continue
            unfinished = line_number == first_line + len(lines) - 1
            try:
                rows.append(self._row(cells, columns, mark, unfinished))
            except ValueError as error:
                if not unfinished and any(
                    map(_is_number, cells[:1] + [cells[c] for c in columns if c < len(cells)])
                ):
                    raise InputError(f"{self.path}, line {line_number}: {error}") from None
                self.warning = (
                    self.warning
                    or f"{self.path}, line {line_number} is not a whole row of numbers, and is left out."
                )
        return np.array(rows, dtype=float).reshape(-1, len(columns))

    def _row(self, cells: list[str], columns: list[int], mark: str, unfinished: bool) -> list[float]:
        width = len(self.own_names)
        if any(cells[width:]):
            raise ValueError(
                f"there are {len(cells)} cells under {width} names. "
                "Write decimals with a point, or put semicolons between the cells."
            )
        if unfinished and len(cells) <= max(columns):
            raise ValueError("the row is cut short.")
        values = []
        for column in columns:
            try:
                values.append(number(cells[column], mark) if column < len(cells) else math.nan)
            except ValueError as error:
                raise ValueError(f"{self.names[column]} {error}") from None
        return values


def read_table(path: Path, names: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Array]:
    """Whole columns of a CSV file, by name."""
    return Table(path).read(names, optional)


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.replace("\0", "").strip("\ufeff\x1a")
    if delimiter == " ":
        return line.split()
    cells = (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if '"' in line
        else line.split(delimiter)
    )
    return [cell.strip() for cell in cells]


def _is_number(cell: str) -> bool:
    """Or meant as one: an accountant's (5) and 5- are refused later, with their line."""
    pattern = r"[-+\u2212\u2013'(]?[\d.,' \u00a0\u202f]*\d\.?([eE][-+]?\d+)?(?:[-)]| ?%)?"
    return bool(re.fullmatch(pattern, cell) or DATE.match(cell))


def _is_data(cells: list[str]) -> bool:
    """Two numbers at least, since a title may have lines such as 'Rate,100'."""
    return sum(map(_is_number, cells)) >= 2


def _is_header(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > 1 and not any(map(_is_number, filled))


def _header_among(lines: list[str], above: list[int], delimiter: str, data: list[str]) -> int | None:
    """A title may be as full as the header, but has more spaces. Of equals the first, since units may follow."""
    rows = {index: cells for index in above if _is_header(cells := _cells(lines[index], delimiter))}
    filled = {index: sum(map(bool, cells)) for index, cells in rows.items() if 2 * len(cells) >= len(data)}
    fitting = {index: count for index, count in filled.items() if len(rows[index]) == len(data)} or filled

    def likeness(index: int) -> tuple[bool, int, int]:
        return "t" in map(column_name, rows[index]), fitting[index], -"".join(rows[index]).count(" ")

    return max(fitting, key=likeness) + 1 if fitting else None
