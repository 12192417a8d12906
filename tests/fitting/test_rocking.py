"""Rocking time histories against closed forms, and the spectral method against the time histories."""

import made_up_records
import numpy as np
import pytest
from support import shared

import fragcat
from fragcat.fitting.inputs.accelerograms import Record
from fragcat.fitting.spectra import find_spectrum
from fragcat.fitting.walls import cantilever, floor_motions, histories, parapet
from fragcat.fitting.walls.floor_spectra import Floor
from fragcat.fitting.walls.rocking import Rockers, peak_displacements

G = 9.80665
P = np.sqrt(1.5 * G)  # Housner's p for a slender block 1 m high
STEP_S = 0.001


def blocks(thickness=(0.2,), restitution=1.0, viscosity=0.0, corners=(1e-9, 1e-9, 1, 0.75)):
    same = np.ones(len(thickness))
    curve = cantilever.Trilinear(*np.outer(corners, same))
    return Rockers(np.array(thickness), same, curve, restitution * same, viscosity * same)


def motion(seconds, push_g=0.0, push_s=0.0, walls=1):
    values_g = np.zeros((round(seconds / STEP_S), walls))
    values_g[: round(push_s / STEP_S)] = push_g
    return values_g


@pytest.mark.parametrize("start", [0.2, 0.5, 0.9])
def test_a_block_lands_after_a_quarter_of_housners_period(start):
    # Equation 5.80. A block that the impact flings over shows when it landed.
    quarter_s = np.arccosh(1 / (1 - start)) / P
    flung = blocks(restitution=1e6)
    before, after = (
        peak_displacements(flung, motion(quarter_s + lag_s), STEP_S, np.ones((1, 1)), start).item()
        for lag_s in (-0.002, 0.004)
    )
    assert (before, after) == (start, 1)


@pytest.mark.parametrize("restitution", [1, 0.9, 0.7])
def test_a_rebound_has_housners_height(restitution):
    # 1 - (1 - δ1)² = e² (1 - (1 - δ0)²), so a tap from δ0 = 0.5 must add this much for the rebound to overturn it.
    needed = P * np.sqrt(1 / restitution**2 - 0.75) * 0.2 / 1.5 / G / STEP_S
    scales = needed * np.array([[0.98], [1.02]])
    peaks = peak_displacements(blocks(restitution=restitution), motion(1.6, 1, STEP_S), STEP_S, scales, 0.5)
    assert (peaks.ravel() == 1).tolist() == [False, True]


@pytest.mark.parametrize("push_s", [0.05, 0.2, 0.6])
def test_a_rectangular_pulse_overturns_a_block_as_housner_found(push_s):
    needed_g = np.array([0.1, 0.2]) / (1 - np.exp(-P * push_s))
    scales = np.outer([0.99, 1.01], needed_g)
    peaks = peak_displacements(blocks((0.1, 0.2)), motion(2, 1, push_s, walls=2), STEP_S, scales)
    assert (peaks == 1).tolist() == [[False, False], [True, True]]


def test_a_step_on_the_first_branch_overshoots_as_a_damped_oscillator():
    omega = np.sqrt(2 * G * 0.6 / 0.1)
    wall = blocks(viscosity=2 * 0.1 * omega, corners=(0.1, 0.1, 0.9, 0.6))
    static = 1.5 * 0.02 * G / 0.2 / omega**2
    peak = peak_displacements(wall, motion(1, 0.02, 1), STEP_S, np.ones((1, 1)))
    assert peak.item() == pytest.approx(static * 1.7292, rel=1e-3)  # 1 + exp(-0.1π / √0.99)


def test_an_impulse_overturns_a_wall_with_the_work_under_its_curve():
    # W = 0.6 * 0.98 / 2, and (1.5 v / t)² / 2 = 2 g W / h: v = 0.4528 m/s
    wall = blocks(corners=(0.02, 0.1, 0.9, 0.6))
    scales = 0.4528 / G / STEP_S * np.array([[0.995], [1.005]])
    assert (peak_displacements(wall, motion(2, 1, STEP_S), STEP_S, scales) == 0.9).ravel().tolist() == [False, True]


def test_the_climb_finds_each_pulses_strength_within_half_a_rung():
    pushes_s = np.array([0.02, 0.1, 0.5])
    pulses = np.hstack([motion(1.5, 2, push_s) for push_s in pushes_s])
    scales = histories.overturning_scales(blocks((0.2, 0.2, 0.2)), pulses, STEP_S)
    assert 2 * scales == pytest.approx(0.2 / (1 - np.exp(-P * pushes_s)), rel=0.05)


