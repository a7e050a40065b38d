"""The third host: feeds a recording to the estimators, a stretch at a time."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from seahold.navigation.estimators import for_recording
from seahold.navigation.offline.replay import Replay, Results
from seahold.recordings.autopilot import AutopilotEstimate
from seahold.recordings.drops import Drop, without
from seahold.recordings.ordering import batched
from seahold.recordings.recording import SAMPLES, Recording
from seahold.signals import Delivered, Directive, Intake, Truth

_TICKS_AT_A_TIME = 300


class Playback:
    """Each of `drops` is SENSOR:FROM:TO. A flight recording is played in the order received live.

    An `estimator` runs alone, in place of those that the vessel file names.
    """

    def __init__(
        self, recording: Recording, drops: Sequence[str] = (), smooth: bool = False, estimator: str = ""
    ) -> None:
        self.recording = recording
        self.inspection = recording.inspection()
        self.drops = [Drop.parse(drop, recording.labels()) for drop in drops]
        self.smooth = smooth
        self.vessel = recording.vessel
        if estimator:
            self.vessel = self.vessel.with_values(
                {"navigation.estimator": estimator, "navigation.compare": []}
            )
        elif self.vessel.navigation.estimator == "truth" and recording.has_own_vessel:
            recording.notes.add(
                "This run was steered by the simulator's truth. The ESKF is replayed instead."
            )
            self.vessel = self.vessel.with_values({"navigation.estimator": "eskf"})
        if (fitted := for_recording(self.vessel, recording.has_live_order)) is not self.vessel:
            recording.notes.add(
                "There is no IMU, so model-kf follows the fixes and the compass. It takes the hull as level."
            )
            self.vessel = fitted
        self.replay = Replay(self.vessel, smooth=smooth)

    def play(self) -> Iterator[tuple[list[Any], Results]]:
        """The records of each stretch, withheld ones too, and what the estimators made of it."""
        yield from self._as_received() if self.recording.has_live_order else self._by_stamps()
        self.inspection.finish()
        yield [], self.replay.finish()
        for drop in self.drops:
            if not drop.count:
                self.recording.notes.add(
                    f"--drop {drop.sensor}:{drop.from_t:g}:{drop.to_t:g} withheld nothing: its times are the "
                    f"recording's own, and {drop.sensor} runs {self.inspection.spans[drop.sensor]}."
                )

    def _by_stamps(self) -> Iterator[tuple[list[Any], Results]]:
        for stretch in self.recording.stretches(*SAMPLES, Delivered, Truth, AutopilotEstimate):
            self.inspection.add(stretch)
            yield stretch, self.replay.feed(without(self.drops, stretch))

    def _as_received(self) -> Iterator[tuple[list[Any], Results]]:
        ticks = self.recording.live_ticks(*SAMPLES, Delivered, Directive, Truth)
        while records := [record for tick in itertools.islice(ticks, _TICKS_AT_A_TIME) for record in tick]:
            self.inspection.add(batched(records))
            for record in without(self.drops, records):
                if isinstance(record, Intake):
                    self.replay.tick(record.t)
                else:
                    self.replay.hear(record)
            yield records, self.replay.take()
