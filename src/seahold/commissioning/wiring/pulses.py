"""The wiring trial's pulses, as they went over the wire."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from seahold.commissioning.log import Log
from seahold.errors import InputError
from seahold.geometry import Array
from seahold.guidance.trials.wiring import WIRING
from seahold.signals import Reference, ThrusterOutput
from seahold.vessel import Vessel
from seahold.vessel.thrusters import ThrustCurve

STEP_S = 0.1
_SHORTEST_S = 1.0  # a pulse that was broken off sooner shows too little
_WAY_OUT = "Record `seahold order trial wiring`, or `seahold sim trial-wiring --record`."


@dataclass(frozen=True)
class Pulses:
    """The arrays have an entry for each pulse."""

    t: Array
    """The whole trial, in steps of STEP_S."""
    from_t: Array
    to_t: Array
    channel: Array
    share: Array
    """Of the channel's full shaft speed."""
    angle: Array

    @classmethod
    def of(cls, log: Log) -> "Pulses":
        """Of the longest trial in the log, or the last of several."""
        from_t, to_t = _span(log)
        output = log.required(ThrusterOutput, "orders to the thrusters", _WAY_OUT).between(from_t, to_t)
        names = list(log.vessel.thrusters)
        if "names" not in output.columns or not len(output) or output["names"][0].tolist() != names:
            raise InputError(
                f"{log.recording.name} was not recorded with the thrusters {', '.join(names)}, in that order. "
                "Leave out --vessel, or give the file with which the trial ran."
            )
        found = []
        for channel, thruster in enumerate(log.vessel.thrusters.values()):
            share = output["shaft"][:, channel] / ThrustCurve(thruster).full_shaft
            edges = np.flatnonzero(np.diff(share != 0, prepend=False))
            for first, end in zip(edges[::2], edges[1::2], strict=False):
                if output.t[end] - output.t[first] >= _SHORTEST_S:
                    angle = output["angle"][end - 1, channel]
                    found.append((output.t[first], output.t[end], channel, share[end - 1], angle))
        if len(found) < 2:
            raise InputError(
                f"The wiring trial in {log.recording.name} ended before any thruster ran. Run it again."
            )
        return cls(np.arange(from_t, to_t, STEP_S), *np.array(sorted(found)).T)

    @property
    def parts(self) -> Array:
        """Rows that take half the difference and half the sum of each pair, or else a pulse alone.

        The weather disturbs the sum, but hardly the difference.
        """
        rows: list[Array] = []
        each, index = np.eye(len(self.share)), 0
        while index < len(each):
            pair = slice(index, index + 2)
            if len({*self.channel[pair]}) == 1 and len({*np.sign(self.share[pair])}) == 2:
                rows += [np.sign(self.share[pair]) @ each[pair] / 2, each[pair].mean(axis=0)]
                index += 1
            else:
                rows.append(each[index])
            index += 1
        return np.array(rows)

    def shapes(self, vessel: Vessel, slowness: float) -> Array:
        """A column for each pulse, that rises to 1 as its thrust does, if the lags are `slowness` times the file's."""
        thrusters, columns = list(vessel.thrusters.values()), []
        for from_t, to_t, channel, share in zip(
            self.from_t, self.to_t, self.channel, self.share, strict=True
        ):
            thruster = thrusters[int(channel)]
            lag_s = (
                thruster.lag_s + share**2 * thruster.max_thrust_n / (thruster.thrust_rate_n_s or np.inf) / 4
            )
            kept = np.exp(-STEP_S / (slowness * max(lag_s, 2 * STEP_S)))
            t = self.t - thruster.delay_s
            columns.append(lfilter([1 - kept], [1, -kept], (from_t <= t) & (t < to_t)))
        return np.column_stack(columns)


def _span(log: Log) -> tuple[float, float]:
    reference = log.of(Reference)
    if not (
        reference and (trial := reference.where(np.char.startswith(reference["stage"].astype(str), WIRING)))
    ):
        raise InputError(f"{log.recording.name} holds no wiring trial. {_WAY_OUT}")
    spans = [trial.t[trial["task"] == task][[0, -1]].tolist() for task in np.unique(trial["task"])]
    from_t, to_t = max(spans, key=lambda span: (round(span[1] - span[0]), span[0]))
    return from_t, to_t
