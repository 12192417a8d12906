"""A run of parapets: its materials, its draws and its pictures, against values worked by hand."""

import math

import numpy as np
import pytest

from fragcat import InvalidInput
from fragcat.fitting.inputs.accelerograms import Record
from fragcat.fitting.spectra import find_spectrum
from fragcat.fitting.walls import cantilever, floor_motions, histories, parapet, study

RIGID = {"height": 1, "unit_weight": 18, "strength": 1e4, "modulus_ratio": 1e6, "tension_ratio": 0, "period": 0.4}


def settings(thickness, modes=(0,), level=0, **properties):
    ranges = {name: (value, value) for name, value in (RIGID | properties).items()} | {"thickness": thickness}
    return study.WallSettings(ranges, level, modes, find_spectrum("ec8-1-B"), "simplified", 0.3, 40, 1)


@pytest.mark.parametrize(
    ("masonry", "weights", "strengths", "ratios"),
    [
        ("irregular-stone", (19, 19), (1.0, 2.0), (525, 690)),
        ("soft-stone", (13, 16), (1.4, 3.2), (500, 640)),
        ("stone-block", (22, 22), (5.8, 8.2), (400, 415)),
        ("solid-brick", (18, 18), (2.6, 4.3), (420, 435)),
        ("semi-solid-brick", (15, 15), (5.0, 8.0), (700, 700)),
    ],
)
def test_table_5_3_of_the_thesis(masonry, weights, strengths, ratios):
    assert parapet.MASONRY[masonry] == {"unit_weight": weights, "strength": strengths, "modulus_ratio": ratios}


def test_a_thickness_is_uniform_in_its_range():
    # A rigid wall cracks at t / (3 h). The mean of ln t from 0.1 to 0.4 is ln 0.4 + ln 4 / 3 - 1.
    run = study.run_walls(settings((0.1, 0.4)))
    median = 0.4 * 4 ** (1 / 3) / math.e / 3
    assert run.fit.states[0].state.median == pytest.approx(median, rel=0.01)
    assert run.fit.diagnostics["cracking_by_formulation"]["simplified"] == pytest.approx(median, rel=0.01)
    assert run.fit.diagnostics["rigid_block_g"] == pytest.approx(0.25, rel=0.02)
    overturning = run.fit.diagnostics["overturning_by_formulation"]["simplified"]
    assert overturning == pytest.approx(run.fit.states[1].state.median, rel=1e-4)
    periods = run.fit.diagnostics["doherty_period_s"], run.fit.diagnostics["secant_period_s"]
    assert periods[0] / periods[1] == pytest.approx(math.sqrt(4 / 3))


def test_the_pictures_are_of_the_middle_wall():
    # The first wall of Table 5.4: δl = 0.165, δc = 0.934 and β = 0.576.
    wall = {"height": 2, "strength": 2.16, "modulus_ratio": 1000, "tension_ratio": 0.1}
    run = study.run_walls(settings((0.2, 0.3), (1.2, 0.2, -0.5, 0.1, 0.3), 1, **wall))
    trilinear, analytical = run.capacity["trilinear"], run.capacity["analytical"]
    assert trilinear.displacement == pytest.approx([0, 0.003, 0.165, 0.934], abs=0.003)
    assert trilinear.beta == pytest.approx([0, 0.576, 0.576, 0], abs=0.003)
    assert (analytical.displacement[0], analytical.beta[0], min(analytical.beta)) == (0, 0, 0)
    assert run.capacity["rigid block"] == study.CapacityCurve([0, 1], [0.75, 0])
    assert run.periods_s == pytest.approx([k / 100 for k in range(1, 201)])
    # At 0.4 s the modes give 1.2 × 2.5 × 10, 0.5 × 2.5 / √(0.2² + 3²) and 0.3 × 2 / √(0.4² + 15²).
    assert run.floor_spectra["general"][39] == pytest.approx(math.hypot(30, 0.41574, 0.03999), rel=1e-6)


@pytest.mark.parametrize(("height", "doubted"), [(0.9, True), (1, False), (2, False), (3, False), (3.1, True)])
def test_the_slenderness_that_the_thesis_studies(height, doubted):
    walls = cantilever.Walls(*np.array([[0.25], [height], [18], [3e3], [2e6], [0]]))
    assert any("slenderness" in warning for warning in parapet._warnings(walls, [])) == doubted


