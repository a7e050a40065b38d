"""Serves the page and its WebSocket, with limits on each client's size, rate and CPU."""

import asyncio
import contextlib
import itertools
import json
import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

from aiohttp import WSCloseCode, WSMsgType, web

from seahold.console.access import is_own_host
from seahold.console.charts import Charts
from seahold.console.handler import NO_TOKEN, Answer, RequestHandler
from seahold.console.planning import Planning
from seahold.console.stations import Station
from seahold.console.view import Json, View
from seahold.errors import InputError
from seahold.guidance.routes.file import read_route_text
from seahold.pause import pause
from seahold.signals import Reply
from seahold.text import decode
from seahold.vessel.settings.console import ConsoleSettings

MAX_MESSAGE_BYTES = 4096  # the levers of 32 thrusters fit, as does a fence of 140 corners
MAX_ROUTE_BYTES = 2_000_000  # 10,000 GPX points fit
MESSAGES_PER_S, _BURST = 50, 100  # five times what a stick sends, and 2 s of that
MAX_STATIONS = 8  # with the token; and as many without it, of which the oldest makes way
_VIEW_PERIOD_S = 0.1  # the usual control rate
_HISTORY_PERIOD_S, _HISTORY_S = 1.0, 600  # the trail and the trends that a new page gets
_HISTORY_DUE_S = _HISTORY_PERIOD_S - _VIEW_PERIOD_S / 2
_SLOW_CLIENT_S = 5.0  # as long as a page waits before it reconnects
_CPU_SHARE = 0.25  # of one core: the rest is the control loop's
_STATIC = Path(__file__).with_name("static")
_Result = TypeVar("_Result")
_POLICY = (
    "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'; img-src 'self' data:"
)
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


class _Link:
    """One open page. Views are never queued, so a slow page gets fewer of them."""

    def __init__(self, station: Station, request: web.Request) -> None:
        self.station = station
        self.socket = web.WebSocketResponse(
            max_msg_size=MAX_MESSAGE_BYTES, compress=False, heartbeat=3, timeout=1
        )
        self.answers: deque[Answer] = deque(maxlen=_BURST)
        self.ready = asyncio.Event()
        self._transport = request.transport
        self._tokens, self._tokens_t = float(_BURST), time.monotonic()

    def queue(self, answer: Answer) -> None:
        self.answers.append(answer)
        self.ready.set()

    def within_rate(self) -> bool:
        now = time.monotonic()
        self._tokens = min(_BURST, self._tokens + (now - self._tokens_t) * MESSAGES_PER_S) - 1
        self._tokens_t = now
        return self._tokens >= 0

    def cut(self) -> None:
        if self._transport:
            self._transport.abort()


