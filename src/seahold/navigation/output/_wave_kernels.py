"""The wave filter's equations, compiled."""

import math

from seahold.compiled import kernel
from seahold.geometry._kernels import add, scale, subtract, wrap
from seahold.geometry.arrays import Array, Vector
from seahold.navigation._kernels import vector
from seahold.navigation.baselines._model_kernels import hull_acceleration

# The columns of the observer, which has a row for each of north, east and yaw.
SLOW, SLOW_RATE, LOAD, WAVE, WAVE_RATE, TOTAL_RATE = range(6)
OBSERVER_COLUMNS = 6

# The columns of a band: its frequency, the filter's coefficient, two powers, and four two-stage filters.
FREQUENCY, COEFFICIENT, SEA_POWER, THRUST_POWER, FILTERS = range(5)
BAND_COLUMNS = FILTERS + 16

# What has been found of the sea.
FOUND_FREQUENCY, SHARE, PERSISTENCE = range(3)

WAVE_DAMPING = 0.1  # the usual fit of a second-order model to a JONSWAP spectrum
_BAND_WIDTH = 0.6  # of its frequency, so that neighbouring bands overlap
_MEMORY_CYCLES = 4.0  # about one group of waves
_FADE_S = 5.0  # slower than the control loop, so that switching is bumpless
_PROMINENCE = 1.5  # of a peak over the second band below; gusts give 1 or less
_CONFIRMING_CYCLES = 2.0  # one wake or one manoeuvre is shorter
_HIGHEST_WAVE = 3.5  # standard deviations: one wave in 500, by Rayleigh's distribution


@kernel
def _band_pass(band: Array, first: int, value: float) -> float:
    """Two second-order filters in a row, by the trapezoid rule, with a gain of 1 at the band's frequency."""
    step = band[COEFFICIENT]
    gain = 1 / (1 + step * (step + _BAND_WIDTH))
    for stage in range(first, first + 4, 2):
        passed = (band[stage] + step * (value - band[stage + 1])) * gain
        band[stage] = 2 * passed - band[stage]
        band[stage + 1] += 2 * step * passed
        value = _BAND_WIDTH * passed
    return value


@kernel
def _update_spectrum(bands: Array, residual: Vector, driven: Vector, dt: float) -> None:
    """Keeps the spectrum of the velocity that the model does not explain, and of that which it does."""
    for band in bands:
        share = dt * band[FREQUENCY] / (math.tau * _MEMORY_CYCLES)
        to_speed = 1 / band[FREQUENCY] ** 2
        for column, (north, east, _) in ((SEA_POWER, residual), (THRUST_POWER, driven)):
            first = FILTERS + 8 * (column - SEA_POWER)
            power = _band_pass(band, first, north) ** 2 + _band_pass(band, first + 4, east) ** 2
            band[column] += share * (power * to_speed - band[column])


@kernel
def _peak(bands: Array) -> tuple[float, float]:
    """The frequency and RMS speed of the highest peak that can be waves, or zeros.

    Gusts, changes of load and sensor noise give spectra with no peak. A wrong model gives one only where the
    thrust has one, and weaker.
    """
    best, highest = 0, 0.0
    for index in range(2, len(bands) - 1):
        power = bands[index, SEA_POWER]
        stands_out = power >= max(bands[index - 1, SEA_POWER], bands[index + 1, SEA_POWER])
        floor = max(highest, _PROMINENCE * bands[index - 2, SEA_POWER], bands[index, THRUST_POWER])
        if stands_out and power > floor:
            best, highest = index, power
    if best == 0:
        return 0.0, 0.0
    # The bands filter acceleration, so it is that power which is symmetric about a regular wave.
    spacing = bands[best + 1, FREQUENCY] / bands[best, FREQUENCY]
    below = math.log(bands[best - 1, SEA_POWER] / highest / spacing**2 + 1e-30)
    above = math.log(bands[best + 1, SEA_POWER] / highest * spacing**2 + 1e-30)
    offset = min(max((above - below) / max(-2 * (below + above), 1e-30), -1.0), 1.0)
    return bands[best, FREQUENCY] * spacing**offset, math.sqrt(highest)


@kernel
def _track_peak(bands: Array, sea: Array, calm: float, fixed_frequency: float, dt: float) -> None:
    """Follows the waves' frequency, and fades the filter in once they have lasted."""
    frequency, speed = _peak(bands)
    wanted = min(max(speed / calm - 1, 0.0), 1.0)
    if wanted > 0:
        rate = 1.0 if sea[SHARE] < 0.1 else 0.1
        sea[FOUND_FREQUENCY] += dt * rate * ((fixed_frequency or frequency) - sea[FOUND_FREQUENCY])
    cycles = dt * sea[FOUND_FREQUENCY] / math.tau
    persistence = sea[PERSISTENCE] + (cycles if wanted else -cycles)
    sea[PERSISTENCE] = min(max(persistence, 0.0), 2 * _CONFIRMING_CYCLES)
    if sea[PERSISTENCE] < _CONFIRMING_CYCLES:
        wanted = 0.0
    elif wanted == 0:
        wanted = sea[SHARE]  # a lull
    sea[SHARE] += min(max(wanted - sea[SHARE], -dt / _FADE_S), dt / _FADE_S)


