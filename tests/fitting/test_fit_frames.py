import importlib.util
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import EXAMPLES, rows_of, write

import fragcat
from fragcat.fitting.frames import damage, journal, opensees, study
from fragcat.fitting.frames.stock import Frame, Section, read_rules, sample_frames
from fragcat.fitting.inputs.accelerograms import Record, read_records
from fragcat.fitting.signals import response_spectrum
from fragcat.workers import working

RULES = read_rules(None)
SMALL = {
    "records": EXAMPLES / "records",
    "storeys": 2,
    "spectrum": "ec8-1-B",
    "frames": 6,
    "stripes": "0.02,0.06,0.1,0.16,0.3",
}


def test_park_ang_by_hand():
    """An elastic-plastic hinge goes to 3, back to -2, and is unloaded. Its plastic travel is 2 + 3."""
    rotation, moment = np.array([[0, 1, 3, 1, -2, -1]]).T, np.array([[0, 1, 1, -1, -1, 0]]).T
    one = (3 + 0.1 * 5) / 10
    assert damage.park_ang(rotation, moment, np.ones(1), 10, 0.1) == pytest.approx(one)
    # A second hinge, with twice the yield work, goes to 2 and stays there; a third stays elastic.
    rotation = np.column_stack([rotation, [0, 1, 2, 2, 2, 2], [0, 0.5, 0.9, 0, 0, 0]])
    moment = np.column_stack([moment, [0, 1, 1, 1, 1, 1], [0, 0.5, 0.9, 0, 0, 0]])
    expected = (5 * one + 2 * (2 + 0.1 * 1) / 10) / 7
    assert damage.park_ang(rotation, moment, np.array([1, 2, 1]), 10, 0.1) == pytest.approx(expected)


def test_table_2_on_both_sides_of_each_limit():
    indices = (0, 0.001, 0.1, 0.101, 0.4, 0.401, 0.65, 0.651, 0.999, 1)
    percents = (0.149, 0.151, 0.299, 0.301, 0.599, 0.601, 0.999, 1.001, 2.499, 2.501)
    states = [0, 1, 1, 2, 2, 3, 3, 4, 4, 5]
    assert [damage.state_by_index(index) for index in indices] == states
    assert [damage.state_by_drift(percent / 100) for percent in percents] == states


def test_an_analysis_that_does_not_converge_counts_as_collapse():
    judged = study.with_states({"status": "not converged", "park_ang": 0.05, "drift": 0.002})
    assert (judged["state_by_park_ang"], judged["state_by_drift"], judged["status"]) == (5, 5, "not converged")


def test_frames_are_a_latin_hypercube():
    frames = sample_frames(7, 20, RULES, seed=1)
    assert sorted(int((frame.span - 4) * 10) for frame in frames) == list(range(20))
    assert sorted(frame.spans for frame in frames) == sorted([3, 4, 5, 6] * 5)
    soft_storeys = [frame.heights[0] / frame.heights[1] for frame in frames]
    assert (np.mean(soft_storeys), np.std(soft_storeys)) == pytest.approx((1.3, 0.1), abs=0.015)


def test_rules_can_be_edited():
    rules = read_rules(write("mine.toml", "[uniform]\nspan = [5, 5]"))
    assert {frame.span for frame in sample_frames(3, 4, rules, 1)} == {5}


@pytest.mark.parametrize(
    "text",
    [
        "[beams]\nload_share = 1.1",
        "[park_ang]\nultimate_ductility = 0",
        "[model]\ndumping = 1",
        "[model]\ndamping = -1",
        "[model]\ndamping = [1]",
        "[uniform]\nspan = [6, 4]",
        "x = 1",
    ],
)
def test_bad_rules(text):
    with pytest.raises(fragcat.InvalidInput, match=r"mine\.toml"):
        read_rules(write("mine.toml", text))


def test_a_missing_library_is_named(monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *rest: None if name == "openseespy" else find(name, *rest)
    )
    with pytest.raises(fragcat.FragcatError, match=r"pip install .*opensees"):
        fragcat.fit_frames(**SMALL)


def portal(storeys, beam_inertia, moment=1e4):
    column = (Section(1e3, 0.002, moment),) * storeys
    return Frame(1, 5.0, (3.0,) * storeys, 2e7, (30.0,) * storeys, column, column, Section(1e3, beam_inertia, 1e6))


