"""Navigation: speed

Each filter takes the same 100 Hz IMU samples, with a position and a heading at 10 Hz, in one run. python-ins has
no heading aid, so it gets the positions alone. `navigate` and the block add alignment, late data and the tests on
aiding to the filter.
"""

from collections.abc import Callable, Iterator

import numpy as np

from benchmarks._smsfusion import at_rest
from benchmarks._voyage import Voyage
from benchmarks.figure import Figure, cpu_seconds
from seahold.geometry import Array, LocalFrame, gravity
from seahold.navigation import Eskf, Estimator, Navigation, NonlinearObserver, make_aids, navigate
from seahold.signals import Truth

_COUNT, _PYINS_COUNT, _AID_EVERY = 6000, 1000, 10
_PLACE = LocalFrame(1.1, 0.18, 40.0)
_POSITION_STD, _HEADING_STD = 0.02, 0.005

Work = Callable[[], object]


def figures() -> Iterator[Figure]:
    random = np.random.default_rng(0)
    t = np.arange(1, _COUNT + 1) / 100
    imu = np.column_stack(
        [t, random.normal((0, 0, -gravity(1.1), 0, 0, 0), [0.01] * 3 + [0.002] * 3, (_COUNT, 6))]
    )
    local = random.normal(0, _POSITION_STD, (_COUNT // _AID_EVERY, 3))
    geodetic = np.array([_PLACE.geodetic(*each) for each in local])
    fixes = np.column_stack([t[::_AID_EVERY], geodetic, np.full(len(local), _POSITION_STD)])
    headings = np.column_stack(
        [fixes[:, 0], random.normal(0, _HEADING_STD, len(local)), fixes[:, 0] * 0 + _HEADING_STD]
    )

    works = {}
    for name, estimator in (("eskf", Eskf()), ("nlo", NonlinearObserver())):
        works[f"{name}, one sample at a time from Python", 10] = _one_by_one(estimator, imu, fixes, headings)
        works[f"{name}, over an array", 25] = _whole(estimator, imu, fixes, headings)
    gnss = np.column_stack([fixes[:, 0], np.degrees(geodetic[:, :2]), geodetic[:, 2], fixes[:, [4, 4, 4]]])
    compass = np.column_stack([fixes[:, 0], np.degrees(headings[:, 1:])])
    works["`navigate`, with eskf", 15] = lambda: navigate(imu, gnss, compass)
    peer_s, *seconds = cpu_seconds(_smsfusion(imu, local, headings), *works.values())
    yield Figure("smsfusion, for each sample", 1e6 * peer_s / _COUNT, "µs")
    for (what, goal), each_s in zip(works, seconds, strict=True):
        yield Figure(f"{what}, for each sample", 1e6 * each_s / _COUNT, "µs")
        yield Figure(f"{what}, against smsfusion", peer_s / each_s, "times as fast", at_least=goal)

    pyins_s, ours_s = cpu_seconds(_pyins(imu, gnss), works["eskf, over an array", 25], repeats=2)
    yield Figure("python-ins, for each sample", 1e6 * pyins_s / _PYINS_COUNT, "µs")
    yield Figure(
        "eskf, over an array, against python-ins", pyins_s / _PYINS_COUNT / (ours_s / _COUNT), "times as fast"
    )
    yield Figure("The navigation block, for each control cycle", 1e6 * _block_seconds(), "µs")


def _one_by_one(estimator: Estimator, imu: Array, fixes: Array, headings: Array) -> Work:
    times, places, angles = imu[:, 0].tolist(), fixes[:, 1:4].tolist(), headings[:, 1].tolist()

    def work() -> None:
        estimator.start(0.0, (_PLACE.lat, _PLACE.lon, _PLACE.height))
        for index, (t, acc, gyro) in enumerate(zip(times, imu[:, 1:4], imu[:, 4:], strict=True)):
            estimator.step(t, acc, gyro)
            if index % _AID_EVERY == 0:
                estimator.fuse_position(places[index // _AID_EVERY], _POSITION_STD)
                estimator.fuse_heading(angles[index // _AID_EVERY], _HEADING_STD)

    return work


def _whole(estimator: Estimator, imu: Array, fixes: Array, headings: Array) -> Work:
    def work() -> None:
        estimator.start(0.0, (_PLACE.lat, _PLACE.lon, _PLACE.height))
        estimator.run(imu, make_aids(fixes, headings=headings))

    return work


def _smsfusion(imu: Array, local: Array, headings: Array) -> Work:
    peer, variance = at_rest(), np.full(3, _POSITION_STD**2)
    aids = [
        {
            "pos": place,
            "pos_var": variance,
            "head": heading,
            "head_var": _HEADING_STD**2,
            "head_degrees": False,
        }
        for place, heading in zip(local, headings[:, 1], strict=True)
    ]

    def work() -> None:
        for index, (acc, gyro) in enumerate(zip(imu[:, 1:4], imu[:, 4:], strict=True)):
            if index % _AID_EVERY:
                peer.update(acc, gyro)
            else:
                peer.update(acc, gyro, **aids[index // _AID_EVERY])

    return work


def _pyins(imu: Array, gnss: Array) -> Work:
    import pandas as pd
    from pyins import filters, inertial_sensor, measurements, strapdown, util

    samples = pd.DataFrame(imu[:_PYINS_COUNT, 1:], imu[:_PYINS_COUNT, 0], util.ACCEL_COLS + util.GYRO_COLS)
    fixes = pd.DataFrame(gnss[:, 1:4], gnss[:, 0], util.LLA_COLS)
    start = pd.Series([*gnss[0, 1:4], *np.zeros(6)], util.TRAJECTORY_COLS, name=imu[0, 0])

    def work() -> None:
        increments = strapdown.compute_increments_from_imu(samples, "rate")
        gyro, acc = (
            inertial_sensor.EstimationModel(bias, noise) for bias, noise in ((5e-3, 2e-4), (0.1, 1e-3))
        )
        aids = [measurements.Position(fixes, _POSITION_STD)]
        filters.run_feedback_filter(start, 1, 1, 5, 5, increments, gyro, acc, aids)

    return work


def _block_seconds() -> float:
    voyage = Voyage(100)
    blocks = [Navigation(voyage.vessel) for _ in range(5)]

    def work() -> None:
        block = blocks.pop()
        handlers = block.hears()
        for now, record in voyage.heard:
            if type(record) is Truth:
                block.tick(now)
            elif type(record) in handlers:
                handlers[type(record)](record, now)

    return cpu_seconds(work)[0] / 1000
