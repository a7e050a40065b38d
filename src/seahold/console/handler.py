"""Decides what each station's request may do, and passes on the orders. It knows nothing of sockets."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from seahold.console.access import is_token, new_token
from seahold.console.requests import (
    AnyRequest,
    HandOver,
    Hello,
    SendGoal,
    SendLevers,
    SendRoute,
    SendStick,
    Stop,
    read_request,
)
from seahold.console.stations import CommandTransfer, Station
from seahold.errors import InputError
from seahold.guidance.routes.reading import RouteReading
from seahold.signals import EmergencyStop, Records, Reply
from seahold.signals.orders import NEEDS_CONFIRMING, Confirmation

NO_TOKEN = "Commands need the token. Open the whole address that was printed at the start."
OLDEST_VIEW_S = 2.0  # a page shows its data as stale after 1.5 s; the rest is for the network
_MAX_PENDING, _MAX_UPLOADS = 100, 8  # bounds on memory, far above what one station uses

Answer = dict[str, Any]


class RequestHandler:
    def __init__(self, token: str, publish: Callable[[Records], Any], now: Callable[[], float]) -> None:
        self._token, self._publish, self._now = token, publish, now
        self.transfer = CommandTransfer()
        self._pending: dict[str, tuple[Station, int]] = {}
        self._uploads: dict[str, RouteReading] = {}

    def accepts(self, token: str) -> bool:
        return is_token(token, self._token)

    def handle(self, station: Station, text: str) -> Answer | None:
        """Gives the answer, unless it is the supervisor's to give or none is due."""
        request = None
        try:
            request = read_request(text)
            return self._dispatch(station, request)
        except InputError as refusal:
            return _answer(request.id if request else 0, str(refusal))

    def answer_to(self, reply: Reply) -> tuple[Station, Answer] | None:
        """Who is waiting for the supervisor's reply, and what to tell them."""
        if reply.id not in self._pending:
            return None
        station, number = self._pending.pop(reply.id)
        answer = _answer(number, "" if reply.accepted else reply.reason or "It was refused.")
        return station, answer | {"text": reply.reason, "confirm": reply.reason.endswith(NEEDS_CONFIRMING)}

    def keep_route(self, reading: RouteReading) -> str:
        """Holds a route while the operator looks at it, and gives the name by which to confirm it."""
        name = new_token()
        self._uploads = dict([*self._uploads.items()][1 - _MAX_UPLOADS :]) | {name: reading}
        return name

    def command_as_seen_by(self, station: Station) -> Answer:
        transfer = self.transfer
        return {
            "you": station.name,
            "has_token": station.has_token,
            "holder": transfer.holder and transfer.holder.name,
            "asking": transfer.asking and transfer.asking.name,
            "wait_s": round(transfer.wait_s(time.monotonic()), 1),
        }

    def _dispatch(self, station: Station, request: AnyRequest) -> Answer | None:
        if isinstance(request, Hello):
            station.has_token = station.has_token or self.accepts(request.token)
        if not station.has_token:
            raise InputError(NO_TOKEN)
        match request:
            case Hello():
                if request.resume:
                    self.transfer.resume(station)
            case Stop():
                self._publish([EmergencyStop(self._now(), f"the console, {station.name}")])
            case HandOver(type="take"):
                self.transfer.take(station, time.monotonic())
            case HandOver():
                (self.transfer.give if request.type == "give" else self.transfer.keep)(station)
            case _:
                self._order(station, request)
                return None
        return _answer(request.id)

    def _order(self, station: Station, request: Any) -> None:
        self.transfer.require(station)
        # A link that stalls and then recovers must not deliver what the operator meant a while ago.
        if not 0 <= time.monotonic() - request.seen < OLDEST_VIEW_S:
            raise InputError("The order was given on a stale picture, or came late. Give it again.")
        label = f"console {new_token()[:12]}"
        if isinstance(request, SendGoal):
            label = f"{request.confirmation.value} {label}"
        if not isinstance(request, SendRoute):
            order = request.order(self._now(), label)
        elif reading := self._uploads.get(request.upload):
            doubtful = reading.doubts and request.confirmation is not Confirmation.GIVEN
            label = f"{(Confirmation.ALWAYS if doubtful else request.confirmation).value} {label}"
            order = replace(reading.route, t=self._now(), docking=request.docking, id=label)
        else:
            raise InputError("That route is no longer held. Choose its file again.")
        if not isinstance(request, SendStick | SendLevers):
            self._pending[label] = station, request.id
            if len(self._pending) > _MAX_PENDING:
                del self._pending[next(iter(self._pending))]
        self._publish([order])


def _answer(number: int, refusal: str = "") -> Answer:
    return {"type": "reply", "id": number, "accepted": not refusal, "reason": refusal}
