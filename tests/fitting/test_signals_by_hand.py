"""Accelerograms of simple shapes, whose spectra, filtering and trimming have closed forms."""

import math

import numpy as np
import pytest

from fragcat import FragcatWarning
from fragcat.fitting import signals
from fragcat.fitting.inputs.accelerograms import Record


def test_a_sudden_steady_push_overshoots_by_its_damped_half_cycle():
    push = Record("", 0.001, np.full(3000, 0.3))
    for damping in (0.05, 0.2):
        overshoot = math.exp(-math.pi * damping / math.sqrt(1 - damping**2))
        assert signals.response_spectrum(push, np.array([0.7]), damping) == pytest.approx(
            0.3 * (1 + overshoot), rel=1e-3
        )


def test_the_peak_after_a_blow_comes_when_the_record_has_ended():
    # A triangle of 2 g and 0.02 s is an impulse of 0.02 g s, and undamped Sa = ω × impulse.
    blow = Record("", 0.01, np.array([2.0]))
    assert signals.response_spectrum(blow, np.array([3.0]), 0) == pytest.approx(2 * math.pi / 3 * 0.02, rel=1e-3)


def test_a_peak_between_two_samples_is_found():
    # Undamped, a triangle of half width h leaves Sa = ω h sinc²(ω h / 2); the peaks fall at 1.5 h and 4.5 h.
    blow, turn = Record("", 0.01, np.array([1.0])), 2 * math.pi / 6
    expected = turn * (math.sin(turn / 2) / (turn / 2)) ** 2
    assert signals.response_spectrum(blow, np.array([0.06]), 0) == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize(
    ("step_s", "hertz", "top_hz"), [(0.005, 0.1, 25), (0.005, 25, 25), (0.005, 30, 25), (0.025, 16, 16)]
)
def test_the_band_is_butterworths_of_order_four_run_twice(step_s, hertz, top_hz):
    time = np.arange(round(300 / step_s)) * step_s
    filtered = signals.corrected(Record("", step_s, np.cos(2 * math.pi * hertz * time), raw=True))
    low, high, at = (math.tan(math.pi * each * step_s) for each in (0.1, top_hz, hertz))
    gain = 1 / (1 + ((at**2 - low * high) / (at * (high - low))) ** 8)  # a half at either corner
    assert filtered.values_g[len(time) // 2] == pytest.approx(gain, abs=2e-3)
    assert (len(filtered.values_g), filtered.raw) == (len(time), False)


def test_a_processed_record_is_not_filtered():
    assert signals.corrected(Record("", 0.01, np.full(500, 0.1))).values_g == pytest.approx(0.1)


@pytest.mark.parametrize(("seconds", "ramp"), [(40, 50), (4, 20)])
def test_the_ramps_last_half_a_second_or_a_twentieth(seconds, ramp):
    tapered = signals._tapered(np.full(100 * seconds + 1, 3.0), 0.01)
    assert tapered[[0, ramp // 2, ramp, -1 - ramp // 2]] == pytest.approx([0, 1.5, 3, 1.5], abs=2e-3)


def test_trimming_keeps_the_energy_and_two_seconds_either_side():
    # The first 10 s hold 10 × 0.01 of the energy and the next 90 s hold 90 × 0.09, so 0.5 % of 8.2 falls at 4.1 s and
    # 99 % at 100 - 0.082 / 0.09 = 99.09 s.
    values = np.concatenate([np.full(1000, 0.1), np.full(9000, 0.3), np.zeros(500)])
    kept = signals.trimmed(Record("", 0.01, values)).values_g
    assert len(kept) == pytest.approx(10109 - 210, abs=2)
    assert np.argmax(kept > 0.2) == pytest.approx(1000 - 210, abs=2)
    early = signals.trimmed(Record("", 0.01, np.full(1000, 0.1)))
    assert len(early.values_g) == 1000


def test_the_strongest_shock_is_that_of_most_energy():
    # 2 s at 0.5 g hold 0.5, against 0.36 for 1 s at 0.6 g and 0.4 for 10 s at 0.2 g; each reaches 10 s either side.
    quiet = np.full(300, 0.02)
    values = np.concatenate([np.full(10, 0.6), quiet, np.full(20, -0.5), quiet, np.full(100, 0.2)])
    with pytest.warns(FragcatWarning, match="3 shocks; only the strongest, from 21 to 43 s"):
        kept = signals.strongest_event(Record("", 0.1, values))
    assert (kept.values_g.min(), kept.values_g.max()) == (-0.5, 0.02)


def test_the_misfit_is_the_mean_square_of_the_log_ratio():
    record = Record("", 0.01, np.sin(np.arange(200) / 5))
    own = signals.response_spectrum(record, np.geomspace(0.05, 4, 40))
    assert signals.misfits([record], own * np.exp(np.tile([3, -1], 20))) == pytest.approx([5])


def test_the_averaging_periods():
    assert signals.averaging_periods(0.5) == pytest.approx([0.05 * k for k in range(1, 19)])
