import numpy as np
import pytest
from made_up_records import WAVE, columns, csmip, esm, peer
from peers import ask
from support import EXAMPLES, shared, write

from fragcat import FragcatWarning, InvalidInput
from fragcat.fitting import signals
from fragcat.fitting.inputs.accelerograms import Record, read_records


@pytest.mark.parametrize(
    "text", [peer(), esm(), csmip(), columns(), columns(","), columns(";", ","), columns("\t", ",")], ids=range(7)
)
def test_every_format_gives_the_same_motion(text):
    (record,) = read_records([write("record", text)])
    assert record.step_s == pytest.approx(0.01)
    assert record.values_g == pytest.approx(WAVE, abs=1e-7)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (peer(WAVE[:150]), "declares 200 points and holds 150"),
        (peer(WAVE * 981), "peak at"),
        (peer(component="UP"), "no horizontal"),
        (esm("cm/s"), "no acceleration"),
        (columns().replace("1.00 ", "1.50 "), "even steps"),
    ],
    ids=range(5),
)
def test_bad_records(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read_records([write("record", text)])


def test_correction_takes_off_a_drift_and_keeps_the_motion():
    time = np.arange(6000) / 100
    motion = 0.2 * np.sin(2 * np.pi * 2 * time) * np.exp(-(((time - 30) / 4) ** 2))
    assert signals.corrected(Record("", 0.01, motion + 0.03 + 0.001 * time, raw=True)).values_g == pytest.approx(
        motion, abs=1e-4
    )


def test_an_aftershock_is_cut_off_aloud():
    with pytest.warns(FragcatWarning, match="2 shocks"):
        kept = signals.trimmed(Record("two", 0.01, np.concatenate([WAVE / 2, np.zeros(5000), WAVE, np.zeros(900)])))
    assert len(kept.values_g) < 700
    assert kept.values_g.max() == WAVE.max()


def test_resonance_is_one_over_twice_the_damping():
    steady = Record("", 0.005, 0.1 * np.sin(2 * np.pi * np.arange(12_000) * 0.005))
    assert signals.response_spectrum(steady, np.array([1.0])) == pytest.approx(0.1 / (2 * 0.05), rel=1e-3)


@pytest.mark.slow
def test_ridgecrest():
    records = read_records([shared("data", "accelerograms")])
    assert len(records) == 6
    assert abs(records[0].values_g).max() == pytest.approx(0.567, abs=1e-3)  # as its header says
    assert all(10 < len(signals.trimmed(signals.corrected(each)).values_g) * each.step_s < 60 for each in records)


@pytest.mark.heavy
@pytest.mark.parametrize("real", [False, True])
def test_spectra_agree_with_eqsig(real):
    record = read_records([shared("data", "accelerograms") if real else EXAMPLES / "records"])[0]
    record, periods = signals.trimmed(signals.corrected(record)), np.geomspace(0.05, 4, 25)
    # eqsig looks for peaks at the samples only, and stops with the record: give it the same motion, finer and padded.
    values = np.pad(record.values_g, (0, round(4 / record.step_s)))
    finer = np.interp(np.arange(len(values) * 10) / 10, np.arange(len(values)), values)
    theirs = ask("run_eqsig.py", {"values": finer.tolist(), "step": record.step_s / 10, "periods": periods.tolist()})
    assert signals.response_spectrum(record, periods) == pytest.approx(theirs, rel=0.01)