class Server:
    def __init__(
        self,
        settings: ConsoleSettings,
        view: View,
        handler: RequestHandler,
        planning: Planning,
        charts: Charts,
    ) -> None:
        self._settings, self._view, self._handler = settings, view, handler
        self._planning, self._charts = planning, charts
        self._planning_worker, self._tile_worker = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        online = urlsplit(settings.tile_url or "")
        tile_origin = f" {online.scheme}://{online.netloc.replace('{s}', '*')}" if online.netloc else ""
        self._headers = _HEADERS | {"Content-Security-Policy": _POLICY + tile_origin}
        self._vessel = view.vessel() | {"chart": charts.listing()}
        self._shown = view.now()
        self._history: deque[Json] = deque(maxlen=round(_HISTORY_S / _HISTORY_PERIOD_S))
        self._links: dict[Station, _Link] = {}
        self._numbers = itertools.count(1)

    def application(self) -> web.Application:
        application = web.Application(middlewares=[self._guard], client_max_size=MAX_ROUTE_BYTES)
        application.router.add_get("/", self._page)
        application.router.add_get("/link", self._link)
        application.router.add_post("/route", self._route)
        application.router.add_post("/survey", self._survey)
        application.router.add_get("/capability", self._capability)
        application.router.add_get("/alarms", self._alarms)
        application.router.add_get(
            r"/charts/{index:\d{1,3}}/{z:\d{1,2}}/{x:\d{1,10}}/{y:\d{1,10}}", self._tile
        )
        application.router.add_get(r"/overlays/{index:\d{1,3}}", self._overlay)
        application.router.add_static("/static", _STATIC)
        return application

    @property
    def stations(self) -> int:
        return len(self._links)

    def forward(self, reply: Reply) -> None:
        if (found := self._handler.answer_to(reply)) and found[0] in self._links:
            self._links[found[0]].queue(found[1])

    async def broadcast(self) -> None:
        try:
            while True:
                cpu_before, before = time.thread_time(), time.monotonic()
                await asyncio.sleep(_VIEW_PERIOD_S)
                self._refresh()
                # Under a flood this thread gives way, since it may share its process with the control loop.
                excess_s = (time.thread_time() - cpu_before) / _CPU_SHARE - (time.monotonic() - before)
                if excess_s > 0:
                    pause(min(excess_s, 2 * _VIEW_PERIOD_S))
        finally:
            for worker in (self._planning_worker, self._tile_worker):
                worker.shutdown(wait=False, cancel_futures=True)
            for link in self._links.values():
                link.cut()

    def _refresh(self) -> None:
        due = not self._history or time.monotonic() - self._history[-1]["clock"] > _HISTORY_DUE_S
        if not (due or self._links):
            return
        try:
            self._shown = self._view.now()
        except (ValueError, IndexError, TypeError) as error:
            # The pages show that they are stale, and the next record mends it.
            logging.getLogger(__name__).debug("A record could not be shown: %s", error)
            return
        if due:
            self._history.append(
                {key: self._shown[key] for key in ("clock", "motion", "reference", "thrusters")}
            )
        for link in self._links.values():
            link.ready.set()

    @web.middleware
    async def _guard(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        if not is_own_host(request.host, self._settings):
            raise web.HTTPForbidden(text="The console does not go by that name. Add it to console.names.")
        if request.headers.get("Origin") not in (None, f"{request.scheme}://{request.host}"):
            raise web.HTTPForbidden(text="Other sites' pages cannot use the console.")
        response = await handler(request)
        if not response.prepared:
            response.headers.update(self._headers)
        return response

    async def _page(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(_STATIC / "index.html")

    async def _route(self, request: web.Request) -> web.Response:
        """Reads a route for the operator to look at. Nothing moves until the station in command confirms it."""
        name = request.query.get("name", "the route")[:200]
        reading = await self._work(read_route_text, decode(await self._body(request, name)), name)
        route, preview = reading.route, await self._work(self._planning.preview, reading)
        facts = {"name": route.name or name, "docking": route.docking, "waypoints": len(route.waypoints)}
        return web.json_response({"upload": self._handler.keep_route(reading), **facts, **preview})

    async def _survey(self, request: web.Request) -> web.Response:
        return web.json_response(
            await self._work(self._planning.survey, await self._body(request, "The area"))
        )

    async def _capability(self, request: web.Request) -> web.Response:
        return web.json_response(await self._work(self._planning.capability))

    async def _alarms(self, request: web.Request) -> web.Response:
        return web.json_response(self._view.alarm_history())

    async def _tile(self, request: web.Request) -> web.Response:
        index, *address = (int(request.match_info[key]) for key in ("index", "z", "x", "y"))
        if index >= len(self._charts.tiles):
            raise web.HTTPNotFound
        tile = await self._work(self._charts.tiles[index].tile, *address, worker=self._tile_worker)
        # Beyond the chart's edge there is no tile, and that is no error.
        return web.Response(body=tile[0], content_type=tile[1]) if tile else web.Response(status=204)

    async def _overlay(self, request: web.Request) -> web.Response:
        if (index := int(request.match_info["index"])) >= len(self._charts.overlays):
            raise web.HTTPNotFound
        return web.Response(body=self._charts.overlays[index], content_type="application/geo+json")

    async def _body(self, request: web.Request, name: str) -> bytes:
        if not self._handler.accepts(request.headers.get("Authorization", "").removeprefix("Bearer ")):
            raise web.HTTPForbidden(text=NO_TOKEN)
        try:
            return await request.read()
        except web.HTTPRequestEntityTooLarge:
            raise web.HTTPBadRequest(text=f"{name} is over the limit of {MAX_ROUTE_BYTES:,} bytes.") from None

    async def _work(
        self, job: Callable[..., _Result], *arguments: Any, worker: Executor | None = None
    ) -> _Result:
        """Disks and sums have threads of their own, so that neither holds up a view or a stop."""
        try:
            return await asyncio.get_running_loop().run_in_executor(
                worker or self._planning_worker, job, *arguments
            )
        except InputError as refusal:
            raise web.HTTPBadRequest(text=str(refusal)) from None

    async def _link(self, request: web.Request) -> web.WebSocketResponse:
        link = _Link(Station(f"Station {next(self._numbers)}"), request)
        await link.socket.prepare(request)
        watchers = [each for each in self._links.values() if not each.station.has_token]
        for watcher in watchers[: 1 - MAX_STATIONS]:
            watcher.cut()
        self._links[link.station] = link
        link.queue({"type": "welcome", "vessel": self._vessel, "history": list(self._history)})
        sending = asyncio.create_task(self._send(link))
        try:
            await self._receive(link)
        finally:
            sending.cancel()
            del self._links[link.station]
            self._handler.transfer.leave(link.station)
        return link.socket

    async def _receive(self, link: _Link) -> None:
        async for message in link.socket:
            if message.type is not WSMsgType.TEXT:
                return
            if not link.within_rate():
                await link.socket.close(code=WSCloseCode.POLICY_VIOLATION, message=b"Too many messages.")
                return
            had_token = link.station.has_token
            if answer := self._handler.handle(link.station, message.data):
                link.queue(answer)
            if not had_token and sum(station.has_token for station in self._links) > MAX_STATIONS:
                await link.socket.close(
                    code=WSCloseCode.TRY_AGAIN_LATER, message=b"Too many stations are open."
                )

    async def _send(self, link: _Link) -> None:
        with contextlib.suppress(ConnectionError, asyncio.TimeoutError):
            while await link.ready.wait():
                link.ready.clear()
                messages: list[Any] = [link.answers.popleft() for _ in range(len(link.answers))]
                messages.append(self._shown | {"command": self._handler.command_as_seen_by(link.station)})
                for message in messages:
                    await asyncio.wait_for(link.socket.send_str(json.dumps(message)), _SLOW_CLIENT_S)
        link.cut()
