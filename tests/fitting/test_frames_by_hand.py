"""The frames' arithmetic against values worked by hand. Nothing here runs OpenSees."""

from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from support import rows_of, write

import fragcat
from fragcat.fitting import signals
from fragcat.fitting.frames import damage, opensees, run, study
from fragcat.fitting.frames.model import Model
from fragcat.fitting.frames.stock import Frame, Section, read_rules, sample_frames
from fragcat.fitting.inputs.accelerograms import Record
from fragcat.fitting.spectra import find_spectrum

RULES = read_rules(None)
SPECTRUM = find_spectrum("ec8-1-B")


def fixed_frame(storeys, span=5.0, **means):
    """Four spans, storeys of 3 m above one of 3.9 m, and every other variable at its mean."""
    rules = read_rules(None)
    rules["uniform"] = {"spans": [4, 4], "storey_height": [3, 3], "span": [span, span]}
    rules["normal"] = {name: [means.get(name, mean), 0] for name, (mean, _) in rules["normal"].items()}
    rules["columns"]["side"][2] = 0
    return sample_frames(storeys, 2, rules, 1)[0]


def test_sections_and_masses():
    """A floor weighs 0.25 * 15 + 2 + 0.7 = 6.45 kPa, so a bay 161.25 kN. Its column adds 6.094 kN, or 4.688 above."""
    frame = fixed_frame(2)
    assert frame.heights == pytest.approx((3.9, 3))
    assert frame.masses == pytest.approx((4 * 167.344 / 9.80665, 4 * 165.938 / 9.80665), rel=1e-5)
    assert frame.beam_load == pytest.approx(16.125)
    # The steel gives 3.125e-4 * 4.2e5 * 0.17 = 22.31 kN·m. The section is crushed by 0.0625 * 21,000 = 1312.5 kN.
    # 333.28 kN add 333.28 * 0.125 * (1 - 0.2539) = 31.08; 165.94 add 18.12; 166.64 add 18.19; 82.97 add 9.72.
    assert [column.moment for column in frame.inner_columns] == pytest.approx([53.39, 40.43], abs=0.01)
    assert [column.moment for column in frame.outer_columns] == pytest.approx([40.50, 32.03], abs=0.01)
    assert frame.inner_columns[0].inertia == pytest.approx(3.2552e-4 + 0.4064e-4, rel=1e-4)
    assert frame.beam.moment == pytest.approx(74.97)  # 1.05e-3 * 4.2e5 * 0.17
    assert frame.beam.inertia == pytest.approx(9.1146e-4 + 1.3655e-4, rel=1e-4)


@pytest.mark.parametrize(
    ("storeys", "sides"),
    [(5, [0.35] * 3 + [0.3] * 2), (7, [0.55] * 3 + [0.5] * 3 + [0.45]), (4, [0.25] * 4)],
)
def test_columns_are_rounded_to_5_cm(storeys, sides):
    """0.45 ln(storeys) + 0.25 - 0.6 is 0.374, 0.526 and 0.274 m."""
    assert [column.area**0.5 for column in fixed_frame(storeys).inner_columns] == pytest.approx(sides)


@pytest.mark.parametrize(("span", "depth"), [(4.5, 0.2), (4.6, 0.25), (5.4, 0.25), (5.5, 0.3)])
def test_equation_2(span, depth):
    assert fixed_frame(1, span).beam.area == pytest.approx(0.7 * depth)


def portal_model():
    column = (Section(1, 0.002, 100),)
    frame = Frame(1, 5.0, (3.0,), 2e7, (30.0,), column, column, Section(1, 0.001, 60), beam_load=20)
    return Model(Mock(**{"nodeCoord.return_value": (0, 0)}), frame, RULES)


def test_a_hinge_falls_to_its_residual_strength_and_is_gone_at_5():
    """The column yields at 100 * 3 / (6 * 2e7 * 0.002) = 0.00125 rad, of which its elastic part takes 10 / 11."""
    envelope = portal_model().ops.uniaxialMaterial.call_args_list[0].args[3:11]
    assert envelope[::2] == pytest.approx([100, 100.1, 40, 1])
    assert np.array(envelope[1::2]) / 0.00125 == pytest.approx([0.0909, 0.19, 2.1364, 4.9909], abs=1e-4)


