"""A scenario's operator."""

from collections import deque
from collections.abc import Mapping

from seahold.signals import Action, Block, Command, Goal, Handler, Mode, Records, Reply, Route, Status
from seahold.simulation.events import CommandOrder, RouteOrder, Setpoint
from seahold.simulation.scenario import Scenario

_ARMING = "scenario arming"
_RETRY_S = 0.5  # between attempts to arm


class Script(Block):
    """Arms the vessel once, as soon as it is ready, and gives the scenario's orders at their times."""

    publishes = (Command, Goal, Route)
    period_s = 0.1

    def __init__(self, scenario: Scenario) -> None:
        first = [Setpoint(t_s=0, **scenario.start.model_dump())] if scenario.arm else []
        orders: list[Setpoint | RouteOrder | CommandOrder]
        orders = [*first, *scenario.setpoints, *scenario.routes, *scenario.commands]
        self._orders = deque(sorted(orders, key=lambda order: order.t_s))
        self._must_arm = scenario.arm
        self._start: float | None = None
        self._next_try = 0.0
        self._asked: dict[str, float] = {}
        self._refusals: list[str] = []
        self._not_ready: tuple[str, ...] = ("The supervisor has not reported.",)

    def problems(self) -> list[str]:
        """Where the scenario has not been carried out."""
        unarmed = (
            [f"The vessel was never ready to arm. {' '.join(self._not_ready)}"] if self._must_arm else []
        )
        return unarmed + self._refusals

    def subscribes(self) -> Mapping[type, Handler]:
        return {Status: self._note_status, Reply: self._note_reply}

    def tick(self, now: float) -> Records:
        if self._start is None:
            self._start = now
        t = now - self._start + 1e-6
        if self._must_arm:
            if self._not_ready or t < self._next_try:
                return ()
            self._next_try = t + _RETRY_S
            return [Command(now, Action.ARM, id=_ARMING)]
        due = []
        while self._orders and self._orders[0].t_s <= t:
            order = self._orders.popleft()
            label = f"scenario order {len(self._asked)}"
            self._asked[label] = order.t_s
            due.append(order.order(now, label))
        return due

    def _note_status(self, status: Status, now: float) -> None:
        self._not_ready = status.not_ready
        if status.mode != Mode.STANDBY:
            self._must_arm = False

    def _note_reply(self, reply: Reply, now: float) -> None:
        if reply.id in self._asked and not reply.accepted:
            self._refusals.append(f"The order at {self._asked[reply.id]:g} s was refused: {reply.reason}")
