"""The compiled L1 law beside one in plain numpy, written as the equations in docs/control.md are."""

import numpy as np
import pytest

from seahold.control import build_controller
from seahold.geometry import ned_from_heading as R  # noqa: N812
from seahold.signals import Reference

H = 0.01


def second_order(x, y, drive, w, dt):
    """dx/dt = drive + y - 2 ζ w x and dy/dt = -w² x, at 100 Hz."""
    for _ in range(round(dt / H)):
        x = x + H * (drive + y - 2 * 0.85 * w * x)
        y = y - H * w**2 * x
    return x, y


class PlainL1:
    """Equation numbers are those of Sæther (2019). No bound or saturation acts in these tests."""

    def __init__(self, design, full):
        self.M, self.C, self.D = design.hull.mass, design.hull.coriolis, design.hull.damping
        w = design.bandwidth * np.array([1, 1, 1.2])
        self.K1, self.Kp, self.Kd = 0.65 * w, np.diag(self.M) * w**2, 2 * 0.65 * np.diag(self.M) * w
        self.L1, self.w_a = min(1.4 * design.bandwidth, 1), design.adaptation * np.array([1, 1, 1.2])
        self.k, self.T, self.full, self.length = 12 * design.adaptation, design.response_s, full, 5.0
        self.eta = self.nu = self.eta_tilde = self.nu_hat = self.omega = np.zeros(3)
        self.theta, self.information = np.ones(2), np.zeros(2)  # θ is (ρ, σ)
        self.band = self.low = np.zeros((3, 3))
        self.filtered, self.t = None, 0.0

    def adapt(self, eta, nu, tau, excitation, dt):
        M, (rho, sigma), self.t = self.M, self.theta, self.t + dt
        mid, nu_dot, turn = (nu + self.nu) / 2, (nu - self.nu) / dt, R(eta[2] - nu[2] * dt / 2)
        # 4.19
        self.eta_tilde = self.eta_tilde * np.exp(-self.L1 * dt) + R(eta[2]) @ mid * dt - (eta - self.eta)
        correction = -self.L1 * R(eta[2]).T @ self.eta_tilde
        # 4.20c, 4.21b and 4.26c
        model = rho * tau - self.C(mid) @ mid - sigma * self.D(mid) @ mid + turn.T @ self.omega
        drive = np.linalg.solve(M, model) - nu_dot
        nu_tilde, bias = second_order(self.nu_hat - self.nu - correction, 0.0, drive, self.w_a, dt)
        self.nu_hat, self.omega = nu + correction + nu_tilde, self.omega + turn @ M @ bias
        self.eta, self.nu = eta, nu
        # 4.26a and b, as least squares on ρ τ - σ D ν = M dν/dt + C ν
        w = min(self.w_a[0], 0.65)
        forces = np.array([tau, -self.D(mid) @ mid, M @ nu_dot + self.C(mid) @ mid]) @ turn.T
        self.band, self.low = second_order(self.band, self.low, forces, w, dt)
        weight = excitation * w**3 * dt / (0.04**2 * M[0, 0]) / np.diag(M)
        for i in range(2 if self.full and self.t * w >= 8 else 0):
            phi, residual = self.band[i], self.theta @ self.band[:2] - self.band[2]
            information = self.information[i] + weight @ phi**2
            step = -(weight * phi) @ residual / (0.15 + information)
            self.theta[i], self.information[i] = self.theta[i] + step, min(information, 5)
            self.omega = self.omega + step * self.low[i]
            self.nu_hat = self.nu_hat + step * np.linalg.solve(M, turn.T @ phi)
        return model + M @ bias

    def force(self, eta, nu, path, tau, dt):
        rotation, spin = R(eta[2]), np.array([[0, -nu[2], 0], [nu[2], 0, 0], [0, 0, 0]])
        nu_d = rotation.T @ path[1]
        nu_d_dot = rotation.T @ path[2] + spin.T @ nu_d  # 4.38
        excitation = min(3 * np.linalg.norm(nu_d_dot * [1, 1, self.length / 2]) / 0.04, 1)
        e_ddot = (self.adapt(eta, nu, tau, excitation, dt) - self.M @ nu_d_dot) / np.diag(self.M)
        rho, sigma = self.theta

        def resistance(velocity):
            return (self.C(velocity) + sigma * self.D(velocity)) @ velocity

        z1, e_dot = rotation.T @ (eta + self.eta_tilde - path[0]), self.nu_hat - nu_d  # 4.28a
        alpha = nu_d - self.K1 * z1  # 4.34
        feedback = resistance(alpha) - resistance(nu_d)  # 4.39
        feedback -= self.Kp * (z1 + self.T * e_dot) + self.Kd * (e_dot + self.T * e_ddot)
        wanted = (feedback - R(eta[2] + nu_d[2] * self.T).T @ self.omega) / rho
        before = wanted if self.filtered is None else self.filtered
        self.filtered = wanted + (before - wanted) * np.exp(-self.k * dt)  # 4.41
        return self.filtered + (self.M @ nu_d_dot + resistance(nu_d)) / rho


def side_by_side(vessel, ferry, *settings):
    controller = build_controller(vessel.with_settings(settings))
    plain = PlainL1(controller.design, "control.l1.law=lumped" not in settings)
    noise, forces = np.random.default_rng(1), []
    for t in np.arange(0, 40, 0.1):
        wave = [1 - np.cos(0.3 * t), 0.3 * np.sin(0.3 * t), 0.09 * np.cos(0.3 * t)]
        path, motion = np.outer(wave, [0.4, 0.3, 0.2]), ferry.motion()
        motion.velocity_body = motion.velocity_body + noise.normal(0, 0.002, 3) * (t > 0)
        force = controller.force(motion, Reference(t, *path), ferry.delivered(), 0.1)
        forces.append([force, plain.force(motion.pose, motion.velocity_body, path, ferry.force, 0.1)])
        ferry.push((ferry.force + force) / 2)
    return *np.transpose(forces, (1, 0, 2)), plain


@pytest.mark.parametrize("law", ["full", "lumped"])
def test_without_its_schedule_the_compiled_law_is_the_equations(milliampere, boat, law):
    settings = "control.l1.gain_schedule=false", f"control.l1.law={law}"
    compiled, written, plain = side_by_side(milliampere, boat(1.3, (40.0, -30.0, 10.0)), *settings)
    assert compiled == pytest.approx(written, abs=1e-6)
    assert plain.theta[0] == pytest.approx(1 / 1.3 if law == "full" else 1, rel=0.1)


def test_the_schedule_lowers_the_gains_for_an_error_within_the_noise(milliampere, boat):
    def answer(on):
        controller = build_controller(milliampere.with_values({"control.l1.gain_schedule": on}))
        return [
            controller.towards((0.01, 0, 0), (0, 0, 0), (0, 0, 0), boat().delivered()) for _ in range(1500)
        ]

    assert answer(True)[-1][0] < 0.25 * answer(False)[-1][0]