def test_the_weight_acts_once_between_beams_and_joints():
    """Of 294.2 kN, the beam takes 20 * 5 and each joint 97.1."""
    ops = portal_model().ops
    assert [call.args[2] for call in ops.load.call_args_list] == pytest.approx([-97.1, -97.1], abs=0.001)
    assert [call.args[-1] for call in ops.eleLoad.call_args_list] == [-20]
    assert [call.args[1] for call in ops.mass.call_args_list] == [15, 15]


def test_damping_is_5_percent_at_both_frequencies():
    model = portal_model()
    opensees._set_damping(model, 6.0)
    on_mass, _, on_stiffness, _ = model.ops.rayleigh.call_args.args
    assert [on_mass / (2 * omega) + on_stiffness * omega / 2 for omega in (6, 30)] == pytest.approx([0.05, 0.05])


def test_the_ground_moves_by_the_scaled_record_in_si_units():
    ops = Mock()
    opensees._move_ground(ops, Record("a", 0.02, np.array([0.1, -0.3])), 2.0)
    assert ops.timeSeries.call_args.args[2:] == ("-dt", 0.02, "-values", 0.1, -0.3, "-factor", pytest.approx(19.6133))


def pushed_to(ductility, rules=RULES):
    rotation, moment = np.array([[0, min(ductility, 1), ductility]]).T, np.array([[0, 1, 1]]).T * min(ductility, 1)
    return damage.frame_index(rotation, moment, np.ones(1), rules)


@pytest.mark.parametrize(
    ("ductility", "index", "state"),
    [(1, 0, 0), (1.2, 0.052, 1), (2, 0.26, 2), (3, 0.52, 3), (4, 0.78, 4), (5, 1.04, 5)],
)
def test_the_index_runs_from_the_hinges_yield_to_their_end(ductility, index, state):
    """(μ - 1) / 4 + 0.05 (μ - 1) / 5."""
    assert pushed_to(ductility) == pytest.approx(index)
    assert damage.state_by_index(pushed_to(ductility)) == state


def test_the_index_follows_other_hinges():
    rules = read_rules(write("mine.toml", "[hinges]\nductilities = [3, 6, 10]"))
    assert pushed_to(4, rules) == pytest.approx(3 / 9 + 0.05 * 3 / 10)


def test_a_stated_ultimate_ductility_gives_the_printed_equation():
    rules = read_rules(write("mine.toml", "[park_ang]\nultimate_ductility = 12.0\nbeta = 0.05"))
    assert pushed_to(3, rules) == pytest.approx((3 + 0.05 * 2) / 12)


def test_the_spectrum_of_a_sudden_steady_acceleration():
    """It overshoots by exp(-π ξ / √(1 - ξ²)) = 0.8545, at any period."""
    record = Record("step", 0.001, np.full(20_000, 0.2))
    assert signals.response_spectrum(record, np.array([0.3, 1.0])) == pytest.approx(0.2 * 1.8545, rel=1e-3)


def pushover(ay_g=0.1, period_s=1.0):
    dy_m = ay_g * 9.80665 * (period_s / (2 * np.pi)) ** 2
    return {"periods": [period_s], "sd_m": [0, dy_m, 2 * dy_m], "sa_g": [0, ay_g, ay_g], "converged": True}


def test_level_2():
    """Sa(1 s) is 1.25 PGA, so 0.08 g gives Sd = Dy. The deviates are 0.3567 / 0.2985, 0, -0.2231 / 0.3773, -0.6931 / 0.4966."""
    _, chances = study.level_2(pushover(), SPECTRUM, np.array([0.08]))
    assert chances[0] == pytest.approx([0.884, 0.5, 0.277, 0.081], abs=0.001)


@pytest.mark.parametrize("seed", range(5))
def test_more_shaking_or_a_weaker_frame_never_gives_less_damage(seed):
    random = np.random.default_rng(seed)
    stripes = np.sort(random.uniform(0.01, 0.5, 8))
    period_s = random.uniform(0.3, 2)
    weak_g, strong_g = np.sort(random.uniform(0.03, 0.3, 2))
    _, weak = study.level_2(pushover(weak_g, period_s), SPECTRUM, stripes)
    _, strong = study.level_2(pushover(strong_g, period_s), SPECTRUM, stripes)
    assert (np.diff(weak, axis=0) >= 0).all()
    assert (weak >= strong).all()

    ductilities = np.sort(random.uniform(0.5, 6, 20))
    brittle = read_rules(None)
    brittle["hinges"]["ductilities"][-1] = random.uniform(2.6, 5)
    indices = [pushed_to(ductility) for ductility in ductilities]
    assert indices == sorted(indices)
    assert all(pushed_to(ductility, brittle) >= pushed_to(ductility) for ductility in ductilities)