def test_storeys_and_their_straight_mode():
    assert [study.usual_storeys(height) for height in (1, 4, 5, 12, 14)] == [1, 1, 2, 4, 5]
    assert (study.linear_mode(1, 1), study.linear_mode(7, 0.5)) == pytest.approx((1, 0.7))


def test_each_wall_needs_a_record(monkeypatch):
    monkeypatch.setattr(study, "read_records", lambda *_: [Record("a", 0.01, np.full(300, 0.1))] * 3)
    assert len(study.prepared_records([], "g", 3)) == 3
    with pytest.raises(InvalidInput, match="raise --draws to 3"):
        study.prepared_records([], "g", 2)
    assert histories.records_of_walls(7, 3).tolist() == [0, 0, 0, 1, 1, 2, 2]


def test_a_record_at_1_g_and_a_finer_step():
    unit = floor_motions.unit_record(Record("a", 0.5, np.array([0.1, -0.4, 0.2])), 0.25, 0.75)
    assert (unit.step_s, unit.values_g) == (0.25, pytest.approx([0.25, -0.375, -1, -0.25, 0.5, 0, 0]))


def test_whole_records_are_resampled():
    logs, record_of = np.array([1.0, 3, 5, 9]), np.array([0, 0, 1, 1])
    fitted = parapet._state_from_records("a", logs / 10, record_of, np.array([[0, 0], [1, 1], [0, 1]]))
    assert np.log(fitted.medians) == pytest.approx([0.2, 0.7, 0.45])
    assert fitted.dispersions == pytest.approx([0.1, 0.2, 0.0875**0.5])


def test_a_rigid_wall_on_the_ground_cracks_at_the_peak_of_its_record(monkeypatch):
    monkeypatch.setattr(histories, "overturning_scales", lambda rockers, *_: np.array([0.01, 0.5]))
    walls = cantilever.Walls(*np.array([[0.12, 0.3], [1, 1], [18, 18], [1e7, 1e7], [1e10, 1e10], [0, 0]]))
    curve = cantilever.Trilinear(*np.outer([0.02, 0.1, 0.9, 0.6], [1, 1]))
    floor = parapet.Floor(0, [(0.4, 0)], find_spectrum("ec8-1-B"))
    capacities = histories.pga_capacities(walls, curve, floor, [Record("a", 0.01, 0.3 * np.hanning(101))])
    assert capacities == pytest.approx(np.array([[0.04, 0.1], [0.04, 0.5]]), rel=0.01)


def test_the_search_finds_the_bottom_of_a_valley():
    bottoms = np.array([2.2, 4.9])
    assert cantilever._minimise(lambda x: abs(x - bottoms), np.full(2, 2.0), np.full(2, 5.0)) == pytest.approx(
        bottoms, abs=1e-4
    )


def test_an_uncracked_wall_is_elastic_and_the_curve_ends_as_the_base_crushes():
    # ρh / σc = 0.018, and δ = 11/5 × 512 × (4.5 / 2e6) β while nothing cracks.
    shifts, betas = cantilever.capacity_curves(cantilever.Walls(*np.array([[0.25], [2], [18], [2e3], [2e6], [0]])))
    loads = betas[0] + 0.75 * shifts[0]
    assert shifts[0][loads < 0.24] == pytest.approx(0.0025344 * loads[loads < 0.24], rel=1e-3)
    assert loads[-1] == pytest.approx(0.75 - 0.0151875)


def test_the_trilinear_curve_keeps_the_area_and_the_rigid_blocks_slope():
    # The curve given has an area of 0.525 (0.9 + 0.15) / 2.
    curve = cantilever.trilinear(np.array([[0, 0.05, 0.2, 0.9]]), np.array([[0, 0.525, 0.525, 0]]))
    assert curve.beta * (curve.collapse + curve.limit - curve.yielding) / 2 == pytest.approx(0.275625, rel=1e-4)
    assert curve.beta / (curve.collapse - curve.limit) == pytest.approx(0.75)
