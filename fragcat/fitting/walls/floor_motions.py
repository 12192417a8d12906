"""A floor's motion under a record, by linear time history, as in chapter 6 of Navas-Sánchez 2023."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import signal

from fragcat.fitting import signals
from fragcat.fitting.inputs.accelerograms import Record
from fragcat.fitting.spectra import Spectrum
from fragcat.fitting.walls.floor_spectra import DAMPING

SPECTRUM_PERIODS_S = np.geomspace(0.02, 20, 100)


def unit_record(record: Record, step_s: float, rest_s: float) -> Record:
    """The record at a PGA of 1 g, straight between its samples at the new step, and followed by stillness."""
    times_s = np.arange(len(record.values_g)) * record.step_s
    new_times_s = np.arange(0, times_s[-1] + rest_s, step_s)
    values_g = np.interp(new_times_s, times_s, record.values_g, right=0) / np.abs(record.values_g).max()
    return replace(record, step_s=step_s, values_g=values_g)


def floor_motion(ground: Record, modes: Sequence[tuple[float, float]]) -> Record:
    """The floor's absolute acceleration, for modes given by their period in s and their Γφ at this floor.

        a = ag + Σ Γφ q'',   where q'' + 2 ξ ω q' + ω² q = -ag

    What the modes leave out moves with the ground, so a floor with Γφ = 0 is the ground.
    """
    values_g = ground.values_g.copy()
    for period_s, participation in modes:
        omega = 2 * np.pi / period_s
        relative = ([-1, 0, 0], [1, 2 * DAMPING * omega, omega**2])
        numerator, denominator, _ = signal.cont2discrete(relative, ground.step_s, "foh")
        values_g += participation * signal.lfilter(numerator[0], denominator, ground.values_g)
    return replace(ground, values_g=values_g)


def mean_spectrum(records: Sequence[Record]) -> Spectrum:
    """The geometric mean of the records' Sa / PGA."""
    shapes = [signals.response_spectrum(each, SPECTRUM_PERIODS_S) / np.abs(each.values_g).max() for each in records]
    mean = np.exp(np.log(shapes).mean(axis=0))
    return Spectrum("mean of the records", periods_s=(0, *SPECTRUM_PERIODS_S.tolist()), ratios=(1, *mean.tolist()))
