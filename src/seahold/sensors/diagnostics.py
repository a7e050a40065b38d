"""One sensor's diagnostics: its rate and age, and the likely cause when it gives nothing."""

import math
from collections import Counter, deque
from typing import Any

from seahold.sensors.decoder import Decoder
from seahold.sensors.ntrip import NtripClient
from seahold.sensors.protocols import PROTOCOLS
from seahold.sensors.refusals import JUNK, WRONG_CHECKSUM
from seahold.signals import (
    Fault,
    Health,
    HealthReporter,
    ImuSample,
    Severity,
    TurnRateSample,
    VelocitySample,
    codes,
)
from seahold.transports import Port
from seahold.transports.port_block import FaultDebounce, Trouble

_SILENCE_S = 2.5  # two missed samples at 1 Hz
_WINDOW_S = 3.0  # three samples at 1 Hz give a rate
_NOISY_SHARE = 0.05  # of the messages; a sound cable damages none
_NOTHING_COMES = {
    "serial": "Check its power and wiring, and that its outputs are enabled on this port.",
    "udp": "Check that the device sends to this computer and this port, and that no firewall is between.",
    "tcp": "Check that its outputs are enabled on this port.",
    "tcp-listen": "Check that the device connects to this computer and this port.",
    "file": "The file has ended.",
}


class DriverDiagnostics:
    def __init__(self, name: str, sensor_type: str, port: Port, decoder: Decoder) -> None:
        self.name, self.type = name, sensor_type
        self.samples = 0
        self._port, self.decoder = port, decoder
        self.ntrip: NtripClient | None = None
        self._stamps: deque[float] = deque(maxlen=4000)
        self._received_t = self._t = -math.inf
        self._tallies: deque[tuple[float, int, int, Counter[str]]] = deque(maxlen=round(_WINDOW_S))
        self._debounce = FaultDebounce()
        self._health = HealthReporter(name, self._figures)

    def note(self, sample: Any, t: float) -> None:
        if isinstance(sample, VelocitySample | TurnRateSample):
            return
        if not (isinstance(sample, ImuSample) and math.isnan(sample.acc[0] + sample.gyro[0])):
            self.samples += 1
            self._received_t, self._debounce.has_worked = t, True
            self._stamps.append(sample.t)

    def report(self, t: float) -> list[Health]:
        self._t = t
        if not self._tallies or not 0 <= t - self._tallies[-1][0] < 1:
            self._tallies.append((t, *self._tally()))
        faults = self._debounce.faults(t, self.name, self.trouble())
        if self.ntrip and (age_s := self.ntrip.age_s) > self.ntrip.max_age_s:
            cause = self.ntrip.problem or "the port does not take them"
            message = f"{self.name}: No corrections for {age_s:.0f} s: {cause}."
            faults.append(Fault(self.name, codes.CORRECTIONS, Severity.WARNING, message))
        if not faults and (remark := self.remark()):
            faults = [Fault(self.name, codes.REMARK, Severity.NOTICE, f"{self.name}: {remark}")]
        return self._health.report(t, faults)

    @property
    def rate_hz(self) -> float:
        """Of positions, headings and so on: a velocity or a rate of turn beside them does not count."""
        stamps = self._stamps
        while len(stamps) > 2 and not 0 <= stamps[-1] - stamps[0] <= _WINDOW_S:
            stamps.popleft()
        span_s = stamps[-1] - stamps[0] if stamps else 0.0
        return (len(stamps) - 1) / span_s if span_s > 0 and not self._silent else 0.0

    def trouble(self) -> Trouble | None:
        if self._port.problem:
            return codes.PORT, Severity.ALARM, self._port.problem
        return (codes.NO_DATA, Severity.WARNING, self._why_silent()) if self._silent else None

    def remark(self) -> str:
        """What should be put right although samples come."""
        _, found, refused = self._recent_counts()
        if refused[WRONG_CHECKSUM] > max(2, _NOISY_SHARE * found):
            return "Many messages arrive damaged. Check the cable, its shield and its ground."
        if self.ntrip and self.ntrip.problem:
            return f"No corrections: {self.ntrip.problem}."
        return self.decoder.remark(self.name)

    @property
    def _silent(self) -> bool:
        interval_s = self._stamps[-1] - self._stamps[-2] if len(self._stamps) > 1 else 0.0
        return self._t - self._received_t > max(_SILENCE_S, 2 * min(interval_s, 5.0))

    def _why_silent(self) -> str:
        address = self._port.address
        count, found, refused = self._recent_counts()
        if not count:
            return f"Nothing comes from {address.place}. {_NOTHING_COMES[address.scheme]}"
        if 100 * found < refused[JUNK] or not found:
            return self._why_garbled()
        concerns = self.decoder.refusals.concerns
        reasons = [
            r for r, _ in refused.most_common() if r != JUNK and self.type in (concerns[r] or [self.type])
        ]
        refusal = f"Refused: {reasons[0]}." if reasons else ""
        return f"{self.decoder.missing_outputs(self.name)} {refusal}".strip() or "No sample is whole yet."

    def _why_garbled(self) -> str:
        address, wanted = self._port.address, self.decoder.messages
        for other in map(PROTOCOLS.load, PROTOCOLS.table):
            if other.messages != wanted and other.recognises(self._port.latest_bytes):
                return f"{address.place} sends {other.messages}, not {wanted}. Are two ports swapped?"
        baud = f"Is the baud rate really {address.baud}? " if address.scheme == "serial" else ""
        return f"Bytes come from {address.place}, but no {wanted}. {baud}Is it the right device?"

    def _tally(self) -> tuple[int, int, Counter[str]]:
        return self._port.bytes_read, self.decoder.found, self.decoder.refusals.counts.copy()

    def _recent_counts(self) -> tuple[int, int, Counter[str]]:
        """Bytes, whole messages and refusals in the last few seconds."""
        _, count, found, refused = self._tallies[0] if self._tallies else (0.0, 0, 0, Counter[str]())
        count_now, found_now, refused_now = self._tally()
        return count_now - count, found_now - found, refused_now - refused

    def _figures(self) -> dict[str, str]:
        return {
            "port": self._port.address.place,
            "rate_hz": f"{self.rate_hz:.1f}",
            "age_s": f"{self._t - self._received_t:.2f}" if self.samples else "never",
            "samples": str(self.samples),
            "reconnections": str(max(self._port.openings - 1, 0)),
            **self.decoder.figures(self.name),
            **(self.ntrip.figures() if self.ntrip else {}),
            **self.decoder.refusals.figures(),
        }
