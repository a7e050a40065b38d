"""Orders as lines of text, from a template in the vessel file."""

import re
import string
from collections.abc import Mapping, Sequence

from seahold.actuators.links import LinkProtocol
from seahold.actuators.quantities import Values
from seahold.errors import suggestion
from seahold.sensors.protocols.nmea.framing import checksum
from seahold.sensors.refusals import WRONG_CHECKSUM
from seahold.signals import Records, ThrusterOutput
from seahold.vessel import Vessel

_FORMAT = re.compile(r"(\+?0?[1-9]?)(?:d|\.([0-9])f|(f))")
_NUMBER = r" *([-+]?(?:[0-9]{1,12}\.?[0-9]{0,20}|\.[0-9]{1,20})(?:[eE][-+]?[0-9]{1,2})?) *"
_ANYTHING = r"[^,;\s]{0,40}"
_LINE = re.compile(rb"[^\r\n]+")
_SUMMED = re.compile(rb"(.*)\*([0-9A-Fa-f]{2})")
_LONGEST_LINE = 1024  # bytes, as for NMEA


class Template:
    """Text with quantities in braces. Only names and number formats are read: nothing is evaluated.

    Raises ValueError with a cause that reads on from the setting's name.
    """

    def __init__(self, text: str, known: Sequence[str], may_skip: bool = False) -> None:
        if not text.isascii():
            raise ValueError("must be plain ASCII.")
        if "\\n" in text or "\\r" in text:
            raise ValueError("has a backslash where a line should end. Put it in double quotes.")
        try:
            parsed = list(string.Formatter().parse(text))
        except ValueError:
            raise ValueError(
                "has a brace with no partner. For a brace in the text, write it twice."
            ) from None
        self._text = text
        self._parts: list[tuple[str, str | None, str, int]] = []
        for literal, name, form, conversion in parsed:
            if name is not None and name not in known and not (may_skip and name == ""):
                raise ValueError(f"has {{{name}}}, which is not a quantity. {suggestion(name, known)}")
            found = _FORMAT.fullmatch(form or (".0f" if name and name.endswith("pwm_us") else ".3f"))
            if conversion or not found:
                raise ValueError(
                    f"gives {{{name}}} a format that is not allowed. Write it as :.2f, :+05.0f or :d."
                )
            self._parts.append((literal, name, found[1], int(found[2] or 6 * bool(found[3]))))
        self.names = [name for _, name, _, _ in self._parts if name]

    def text(self, values: Mapping[str, float]) -> str:
        # Adding zero turns -0.0 into 0.0, which some boards misread.
        return "".join(
            literal
            + (f"{round(values[name], digits) + 0.0:{width}.{digits}f}" if name else "0" * (name == ""))
            for literal, name, width, digits in self._parts
        )

    def lines(self) -> list["Template"]:
        return [Template(line, self.names) for line in self._text.splitlines() if line]

    def pattern(self) -> "re.Pattern[bytes]":
        """It has a group for each of `names`."""
        parts = (
            re.escape(literal.strip("\r\n")) + (_NUMBER if name else "" if name is None else _ANYTHING)
            for literal, name, _, _ in self._parts
        )
        return re.compile("".join(parts).encode())


class LineReader:
    """Finds the quantities in lines that fit one of some patterns. Other lines are not its business."""

    def __init__(self, link: LinkProtocol, templates: Sequence[Template]) -> None:
        self._patterns = [(template.pattern(), template.names) for template in templates]
        self._summed, self._refusals = link.settings.checksum, link.refusals
        self.rest = b""

    def feed(self, data: bytes, whole: bool = False) -> list[Values]:
        """`whole` says that the data end with a line, as a datagram does."""
        *lines, rest = re.split(rb"[\r\n]", self.rest + data + b"\n" * whole)
        self.rest = rest[-_LONGEST_LINE:]
        return [
            values
            for line in lines
            if 0 < len(line) < _LONGEST_LINE and (values := self._read(line)) is not None
        ]

    def _read(self, line: bytes) -> Values | None:
        summed = _SUMMED.fullmatch(line) if self._summed else None
        for pattern, names in self._patterns:
            if found := pattern.fullmatch((summed[1] if summed else line).strip()):
                if self._summed and not (summed and int(summed[2], 16) == _checksum_of(summed[1])):
                    self._refusals.add(WRONG_CHECKSUM)
                    return None
                return dict(zip(names, map(float, found.groups()), strict=True))
        self._refusals.add("a line that fits no pattern of `feedback`")
        return None


class LineProtocol(LinkProtocol):
    def __init__(self, vessel: Vessel, key: str) -> None:
        super().__init__(vessel, key)
        text, feedback = self.settings.template, self.settings.feedback
        self.template = self._template("template", text, self.quantities.of_orders)
        if missing := self.quantities.not_driven(self.template.names):
            raise self.refusal("template", missing)
        self.datagrams = (self.settings.address or "").lower().startswith("udp")
        self.feedback = [
            self._template("feedback", line, self.quantities.of_feedback, may_skip=True)
            for each in ([feedback] if isinstance(feedback, str) else feedback)
            for line in each.splitlines()
            if line
        ]
        self._reader = LineReader(self, self.feedback)
        self.expects_answers = bool(self.feedback)
        self.gives_feedback = any({*each.names} & {*self.quantities.of_orders} for each in self.feedback)

    def encode(self, order: ThrusterOutput) -> bytes:
        return self.framed(self.template.text(self.quantities.values(order)))

    def framed(self, text: str) -> bytes:
        if not self.settings.checksum:
            return text.encode()
        return _LINE.sub(lambda line: b"%b*%02X" % (line[0], _checksum_of(line[0])), text.encode())

    def decode(self, data: bytes, t: float) -> Records:
        lines = self._reader.feed(data, self.datagrams) if self.feedback else ()
        return [feedback for values in lines for feedback in self.reported(values, t)]

    def interrupt(self) -> None:
        self._reader.rest = b""

    def _template(self, key: str, text: str, known: Sequence[str], may_skip: bool = False) -> Template:
        try:
            return Template(text, known, may_skip)
        except ValueError as error:
            raise self.refusal(key, str(error)) from None


def _checksum_of(line: bytes) -> int:
    return checksum(line[1:] if line[:1] in b"$!" else line)