@kernel
def _observe(
    axis: Array, gains: Array, frequency: float, pose: float, acceleration: float, dt: float
) -> float:
    """One axis of Fossen and Strand's passive observer. Gives the rate at which the slow pose changes."""
    gained = dt * (acceleration + axis[LOAD])
    axis[SLOW] += dt * (axis[SLOW_RATE] + gained / 2)
    axis[SLOW_RATE] += gained
    axis[WAVE] += dt / 2 * axis[WAVE_RATE]
    axis[WAVE_RATE] -= dt * frequency * (frequency * axis[WAVE] + 2 * WAVE_DAMPING * axis[WAVE_RATE])
    axis[WAVE] += dt / 2 * axis[WAVE_RATE]

    # What is left of the error after the correction, which keeps any step stable.
    error = (pose - axis[SLOW] - axis[WAVE]) / (1 + dt * frequency * (gains[SLOW] + gains[WAVE]))
    for column, order in ((SLOW, 1), (SLOW_RATE, 2), (LOAD, 3), (WAVE, 1), (WAVE_RATE, 2)):
        axis[column] += dt * gains[column] * frequency**order * error
    return float(axis[SLOW_RATE] + gains[SLOW] * frequency * error)


@kernel
def _wave_amplitude(band: Array, frequency: float, residual: float, dt: float) -> float:
    """How far waves can move one axis. What goes beyond is real, and control must see it with no lag."""
    band[COEFFICIENT] = math.tan(min(frequency * dt / 2, 1.0))
    power = _band_pass(band, FILTERS, residual) ** 2
    band[SEA_POWER] += dt * frequency / (math.tau * 2 * _MEMORY_CYCLES) * (power - band[SEA_POWER])
    return _HIGHEST_WAVE * math.sqrt(band[SEA_POWER]) / frequency**2


@kernel
def separate(
    observer: Array,
    bands: Array,
    axis_bands: Array,
    sea: Array,
    model: Array,
    gains: Array,
    calm: float,
    fixed_frequency: float,
    dt: float,
    pose: Array,
    velocity_body: Array,
    reset_offset: Array,
    force_body: Array,
    slow: Array,
) -> bool:
    """Writes the slow pose and body velocity as the rows of `slow`, and says if there are waves.

    A `dt` of zero starts anew.
    """
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    surge, sway, yaw_rate = vector(velocity_body, 0)
    rate = (cos * surge - sin * sway, sin * surge + cos * sway, yaw_rate)
    force = vector(force_body, 0) if math.isfinite(force_body.sum()) else (0.0, 0.0, 0.0)
    share = sea[SHARE]
    filtered = add(rate, scale(subtract(vector(observer[:, SLOW_RATE], 0), rate), share))
    driven = hull_acceleration(model, pose[2], filtered, force, (0.0, 0.0, 0.0))
    if dt > 0:
        north = (rate[0] - observer[0, TOTAL_RATE]) / dt - driven[0]
        east = (rate[1] - observer[1, TOTAL_RATE]) / dt - driven[1]
        _update_spectrum(bands, (north, east, 0.0), driven, dt)
        _track_peak(bands, sea, calm, fixed_frequency, dt)

    for index in range(3):
        axis, total = observer[index], pose[index] - reset_offset[index]
        if index == 2:
            total = axis[SLOW] + wrap(total - axis[SLOW])
        if dt == 0:
            axis[SLOW], axis[SLOW_RATE], axis[WAVE], axis[WAVE_RATE] = total, rate[index], 0.0, 0.0
        frequency = sea[FOUND_FREQUENCY]
        slow_rate = _observe(axis, gains, frequency, total, driven[index], dt)
        residual = (rate[index] - axis[TOTAL_RATE]) / dt - driven[index] if dt > 0 else 0.0
        amplitude = _wave_amplitude(axis_bands[index], frequency, residual, dt)
        axis[TOTAL_RATE] = rate[index]
        slow[0, index] = pose[index] + share * min(max(axis[SLOW] - total, -amplitude), amplitude)
        speed = amplitude * frequency
        slow[1, index] = rate[index] + share * min(max(slow_rate - rate[index], -speed), speed)
    slow[0, 2] = wrap(slow[0, 2])
    cos, sin = math.cos(slow[0, 2]), math.sin(slow[0, 2])
    slow[1, 0], slow[1, 1] = cos * slow[1, 0] + sin * slow[1, 1], cos * slow[1, 1] - sin * slow[1, 0]
    return bool(sea[SHARE])
