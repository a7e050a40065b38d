"""The thrusters' orders from any topic of a bag, or from an autopilot's outputs, by `--thrust` mappings."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seahold.actuators.quantities import OF_A_THRUSTER, Quantities
from seahold.commissioning.log import Log, Series
from seahold.errors import InputError, suggestion
from seahold.geometry import Array
from seahold.recordings import Recording
from seahold.recordings.autopilot import MotorOutputs
from seahold.vessel import Vessel

EXAMPLE = "--thrust port.share=/left_motor:data, or --thrust port=1 for an autopilot's output 1"

_MAPPING = re.compile(
    r"(?P<name>[^.=]+)(\.(?P<quantity>\w+))?=((?P<output>\d+)|(?P<topic>[^:]+):(?P<field>[\w.\[\]]+))"
    r"(\*(?P<factor>[-+]?\d*\.?\d+([eE][-+]?\d{1,2})?))?"
)
_RANGES = {"share": (-1.01, 1.01), "pwm_us": (0.0, 2600.0)}


class Mapping(NamedTuple):
    text: str
    name: str
    quantity: str
    source: str
    """A topic, or the number of an autopilot's output."""
    field: str
    factor: float


def parse_mappings(texts: Sequence[str], vessel: Vessel) -> list[Mapping]:
    mappings = []
    for text in texts:
        if not (found := _MAPPING.fullmatch(text.replace(" ", ""))):
            raise InputError(
                f"--thrust {text}: write it as THRUSTER.QUANTITY=TOPIC:FIELD, such as {EXAMPLE}."
            )
        name, quantity = found["name"], found["quantity"] or ("pwm_us" if found["output"] else "thrust_n")
        if name not in vessel.thrusters:
            way_out = (
                suggestion(name, vessel.thrusters) if vessel.thrusters else "Give --vessel a file that has."
            )
            raise InputError(f"--thrust {text}: {vessel.name} has no thruster {name}. {way_out}")
        if quantity not in OF_A_THRUSTER:
            raise InputError(
                f"--thrust {text}: {quantity} is no quantity. {suggestion(quantity, OF_A_THRUSTER)}"
            )
        source = found["output"] or f"/{found['topic'].lstrip('/')}"
        mappings.append(
            Mapping(text, name, quantity, source, found["field"] or "", float(found["factor"] or 1))
        )
    if missing := {*vessel.thrusters} - {
        each.name for each in mappings if not each.quantity.startswith("angle")
    }:
        raise InputError(f"--thrust gives no thrust for {', '.join(sorted(missing))}. Map every thruster.")
    return mappings


def mapped_orders(recording: Recording, mappings: Sequence[Mapping]) -> Series:
    """`thrust` and `angle` with a column for each thruster, and a row for each value that was logged."""
    vessel = recording.whole_vessel
    names, scales = list(vessel.thrusters), Quantities(vessel, list(vessel.thrusters)).scales
    logged = {
        each: np.column_stack(recording.field(each.source, each.field)) for each in mappings if each.field
    }
    logged |= _from_outputs(recording, [each for each in mappings if not each.field])
    t = np.unique(np.concatenate([rows[:, 0] for rows in logged.values()]))
    columns = {key: np.full((len(t), len(names)), math.nan) for key in ("thrust", "angle")}
    for mapping, rows in logged.items():
        values, (low, high) = (
            mapping.factor * rows[:, 1],
            _RANGES.get(mapping.quantity, (-math.inf, math.inf)),
        )
        if np.isnan(values).all():
            raise InputError(f"--thrust {mapping.text} holds no number. Items are counted from 0.")
        if np.mean((values < low) | (values > high)) > 0.01:
            raise InputError(
                f"--thrust {mapping.text} runs from {np.nanmin(values):g} to {np.nanmax(values):g}, which is no "
                f"{mapping.quantity}. Name another quantity, or scale it, as in FIELD*0.01."
            )
        if mapping.quantity.startswith("angle"):
            key, values = "angle", np.radians(values) if mapping.quantity == "angle_deg" else values
        else:
            key, values = (
                "thrust",
                np.array([scales[mapping.name].thrust(mapping.quantity, each) for each in values]),
            )
        latest = np.searchsorted(rows[:, 0], t, side="right") - 1
        columns[key][:, names.index(mapping.name)] = values[np.maximum(latest, 0)]
    return Series({"t": t, **columns})


def _from_outputs(recording: Recording, mappings: Sequence[Mapping]) -> dict[Mapping, Array]:
    outputs = Log(recording, MotorOutputs).of(MotorOutputs) if mappings else None
    found = {}
    for mapping in mappings:
        if not outputs:
            raise InputError(
                f"--thrust {mapping.text}: {recording.name} has no motor outputs. For a bag, give TOPIC:FIELD."
            )
        used = np.flatnonzero(np.nan_to_num(outputs["pwm_us"]).any(axis=0)) + 1
        if int(mapping.source) not in used:
            raise InputError(
                f"--thrust {mapping.text}: {recording.name} has only the outputs {', '.join(map(str, used))}."
            )
        found[mapping] = np.column_stack([outputs.t, outputs["pwm_us"][:, int(mapping.source) - 1]])
    return found