def test_a_motion_that_overturns_nothing_is_refused():
    with pytest.raises(fragcat.InvalidInput, match="at none"):
        histories.overturning_scales(blocks(), motion(0.002, 1, STEP_S), STEP_S)


@pytest.mark.parametrize(
    ("shaking_period_s", "participation", "expected"),
    # |1 + Γφ r² / (1 - r² + 0.1 r i)|, for r = 1, 1/2 and 2
    [(0.4, 1.3, 13.038), (0.8, 1.3, 1.4317), (0.2, 1, 0.3392), (0.4, 0, 1)],
)
def test_a_floor_follows_its_transfer_function(shaking_period_s, participation, expected):
    ground = Record("sine", 0.002, np.sin(2 * np.pi * np.arange(0, 20, 0.002) / shaking_period_s))
    floor = floor_motions.floor_motion(ground, [(0.4, participation)])
    assert floor.values_g[-1000:].max() == pytest.approx(expected, rel=2e-3)


def test_the_mean_spectrum_is_geometric_and_over_the_pga():
    # At 0.02 s both are rigid. At 20 s a tap gives Sa = ω v exp(-0.0761), here with v of 0.5 and 2 s times the PGA.
    taps = [Record("tap", 0.01, peak * np.bartlett(points)) for peak, points in [(0.3, 101), (0.1, 401)]]
    assert floor_motions.mean_spectrum(taps).shape([0, 0.02, 20]) == pytest.approx([1, 1, 0.2911 * 0.983], rel=0.01)


def test_curves_from_two_pulses_by_hand(monkeypatch):
    monkeypatch.setattr(histories, "STEP_S", STEP_S)
    monkeypatch.setattr(histories, "REST_S", 1.5)
    same = np.ones(2)
    rigid = cantilever.Walls(np.array([0.2, 0.1]), same, 18 * same, 1e7 * same, 1e13 * same, 0 * same)
    pulses = [Record("pulse", STEP_S, np.full(points, 0.3)) for points in (100, 500)]
    fit = parapet.fit_to_records(rigid, Floor(0, [(0.4, 0)], find_spectrum("ec8-1-B")), pulses, seed=1)
    # With 5 % of damping a block falls if a > (t / h) / (1 - exp(-0.9512 p t1)): 0.6543 and 0.1193 g.
    overturning = fit.states[1]
    assert overturning.state.median == pytest.approx(0.2793, rel=0.05)
    assert overturning.state.dispersion == pytest.approx(0.8511, abs=0.05)
    assert overturning.summary().median_interval == pytest.approx([0.1193, 0.6543], rel=0.05)


def test_the_verb_takes_records(tmp_path):
    paths = [str(tmp_path / "a.at2"), str(tmp_path / "b.at2")]
    wall = {"thickness": 0.2, "height": 1, "building_height": 8, "period": 0.2, "draws": 100}
    times_s = np.arange(200) / 100
    (tmp_path / "a.at2").write_text(made_up_records.peer(0.2 * np.sin(6 * times_s)))
    with pytest.raises(fragcat.InvalidInput, match="One record"):
        fragcat.fit_wall(**wall, records=paths[0])
    (tmp_path / "b.at2").write_text(made_up_records.peer(0.1 * np.sin(9 * times_s)))
    result = fragcat.fit_wall(**wall, records=paths)
    assert result["settings"]["records"] == ["a.at2", "b.at2"]
    assert "demand_dispersion" not in result["settings"]
    assert any("Only 2 records" in warning for warning in result["warnings"])


GROUND = {"building_height": 8, "period": 0.2, "elevation": 0}
LOW_ROOF = {"building_height": 8, "period": 0.2}
HIGH_ROOF = {"building_height": 12, "period": 0.4}
TOO_STRONG = pytest.mark.xfail(strict=True, reason="the spectral method is over 30 % too strong: docs/parapets.md")


@pytest.mark.heavy
@pytest.mark.filterwarnings("ignore::fragcat.errors.FragcatWarning")
@pytest.mark.parametrize(
    ("thickness", "place"),
    [
        *((thickness, place) for thickness in (0.23, 0.4) for place in (GROUND, LOW_ROOF, HIGH_ROOF)),
        (0.12, GROUND),
        (0.12, HIGH_ROOF),
        pytest.param(0.12, LOW_ROOF, marks=TOO_STRONG),
    ],
)
def test_the_spectral_method_is_within_30_per_cent_of_ridgecrest(thickness, place):
    records = shared("data", "accelerograms")
    result = fragcat.fit_wall(thickness=thickness, height=1, records=records, draws=120, **place)
    spectral_g = result["diagnostics"]["overturning_by_formulation"]["simplified"]
    assert spectral_g == pytest.approx(result["limit_states"][1]["median"], rel=0.3)
