"""The simulated thrusters: from the orders on the wire to the thrust in the water, with flaws and faults."""

import math
from collections.abc import Sequence

import numpy as np

from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.signals import ThrusterOutput
from seahold.simulation.events import Failure
from seahold.simulation.flaws import ThrusterFlaws
from seahold.simulation.plant._drive_kernels import DRIVE, advance_drives
from seahold.vessel import Vessel
from seahold.vessel.thrusters import ThrustCurve, ThrusterModel, Thrusters


class Drives:
    """Like real ones they obey the shaft speed and the angle, so a setting that mends the wiring works here too."""

    def __init__(self, vessel: Vessel, real: Vessel, flaws: Sequence[ThrusterFlaws], ideal: bool) -> None:
        thrusters = Thrusters(real)
        self._names = thrusters.names
        self.model = model = ThrusterModel(thrusters, ideal)
        self.state = state = np.zeros(len(thrusters), DRIVE)
        self.thrust: Array = state["thrust"]
        self.angle: Array = state["angle"]
        self._sent_curves = [ThrustCurve(thruster) for thruster in vessel.thrusters.values()]
        self._curves, self._altered = [], []
        for sent, true, flaw in zip(vessel.thrusters.values(), real.thrusters.values(), flaws, strict=True):
            motor = {key: getattr(true, key) for key in ("dead_band", "min_shaft")}
            motor |= flaw.model_dump(include=set(motor), exclude_none=True)
            self._curves.append(ThrustCurve(sent.model_copy(update=motor)))
            self._altered.append(any(motor.values()) or bool(sent.dead_band))

        def each(key: str) -> Array:
            return np.array([getattr(flaw, key) for flaw in flaws], np.float64)

        specification, turns = (
            model.specification,
            model.specification["max_angle"] > model.specification["min_angle"],
        )
        for key in ("shaft_lag", "inflow_loss", "wash_loss"):
            state[key] = each(key)
        for key in ("steering_dead_band", "backlash"):
            state[key] = np.radians(each(f"{key}_deg")) * turns
        state["full_thrust"], state["angle"] = thrusters.max_thrust, thrusters.rest_angle
        specification["delay"] += each("order_delay_s")
        specification["turn_delay"] += each("order_delay_s")
        specification["lag"] *= each("lag_factor")
        self._shaft_lag = [flaw.shaft_lag for flaw in flaws]
        specification["thrust_rate"] /= np.where(self._shaft_lag, np.sqrt(thrusters.max_thrust), 1.0)
        for key in ("min_thrust", "max_thrust"):
            specification[key] = self._for_the_model(specification[key].tolist())
        self._turn_rate = specification["turn_rate"] * each("turn_rate_factor")
        self._efficiency = each("thrust_factor")
        self._output = ThrusterOutput(
            0.0, self._names, np.zeros(len(state)), thrusters.rest_angle, np.zeros(0)
        )
        self._jammed_at: dict[int, float] = {}
        self.fail(0.0, [])
        self.advance(0.0, 0.0, (0.0, 0.0, 0.0))

    def order(self, t: float, output: ThrusterOutput) -> None:
        self._output = output
        thrust, angle = output.thrust.tolist(), output.angle.tolist()
        shaft = output.shaft.tolist() if len(output.shaft) == len(thrust) else [0.0] * len(thrust)
        for index, (sent, true) in enumerate(zip(self._sent_curves, self._curves, strict=True)):
            usual = sent.shaft(thrust[index])
            shaft[index] = shaft[index] or usual  # an order may be given in newtons alone
            if self._altered[index] or shaft[index] != usual:
                thrust[index] = true.thrust(shaft[index])
        for failure in self._failures:
            self._miswire(failure, shaft, thrust, angle)
        self.model.order(t, np.array(self._for_the_model(thrust)), np.array(angle))

    def fail(self, t: float, failures: list[Failure]) -> None:
        """These are the faults from now on."""
        # Cables are crossed before a motor sees its order, and a runaway heeds none.
        self._failures = sorted(failures, key=lambda each: (each.kind != "swapped", each.kind == "runaway"))
        state, model, jammed_before = self.state, self.model, self._jammed_at
        state["efficiency"], state["sense"], state["offset"], state["jammed"] = (
            self._efficiency,
            1.0,
            0.0,
            0.0,
        )
        model.specification["turn_rate"], model.state["dead"], self._jammed_at = self._turn_rate, 0.0, {}
        for failure in failures:
            index, angle = self._names.index(failure.target), math.radians(failure.size_deg or 0.0)
            match failure.kind:
                case "dead":
                    model.state["dead"][index] = 1.0
                case "stuck" if self._turn_rate[index] == 0:  # it can only be stuck at its thrust
                    self._jammed_at[index] = jammed_before.get(index, state["shaft_thrust"].item(index))
                case "stuck":
                    state["jammed"][index] = 1.0
                    model.angle[index] = model.angle[index] if failure.size_deg is None else angle
                case "offset":
                    state["offset"][index] += angle
                case "mirrored":
                    state["sense"][index] *= -1
                case "slow":
                    model.specification["turn_rate"][index] *= failure.amount
                case "lost":
                    state["efficiency"][index] *= failure.amount
        self.order(t, self._output)

    def advance(self, t: float, dt: float, through_water: Vector) -> None:
        model = self.model
        advance_drives(
            model.specification, model.state, self.state, model.orders, model.newest, through_water, t, dt
        )

    def _miswire(self, failure: Failure, shaft: list[float], thrust: list[float], angle: list[float]) -> None:
        index, curves = self._names.index(failure.target), self._curves
        if failure.kind == "swapped":
            other = self._names.index(failure.other or "")
            ratio = curves[index].full_shaft / curves[other].full_shaft
            shaft[index], shaft[other] = shaft[other] * ratio, shaft[index] / ratio
            angle[index], angle[other] = angle[other], angle[index]
            thrust[index], thrust[other] = (
                curves[index].thrust(shaft[index]),
                curves[other].thrust(shaft[other]),
            )
        elif failure.kind in ("reversed", "runaway"):
            shaft[index] = (
                -shaft[index] if failure.kind == "reversed" else failure.amount * curves[index].full_shaft
            )
            thrust[index] = curves[index].thrust(shaft[index])
        elif index in self._jammed_at:
            thrust[index] = self._jammed_at[index]

    def _for_the_model(self, thrust: list[float]) -> list[float]:
        return [
            math.copysign(math.sqrt(abs(each)), each) if root else each
            for each, root in zip(thrust, self._shaft_lag, strict=True)
        ]
