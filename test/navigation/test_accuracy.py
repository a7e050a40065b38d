"""Quick forms of the benchmarks, late data, and the smoother."""

import numpy as np
import pytest

from benchmarks._voyage import WAVES, Voyage, follow, rms
from benchmarks.navigation import FAULTS, GOALS, LATE_RTK
from seahold.navigation.offline.consistency import chi_square_bounds, observability
from seahold.signals import HeadingSample, ImuBatch, PositionFix, Truth, VelocitySample


@pytest.fixture(scope="module")
def voyage():
    return Voyage(100, LATE_RTK, waves=WAVES)


def delayed(heard, delay_of):
    late = [(now + delay_of(record), record) for now, record in heard]
    return sorted(late, key=lambda each: (round(each[0], 1), type(each[1]) is Truth))


@pytest.mark.parametrize("estimator", GOALS)
def test_a_small_boat_in_waves_is_followed_with_no_alarm(voyage, estimator):
    outcome = voyage.follow(estimator)
    errors = [rms(error(60)) for error in (outcome.distances, outcome.headings_deg, outcome.tilts_deg)]
    assert np.less(errors, GOALS[estimator]).all()
    assert not outcome.faults


def test_the_errors_match_the_stated_covariance():
    outcomes = [Voyage(60, LATE_RTK, seed, waves=WAVES).follow() for seed in range(8)]
    low, high = chi_square_bounds(9, len(outcomes))
    assert low < np.mean([each.columns["nees"][each.during(20)] for each in outcomes]) < high
    nis = np.concatenate([each.results.innovations["gnss", "position"]["nis"][200:] for each in outcomes])
    assert nis.mean() == pytest.approx(3, rel=0.2)


@pytest.mark.parametrize("estimator", GOALS)
def test_at_rest_with_no_compass_the_heading_is_stated_to_drift_as_the_gyro_s_bias_makes_it(estimator):
    faults = [{"t_s": 4, "target": "heading", "kind": "dropout"}]
    outcome = Voyage(184, seed=2, thrust_n=0, faults=faults).follow(estimator)
    stated = outcome.columns["std_heading_deg"]
    assert stated[-1] == pytest.approx(3 * stated[outcome.during(64)[0]], rel=0.1)
    assert (outcome.headings_deg(0) < 3 * stated).all()


@pytest.mark.parametrize("estimator", GOALS)
@pytest.mark.parametrize("fault", FAULTS)
def test_it_stays_within_a_metre_while_the_fixes_are_good(estimator, fault):
    failure, good_after_s = FAULTS[fault]
    voyage = Voyage(45 + failure["for_s"], LATE_RTK, 7, waves=WAVES, faults=[{"t_s": 30, **failure}])
    outcome = voyage.follow(estimator)
    assert outcome.distances(30 + good_after_s).max() < 1
    assert outcome.distances(42 + failure["for_s"]).max() < 0.1
    assert failure["target"] in {fault.source for _, fault in outcome.faults}
    assert outcome.replay.status().estimator == estimator


def test_aids_that_come_late_and_out_of_order_give_the_same_estimate_in_the_end(voyage):
    random = np.random.default_rng(0)

    def delay_of(record):
        is_aid = type(record) in (PositionFix, VelocitySample, HeadingSample)
        return random.integers(0, 10) / 10 if is_aid and 30 < record.t < 60 else 0

    prompt, late = voyage.follow(), follow(voyage.vessel, delayed(voyage.heard, delay_of))
    assert late.distances(30, 60).max() < 0.04
    assert abs(late.errors - prompt.errors)[late.during(61.1), :6].max() < 5e-4
    assert [sensor.rejected for sensor in late.replay.status().sensors[1:]] == [0, 0, 0]


def test_fixes_that_are_later_than_allowed_are_refused_with_the_reason(voyage):
    heard = delayed(voyage.heard, lambda record: 2 * (type(record) is PositionFix and record.t > 90))
    (_, fault), *_ = follow(voyage.vessel, heard).faults
    assert fault.source == "gnss"
    assert "2.0 s from the vessel's clock" in fault.message


def test_imu_samples_that_were_held_up_are_used_when_they_come(voyage):
    def delay_of(record):
        return 50.5 - record.t if type(record) is ImuBatch and 50 < record.t < 50.5 else 0

    prompt, late = voyage.follow(), follow(voyage.vessel, delayed(voyage.heard, delay_of))
    assert abs(late.errors - prompt.errors)[late.during(50.6)].max() < 0.002
    assert not late.faults


def test_the_smoother_bridges_an_outage_and_is_honest_about_it():
    voyage = Voyage(100, waves=WAVES, faults=[{"t_s": 50, "for_s": 20, "target": "gnss", "kind": "dropout"}])
    filtered, smoothed = voyage.follow(), voyage.follow(smooth=True)
    assert smoothed.distances(50, 70).max() < min(0.15, filtered.distances(50, 70).max() / 4)
    assert rms(smoothed.distances(1, 49)) < 0.7 * rms(filtered.distances(1, 49))
    assert 0.4 < rms(smoothed.errors[:, 0] / smoothed.columns["std_n"]) < 1.6


def test_the_bounds_are_those_of_the_tables():
    assert chi_square_bounds(3) == pytest.approx((0.216, 9.348), abs=1e-3)
    assert chi_square_bounds(2, runs=50) == pytest.approx((74.22 / 50, 129.56 / 50), abs=1e-3)


def test_the_state_is_observable_with_fixes_and_not_without(voyage):
    blind = [(now, record) for now, record in voyage.heard if type(record) is not PositionFix or now < 5]
    for heard, expected in ((voyage.heard, True), (blind, False)):
        columns = follow(voyage.vessel, heard).columns
        known = np.isfinite(columns["largest_variance"])
        assert observability(columns["t"][known], columns["largest_variance"][known]).observable is expected