@pytest.mark.parametrize("name", ["column_steel", "steel_strength", "concrete_strength"])
def test_poorer_materials_make_weaker_columns(name):
    means = np.sort(np.random.default_rng(1).uniform(0.7, 1.3, 4)) * RULES["normal"][name][0]
    moments = [[column.moment for column in fixed_frame(6, **{name: mean}).inner_columns] for mean in means]
    assert (np.diff(moments, axis=0) > 0).all()


@pytest.fixture
def study_of(monkeypatch):
    """A run whose solver is replaced: the period is 1 s, and damage is in proportion to the scale and the storeys."""

    def shake(task):
        demand = task.scale * len(task.frame.heights)
        return {"status": "finished", "park_ang": 0.2 * demand, "drift": 0.004 * demand}

    working = run.working
    monkeypatch.setattr(run, "working", lambda *_, **__: working(1))
    monkeypatch.setattr(opensees, "check_installed", lambda: None)
    monkeypatch.setattr(opensees, "push", lambda task: pushover())
    monkeypatch.setattr(opensees, "shake", shake)
    monkeypatch.setattr(opensees, "yields_under_gravity", lambda task: len(task.frame.heights) == 3)
    monkeypatch.setattr(signals, "response_spectrum", lambda record, periods_s: 0.1 * periods_s)
    record = write("record.txt", "\n".join(f"{step / 100} {0.1 * np.sin(step / 5):.5f}" for step in range(500)))
    common = {"records": record, "spectrum": "ec8-1-B", "frames": 2, "stripes": "0.02,0.1"}
    return lambda **options: fragcat.fit_frames(**common, **options)


def test_a_record_is_scaled_to_the_targets_average_spectrum(study_of):
    """From 0.1 to 1.8 s the target sums to 2 + 4 * 2.5 + 12.5 (1/6 + ... + 1/18) = 27.147, and the record to 1.71."""
    scales = [analysis["scale"] for analysis in study_of(storeys=1)["analyses"]]
    assert scales == pytest.approx([0.31751, 0.31751, 1.58755, 1.58755], rel=1e-4)


def test_the_district_index_weights_each_class_by_its_buildings(study_of):
    """One storey has the indices 0.06 and 0.32 and the drifts 0.13 and 0.64 %; three storeys have thrice that."""
    result = study_of(storeys="3,1", buildings="30,10", out="run")
    assert [stripe["mean_by_park_ang"] for stripe in result["stripes"]] == [1, 2, 2, 4]
    assert [stripe["mean_by_drift"] for stripe in result["stripes"]] == [0, 3, 2, 4]
    assert result["district"] == [
        {"pga_g": 0.02, "mean_by_park_ang": 1.75, "mean_by_drift": 1.5},
        {"pga_g": 0.1, "mean_by_park_ang": 3.5, "mean_by_drift": 3.75},
    ]
    assert len(rows_of("run/district.csv")) == 2
    overloaded = [warning for warning in result["warnings"] if "own weight" in warning]
    assert [warning[:18] for warning in overloaded] == ["RC3: 2 of 2 frames"]


@pytest.mark.parametrize(("storeys", "buildings"), [("1,2", "5"), ("2,2", "5,6"), ("1,2", "0,0"), ("1,2", "5,-1")])
def test_bad_counts_of_buildings(study_of, storeys, buildings):
    with pytest.raises(fragcat.InvalidInput, match="of buildings"):
        study_of(storeys=storeys, buildings=buildings)


def test_a_stated_ultimate_ductility_is_set_beside_the_hinges(study_of):
    result = study_of(storeys=1, rules=write("mine.toml", "[park_ang]\nultimate_ductility = 12.0"))
    assert any("ductility of 12, and the hinges are gone at 5" in warning for warning in result["warnings"])


def test_an_unused_column_mapping_stops_the_run_before_it_writes(study_of):
    with pytest.raises(fragcat.InvalidInput, match="was not used"):
        study_of(storeys=1, out="run", columns="period=T")
    assert not Path("run").exists()
