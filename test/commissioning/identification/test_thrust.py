import numpy as np
import pytest

from benchmarks._logged_trials import save
from seahold.commissioning import applied
from seahold.commissioning.identification.pulls import Pull, read_pulls
from seahold.commissioning.identification.thrust import curve_findings, fit_curve
from seahold.errors import InputError
from seahold.vessel import Vessel
from seahold.vessel.thrusters import ThrustCurve

THROTTLE = np.linspace(-100, 100, 21)


@pytest.fixture
def pulled(milliampere, tmp_path):
    def fit(shaft, thrust, header="percent,thrust_n", degree=None, **options):
        (pull,) = read_pulls(save(tmp_path / "pull.csv", header, shaft, thrust), milliampere, **options)
        findings, besides = curve_findings(fit_curve(pull, milliampere, degree), milliampere)
        return applied(milliampere, findings, besides).thrusters, {each.key: each for each in findings}

    return fit


def test_gunnerus_coefficients_are_found_despite_a_slip_of_the_pen(command, tmp_path):
    rps = np.linspace(-3, 3, 25)
    thrust = np.where(rps > 0, 8.13, -5.8) * rps**2 + np.random.default_rng(0).normal(0, 0.3, 25)
    thrust[20] *= 10
    command(
        "identify", "thrust", save(tmp_path / "pull.csv", "rps,thrust_kn", rps, thrust), "--out", tmp_path
    )
    fore = Vessel.load(tmp_path / "vessel.yaml").thrusters["fore"]
    assert (fore.curve.unit, fore.curve.max_shaft) == ("rpm", 180)
    assert (fore.curve.ahead * 3.6, fore.curve.astern * 3.6) == pytest.approx((8.13, 5.8), rel=0.01)
    assert fore.max_thrust_n == pytest.approx(8130 * 9, rel=0.01)


def test_the_uncertainty_is_what_the_noise_gives(pulled):
    clean = 0.04 * THROTTLE * abs(THROTTLE)
    noises = np.random.default_rng(0).normal(0, 8, (30, len(THROTTLE)))
    found = [pulled(THROTTLE, clean + noise)[1]["thrusters.fore.curve.ahead"] for noise in noises]
    by_hand = 8 / np.sqrt(np.sum(THROTTLE[THROTTLE > 0] ** 4))
    assert np.mean([each.std for each in found]) == pytest.approx(by_hand, rel=0.15)


def test_a_pull_ahead_at_part_power_leaves_the_rest_alone(pulled):
    shaft = np.array([10.0, 20, 35, 50])
    thrusters, found = pulled(shaft, 0.06 * shaft**2, chosen=["aft"])
    aft = thrusters["aft"]
    assert (aft.curve.ahead, aft.curve.astern, aft.max_thrust_n) == (0.06, 0.03, 500)
    assert thrusters["fore"].curve.ahead == 0.05
    assert "Pull astern" in found["thrusters.aft.curve.astern"].manoeuvre
    assert "50% of full" in found["thrusters.aft.max_thrust_n"].reason


def test_a_scale_that_reads_both_thrusters_and_never_negative(pulled):
    thrusters, _ = pulled(THROTTLE, 2 * 0.004 * THROTTLE**2, "Throttle (%),Thrust [kgf]", pulling=2)
    assert thrusters["fore"].max_astern_n == pytest.approx(40 * 9.80665, rel=1e-3)


def test_thrust_that_is_not_quadratic_is_remarked_on(milliampere):
    pull = Pull(("fore",), "percent", THROTTLE, 5 * THROTTLE)
    assert "--degree 3" in fit_curve(pull, milliampere).reasons[0].text
    assert not fit_curve(pull, milliampere, degree=3).reasons


def test_a_polynomial_is_recovered(pulled):
    coefficients = [1.5, 0.01, 3e-4, -2e-7, -5e-9]
    thrusters, _ = pulled(THROTTLE, np.polyval([*coefficients[::-1], 0], THROTTLE), degree=5)
    assert thrusters["fore"].curve.coefficients == pytest.approx(coefficients, rel=1e-4)


def test_a_polynomial_rises_even_through_a_dead_band(pulled):
    thrust = 0.1 * np.sign(THROTTLE) * np.clip(abs(THROTTLE) - 30, 0, None) ** 2
    curve = ThrustCurve(pulled(THROTTLE, thrust, degree=3)[0]["fore"])
    assert curve.shaft(curve.thrust(5.0)) == pytest.approx(5.0)
    assert curve.thrust(100) == pytest.approx(490, rel=0.15)


@pytest.mark.parametrize("thrust", [-0.05 * THROTTLE * abs(THROTTLE), 0 * THROTTLE])
def test_thrust_that_does_not_rise_changes_nothing(pulled, milliampere, thrust):
    assert pulled(THROTTLE, thrust)[0] == milliampere.thrusters


@pytest.mark.parametrize(("header", "words"), [("a,b", "only a, b. Give it a column"), ("n,thrust_n", "rpm")])
def test_unclear_columns_are_refused(pulled, header, words):
    with pytest.raises(InputError, match=words):
        pulled(20 * THROTTLE, THROTTLE, header)