def test_a_journal_of_the_released_model_is_not_taken_up(monkeypatch):
    """The two keys are those that commit 7d5a48a gives these tasks."""
    monkeypatch.setattr(journal, "__version__", "0.1.0")
    path = write("journal.jsonl", '\n{"8e4d1bef440dc0c1fdfd91a8": "pushed"}\n{"fdbf0007eb2517b22bc3484e": "shaken"}')
    frame, rules = portal(1, 0.001), {"model": {"damping": 0.05}}
    record = Record("a", 0.01, np.array([0.0, 0.5, -0.25]))
    tasks = [opensees.Task(frame, rules), opensees.Task(frame, rules, record, 2.0)]

    def results(answer):
        with working(1) as workers:
            return journal.Journal(Path(path)).results(lambda task: answer, tasks, workers, "Analyses")

    assert results("first") == ["first", "first"]
    assert results("second") == ["first", "first"]
    monkeypatch.setattr(journal, "MODEL_EDITION", journal.MODEL_EDITION + 1)
    assert results("third") == ["third", "third"]


@pytest.mark.heavy
def test_periods_of_a_shear_building_and_of_a_portal():
    stiffness = 24 * 2e7 * 0.002 / 3**3
    omegas = 2 * np.sqrt(stiffness / 30) * np.sin(np.array([1, 3, 5]) * np.pi / 14)
    assert opensees.push(opensees.Task(portal(3, 1e3), RULES))["periods"] == pytest.approx(2 * np.pi / omegas, rel=1e-3)
    ratio = (0.001 / 5) / (2 * 0.002 / 3)  # with a beam that bends
    period = 2 * np.pi * np.sqrt(30 / (stiffness * (12 * ratio + 1) / (12 * ratio + 4)))
    assert opensees.push(opensees.Task(portal(1, 0.001), RULES))["periods"] == pytest.approx([period], rel=1e-3)


@pytest.mark.heavy
def test_the_strength_is_the_sway_mechanisms_less_p_delta():
    pushed = opensees.push(opensees.Task(portal(1, 1e3, moment=100), RULES))
    peak = np.argmax(pushed["sa_g"])
    assert pushed["sa_g"][peak] == pytest.approx(4 * 100 / 3 / (30 * 9.80665) - pushed["sd_m"][peak] / 3, rel=2e-3)


@pytest.mark.heavy
def test_a_loaded_beam_yields_at_its_fixed_end_moment():
    """Between rigid columns, w L² / 12 reaches 50 kN·m at 24 kN/m. The hinges' own give takes 3 % off that moment."""
    rigid = (Section(1e3, 10, 1e6),)
    frame = Frame(1, 5.0, (3.0,), 2e7, (30.0,), rigid, rigid, Section(0.2, 0.001, 50))
    assert not opensees.yields_under_gravity(opensees.Task(replace(frame, beam_load=24), RULES))
    assert opensees.yields_under_gravity(opensees.Task(replace(frame, beam_load=25.5), RULES))


@pytest.mark.heavy
def test_an_elastic_frame_moves_as_the_spectrum_says():
    record, frame = read_records([EXAMPLES / "records"])[0], portal(1, 0.001)
    shaken = opensees.shake(opensees.Task(frame, RULES, record, 1.0))
    omega = np.sqrt(
        (2 * np.pi / opensees.push(opensees.Task(frame, RULES))["periods"][0]) ** 2 - 9.80665 / 3
    )  # with P-delta
    expected = response_spectrum(record, np.array([2 * np.pi / omega]))[0] * 9.80665 / omega**2
    assert (shaken["status"], shaken["park_ang"]) == ("finished", 0)
    assert shaken["drift"] * 3 == pytest.approx(expected, rel=0.02)  # Newmark's error at 40 steps to a cycle


@pytest.mark.heavy
def test_damage_grows_with_intensity_and_a_run_resumes():
    first = fragcat.fit_frames(**SMALL, out="run", save="barcelona", country="ESP", damage="drift")
    for name in ("mean_by_park_ang", "mean_by_drift", "level_2"):
        means = [stripe[name] for stripe in first["stripes"]]
        assert means == sorted(means)
        assert means[-1] > means[0] + 2
    assert len(rows_of("run/analyses.csv")) == 30
    assert fragcat.show(first["saved"][0])["taxonomy"].endswith("HEX:2")
    journal = Path("run/journal.jsonl")
    journal.write_text("\n".join(journal.read_text().splitlines()[:-4])[:-20])  # cut in the middle of a line
    again = fragcat.fit_frames(**SMALL, out="run", overwrite=True, damage="drift")
    assert again["resumed"] == 36 - 5
    assert again["analyses"] == first["analyses"]


@pytest.mark.heavy
def test_stripes_that_fit_nothing_keep_their_results(run):
    options = ("--storeys", 1, "--spectrum", "ec8-1-B", "--frames", 2, "--stripes", 0.001, "--plot", "p.svg")
    done = run("fit", "frames", "--records", SMALL["records"], *options)
    assert done.status == 1
    assert "Nothing reached slight" in done.out
    assert Path("p.svg").exists()
