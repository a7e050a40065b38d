"""The readings beside the plot: sensors, weather and power. Angles are in degrees, and unknown is None."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from seahold.console.latest import STALE_S, Latest
from seahold.signals import Delivered, Demand, Motion, NavigationStatus, Severity, WindSample
from seahold.vessel import Vessel
from seahold.vessel.settings.sensors import WindSettings

_WIND_STALE_S = 3.0  # many anemometers send once a second
_QUALITIES = {"rtk-fixed": "RTK fixed", "rtk-float": "RTK float", "dgps": "differential", "none": "no fix"}


def sensors(vessel: Vessel, latest: Latest) -> list[dict[str, Any]]:
    navigation, health = latest.fresh(NavigationStatus, 2 * STALE_S), latest.health()
    faults = [fault for each in health.values() if each for fault in each.faults]
    figures = {block: each.figures for block, each in health.items() if each}
    by_navigation = figures.get("navigation", {})
    out = [name.strip() for name in by_navigation.get("sensors out", "").split(",")]
    rows = []
    for name, sensor in vessel.sensors.items():
        uses = [each for each in navigation.sensors if each.sensor == name] if navigation else []
        own = [fault for fault in faults if fault.source == name]
        serious = [fault for fault in own if fault.severity is not Severity.NOTICE]
        if name in out:
            state, note = "taken out", ""
        elif serious:
            state, note = "fault", serious[0].message
        elif any(each.in_use for each in uses):
            state, note = "in use", ""
        else:
            notes = [each.problem for each in uses if each.problem] + [fault.message for fault in own]
            state = "unknown" if navigation is None else "not in use" if uses or own else "on"
            note = next(iter(notes), "")
        quality = _gnss(figures.get(name, {}), by_navigation, name) if sensor.type == "gnss" else ""
        rows.append({"name": name, "type": sensor.type, "state": state, "note": note, "quality": quality})
    return rows


def weather(vessel: Vessel, latest: Latest, motion: Motion | None, steering: bool) -> dict[str, Any]:
    """The true wind, and the load that the controller has learnt: each a size, and the bearing that it comes from."""
    sample, demand = latest.fresh(WindSample, _WIND_STALE_S), latest.fresh(Demand)
    wind = None
    if sample and motion:
        mounted = vessel.sensors_of(WindSettings).get(sample.sensor)
        wind = cmath.rect(sample.speed, sample.angle - math.radians(mounted.offset_deg if mounted else 0.0))
        wind = (wind - sample.apparent * complex(*motion.velocity_body[:2])) * cmath.rect(1, motion.pose[2])
    load = -complex(*demand.load_ned[:2]) if demand and steering else None
    return {"wind": _polar(wind), "load": _polar(load)}


def power(latest: Latest) -> dict[str, Any]:
    """The thrusters' power is the model's. The battery is whatever a link reports, as text."""
    delivered = latest.fresh(Delivered)
    reports = [each.figures for each in latest.health().values() if each]
    battery = [
        f"{figures[key]} {unit}"
        for figures in reports
        for unit in "%VA"
        if (key := f"battery {unit}") in figures
    ]
    watts = round(delivered.power_w, 1) if delivered and math.isfinite(delivered.power_w) else None
    return {"thrusters_w": watts, "battery": " · ".join(battery)}


def _gnss(driver: Mapping[str, str], navigation: Mapping[str, str], name: str) -> str:
    fix = navigation.get(f"{name} fix", "unknown")
    fix = driver.get("quality", "") if fix == "unknown" else fix
    # The receiver knows what it uses, also over a radio. The NTRIP client only knows what it has passed on.
    age = driver.get("receiver correction age s") or driver.get("correction age s")
    parts = (
        ("{}", _QUALITIES.get(fix, fix)),
        ("±{} m", navigation.get(f"{name} accuracy m")),
        ("{} satellites", driver.get("satellites")),
        ("no corrections yet" if age == "never" else "corrections {} s old", age),
    )
    return " · ".join(words.format(value) for words, value in parts if value)


def _polar(vector: complex | None) -> list[float] | None:
    if vector is None or not cmath.isfinite(vector):
        return None
    return [round(abs(vector), 2), round(math.degrees(cmath.phase(vector)) % 360, 1)]
