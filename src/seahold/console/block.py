"""The console as a block. Its server runs in a thread of its own, which no handler ever waits for."""

import asyncio
import contextlib
import socket
import threading
from collections.abc import Callable, Mapping
from typing import Any

from aiohttp import web

from seahold import signals
from seahold.console.access import listen, tls_context
from seahold.console.charts import Charts
from seahold.console.handler import RequestHandler
from seahold.console.latest import Latest
from seahold.console.planning import Planning
from seahold.console.server import Server
from seahold.console.view import View
from seahold.signals import Block, Fault, Handler, HealthReporter, Records, Reply, Severity, codes
from seahold.vessel import Vessel
from seahold.vessel.wiring import Wiring

NAME = "console"
_SHOWN = (
    *(signals.Motion, signals.Reference, signals.Status, signals.Health, signals.NavigationStatus),
    *(
        signals.Delivered,
        signals.Progress,
        signals.Directive,
        signals.Demand,
        signals.WindSample,
        signals.Alarm,
    ),
)
_SERVER_DOWN = Fault(NAME, codes.SERVER, Severity.ALARM, "The console's server has stopped.")


class Console(Block):
    publishes = (
        *(signals.Command, signals.Goal, signals.Route, signals.Joystick, signals.ManualThrust),
        *(signals.EmergencyStop, signals.Health),
    )
    period_s = HealthReporter.PERIOD_S / 2

    def __init__(self, vessel: Vessel, token: str) -> None:
        self._vessel, self._token = vessel, token
        self._tls = tls_context(vessel)
        self._charts = Charts(vessel)
        self._latest = Latest()
        self._health = HealthReporter(
            NAME, lambda: {"stations": str(self._server.stations if self._server else 0)}
        )
        self._server: Server | None = None
        self._thread: threading.Thread | None = None

    def subscribes(self) -> Mapping[type, Handler]:
        unwired = Wiring(self._vessel).unwiring(self._latest.update)
        thrust = {signals.ThrusterOutput: unwired, signals.ThrusterFeedback: unwired}
        return {**dict.fromkeys(_SHOWN, self._latest.update), **thrust, Reply: self._forward}

    def tick(self, now: float) -> Records:
        return self._health.report(
            now, [_SERVER_DOWN] if self._thread and not self._thread.is_alive() else []
        )

    def start(self, say: Callable[[Records], Any], now: Callable[[], float]) -> None:
        """`say` is called from the server's thread, so that an emergency stop waits for no tick."""
        settings = self._vessel.console
        view, handler = View(self._vessel, self._latest), RequestHandler(self._token, say, now)
        server = Server(settings, view, handler, Planning(view, self._latest), self._charts)
        listener = listen(settings)
        self._loop = asyncio.new_event_loop()
        self._serving = self._loop.create_task(self._serve(server, listener))
        self._server = server
        self._thread = threading.Thread(target=self._run, name=NAME, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        thread, self._thread = self._thread, None
        if thread:
            self._call_in_server(self._serving.cancel)
            thread.join(timeout=2)

    def _run(self) -> None:
        with contextlib.closing(self._loop), contextlib.suppress(asyncio.CancelledError):
            self._loop.run_until_complete(self._serving)

    async def _serve(self, server: Server, listener: socket.socket) -> None:
        runner = web.AppRunner(
            server.application(), access_log=None, shutdown_timeout=0.5, keepalive_timeout=10
        )
        with listener:
            await runner.setup()
            try:
                await web.SockSite(runner, listener, ssl_context=self._tls).start()
                await server.broadcast()
            finally:
                await runner.cleanup()
                # A task that is still pending when its loop closes writes a complaint on the terminal.
                if left := asyncio.all_tasks() - {self._serving}:
                    for task in left:
                        task.cancel()
                    await asyncio.wait(left, timeout=0.2)

    def _forward(self, reply: Reply, now: float) -> None:
        if self._server:
            self._call_in_server(self._server.forward, reply)

    def _call_in_server(self, callback: Callable[..., Any], *arguments: Any) -> None:
        with contextlib.suppress(RuntimeError):  # its loop has closed
            self._loop.call_soon_threadsafe(callback, *arguments)
