"""Sensors that jump, freeze, drift or give nonsense, alone and among others."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks._voyage import WAVES, Voyage, follow, rms
from seahold.navigation.aiding.checks import FreezeCheck
from seahold.signals import HeadingSample, ImuBatch, PositionFix, Severity, Truth, VelocitySample

SPARES = {
    "gnss": "{type: gnss, position_m: [%d, -1, -2]}",
    "heading": "{type: heading, offset_deg: %d}",
    "imu": "{type: imu, position_m: [1, 0.5, -%d], rotation_deg: [180, 0, 90]}",
}


def with_fault(
    target, kind, for_s=None, spares=0, duration_s=70, settings=(), thrust_n=120, waves=WAVES, **size
):
    """The fault begins at 30 s."""
    extra = [f"sensors.{target}{number}={SPARES[target] % number}" for number in range(1, spares + 1)]
    fault = {"t_s": 30, "for_s": for_s, "target": target, "kind": kind, **size}
    return Voyage(duration_s, [*extra, *settings], thrust_n=thrust_n, waves=waves, faults=[fault]).follow()


def alarms(outcome):
    """When each was first raised."""
    return {(fault.source, fault.code): t for t, fault in reversed(outcome.faults)}


def changed(voyage, change):
    heard = [(now, record if type(record) is Truth else change(record)) for now, record in voyage.heard]
    return follow(voyage.vessel, heard)


@pytest.fixture(scope="module")
def voyage():
    return Voyage(60, waves=WAVES)


def test_a_short_jump_is_rejected_whole():
    outcome = with_fault("gnss", "jump", 4, size_m=12)
    assert outcome.distances(20).max() < 0.1
    assert list(alarms(outcome)) == [("gnss", "position-rejected")]
    assert outcome.replay.resets == 0


@pytest.mark.parametrize(("size_m", "believed_by_s"), [(0.3, 35), (12, 51)])
def test_the_only_receiver_is_believed_once_it_has_stayed_where_it_jumped_to(size_m, believed_by_s):
    outcome = with_fault("gnss", "jump", size_m=size_m)
    assert outcome.errors[outcome.during(believed_by_s), 0] == pytest.approx(size_m, abs=0.05)
    assert abs(outcome.errors[outcome.during(20), 3:5]).max() < 0.1


def test_a_wrong_first_fix_is_soon_given_up():
    voyage = Voyage(15, faults=[{"t_s": 0, "for_s": 2, "target": "gnss", "kind": "jump", "size_m": 300}])
    assert voyage.follow().distances(5).max() < 0.1


def test_a_jump_in_height_alone_costs_no_horizontal_accuracy(voyage):
    outcome = changed(
        voyage, lambda r: replace(r, height=r.height + 40) if type(r) is PositionFix and r.t > 30 else r
    )
    assert outcome.distances(20).max() < 0.04
    assert outcome.errors[outcome.during(40), 2] == pytest.approx(-40, abs=0.1)


@pytest.mark.parametrize(("target", "code"), [("gnss", "position-lost"), ("heading", "heading-lost")])
@pytest.mark.parametrize("kind", ["freeze", "dropout"])
def test_a_frozen_or_silent_sensor_is_alarmed_within_3_s_and_taken_back(target, code, kind):
    outcome = with_fault(target, kind, 10, duration_s=45, thrust_n=0, waves=None)
    assert 30 < alarms(outcome)[target, code] < 33
    assert all(sensor.in_use for sensor in outcome.replay.status().sensors)
    assert outcome.distances(41).max() < 0.05


def test_a_value_that_only_repeats_by_rounding_is_not_frozen():
    random, test = np.random.default_rng(0), FreezeCheck()
    t = np.arange(36_000) / 10
    heading = np.round(20 * np.exp(-t / 30) + 0.04 + random.normal(0, 0.03, len(t)) * (t < 1800), 1)
    assert not any(test.is_frozen(*each, 0.0, 1.0) for each in zip(t, heading, strict=True))


def test_a_smooth_compass_is_frozen_if_it_stands_while_the_vessel_turns():
    test = FreezeCheck()
    frozen = [test.is_frozen(t, round(min(t, 5), 1), 2.0, 3.0) for t in np.arange(100) / 10]
    assert 5 < frozen.index(True) / 10 < 7.5


def test_a_position_that_drifts_from_its_own_velocity_is_rejected():
    outcome = with_fault("gnss", "drift", 30, size_m=8, thrust_n=0, waves=None)
    assert alarms(outcome)["gnss", "position-drifts"] < 40
    assert outcome.distances(20).max() < 0.5


def test_a_velocity_that_is_wrong_does_not_lock_the_position_out():
    voyage = Voyage(120, waves=WAVES)
    outcome = changed(
        voyage,
        lambda r: replace(r, velocity_ned=-r.velocity_ned) if type(r) is VelocitySample and r.t > 20 else r,
    )
    assert outcome.distances(10).max() < 1
    assert outcome.distances(100).max() < 0.1


def test_a_sensor_that_is_noisier_than_it_says_is_weighted_down_and_reported():
    settings = ["sensors.heading.noise.std_deg=0.05", "sensors.heading.simulated.std_deg=2"]
    outcome = Voyage(60, settings, waves=WAVES).follow()
    assert ("heading", "heading-noisy") in alarms(outcome)
    assert rms(outcome.headings_deg(40)) < 0.5


def test_no_stated_accuracy_is_believed_below_the_floor(voyage):
    outcome = changed(
        voyage, lambda r: replace(r, covariance_ned=np.zeros((3, 3))) if type(r) is PositionFix else r
    )
    assert outcome.columns["std_n"].min() > 0.002
    assert not outcome.faults


@pytest.mark.parametrize("spares", [1, 2])
@pytest.mark.parametrize("kind", ["jump", "drift", "freeze", "dropout"])
def test_other_receivers_carry_on_when_one_fails(spares, kind):
    outcome = with_fault("gnss", kind, 25, spares, duration_s=60, size_m=3)
    assert outcome.distances(20).max() < 0.1
    assert {(fault.source, fault.severity) for _, fault in outcome.faults} == {("gnss", Severity.WARNING)}


def test_receivers_are_weighted_by_their_accuracy():
    coarse = "sensors.coarse={type: gnss, simulated: {std_m: 2, height_std_m: 4, velocity: false}}"
    outcome = Voyage(40, [coarse], waves=WAVES).follow()
    assert rms(outcome.distances(20)) < 0.015
    assert not outcome.faults


def test_two_compasses_that_drift_apart_from_the_start_are_both_named():
    drift = {"t_s": 0, "target": "heading", "kind": "drift", "rate_deg_s": 0.15}
    outcome = Voyage(30, ["sensors.spare={type: heading}"], thrust_n=0, faults=[drift]).follow()
    assert set(alarms(outcome)) == {("heading", "heading-disagrees"), ("spare", "heading-disagrees")}


def test_of_three_compasses_the_one_that_drifts_is_outvoted():
    outcome = with_fault("heading", "drift", 40, 2, size_deg=6)
    assert [fault.message[:19] for _, fault in outcome.faults] == ["heading is outvoted"]
    assert outcome.headings_deg(20).max() < 0.8


def test_a_pose_reference_stands_in_for_gnss():
    laser = "sensors.laser={type: pose, position_m: [2, 0, -1]}"
    outcome = with_fault("gnss", "dropout", settings=[laser])
    assert outcome.distances(20).max() < 0.04
    assert [fault.severity for _, fault in outcome.faults] == [Severity.WARNING]


@pytest.mark.parametrize("kind", ["dropout", "freeze"])
def test_a_change_of_imu_gives_no_step(kind):
    outcome = with_fault("imu", kind, spares=1, duration_s=45)
    around = outcome.errors[outcome.during(29)]
    assert (abs(np.diff(around, axis=0)).max(axis=0) < np.repeat([0.03, 0.06, 0.4], 3)).all()
    assert outcome.replay.status().estimator == "eskf"
    assert [(fault.source, fault.severity) for _, fault in outcome.faults] == [("imu", Severity.WARNING)]


@pytest.mark.parametrize("spares", [1, 2])
def test_an_imu_whose_bias_jumps_is_replaced(spares):
    outcome = with_fault("imu", "jump", spares=spares, size_m=1, size_deg=2)
    assert ("imu", "disagrees") in alarms(outcome)
    assert outcome.distances(50).max() < 0.05
    assert outcome.tilts_deg(50).max() < 0.5


def test_the_only_imu_s_new_bias_is_learnt():
    outcome = with_fault("imu", "jump", size_m=0.5, size_deg=1, duration_s=90)
    assert outcome.distances(20).max() < 1
    assert outcome.distances(80).max() < 0.1
    assert outcome.headings_deg(80).max() < 0.5


def test_spikes_from_stamping_on_deck_are_dropped(voyage):
    def stamped_on(record):
        if type(record) is ImuBatch and record.t > 20 and round(10 * record.t) % 7 == 0:
            record = replace(record, rows=record.rows.copy())
            record.rows[4, 1:] += (30, -20, 60, 3, -2, 4)
        return record

    outcome = changed(voyage, stamped_on)
    assert outcome.distances(20).max() < 0.03
    assert outcome.headings_deg(20).max() < 0.2


NONSENSE = st.sampled_from([math.nan, math.inf, -math.inf, 1e300, -1e9, 1e-300, 0.0, -1.0, 400.0])
FIELDS = {
    PositionFix: ("t", "lat", "lon", "height", "covariance_ned"),
    VelocitySample: ("t", "velocity_ned", "std"),
    HeadingSample: ("t", "heading", "std"),
    ImuBatch: ("rows",),
}


@pytest.fixture(scope="module")
def short_voyage():
    return Voyage(16, waves=WAVES)


@settings(max_examples=60)
@given(
    st.sampled_from([(kind, name) for kind, names in FIELDS.items() for name in names]), NONSENSE, st.data()
)
def test_nonsense_in_any_field_leaves_the_state_finite_and_it_recovers(short_voyage, field, value, data):
    (kind, name), from_s = field, data.draw(st.sampled_from([0, 0.3, 5]))
    to_s, column = from_s + data.draw(st.sampled_from([0.1, 2])), data.draw(st.integers(0, 6))

    def spoilt(record):
        if type(record) is not kind or not from_s <= record.t < to_s:
            return record
        new = np.array(getattr(record, name))
        new[(..., column % new.shape[-1]) if new.ndim else ()] = value
        return replace(record, **{name: new if new.ndim else value})

    outcome = changed(short_voyage, spoilt)
    assert all(np.isfinite(outcome.columns[name]).all() for name in ("lat_deg", "vn", "heading_deg", "std_n"))
    assert outcome.distances(15).max() < 0.5


def test_samples_that_come_twice_count_once(voyage):
    twice = [
        each for now, record in voyage.heard for each in [(now, record)] * (1 + (type(record) is not Truth))
    ]
    assert np.array_equal(follow(voyage.vessel, twice).errors, voyage.follow().errors)


def test_with_no_imu_and_no_known_thrust_the_aiding_alone_keeps_the_position():
    outcome = with_fault("imu", "dropout", 30)
    assert outcome.distances(20).max() < 1
    assert outcome.tilts_deg(20).max() < 24  # twice the 12° that it admits to
    assert outcome.tilts_deg(68).max() < 0.5
