"""Correcting and trimming accelerograms, their response spectra, and their choice and scale."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage, signal

from fragcat.errors import warn
from fragcat.fitting.inputs.accelerograms import Record
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

BAND_HZ = (0.1, 25.0)
KEPT_ENERGY, MARGIN_S = (0.005, 0.99), 2.0
QUIET_SHARE, QUIET_S = 0.05, 20.0
MATCH_PERIODS = np.geomspace(0.05, 4, 40)


def _tapered(values: Floats, step_s: float) -> Floats:
    """Cosine ramps at both ends, each of half a second, or 5 % of the record if that is less."""
    return values * signal.windows.tukey(len(values), min(1 / (len(values) * step_s), 0.1))


def corrected(record: Record) -> Record:
    """A raw record less its trend, through a zero-phase Butterworth band of order 4. Others are left alone."""
    if not record.raw:
        return record
    low_hz = BAND_HZ[0]
    high_hz = min(BAND_HZ[1], 0.4 / record.step_s)  # below the Nyquist frequency
    band = signal.butter(4, (low_hz, high_hz), "bandpass", fs=1 / record.step_s, output="sos")
    tapered = _tapered(signal.detrend(record.values_g), record.step_s)
    zeros = round(3 / low_hz / record.step_s)  # at each end, for the filter to ring out in
    filtered = signal.sosfiltfilt(band, np.pad(tapered, zeros))
    return replace(record, values_g=filtered[zeros:-zeros], raw=False)


def strongest_event(record: Record) -> Record:
    """A raw file can hold foreshocks and aftershocks: it is cut where it stays under 5 % of its peak for 20 s."""
    size = np.abs(record.values_g)
    envelope = ndimage.maximum_filter1d(size, round(QUIET_S / record.step_s))
    events, count = ndimage.label(envelope > QUIET_SHARE * size.max())
    if count == 1:
        return record
    energies = np.bincount(events, size**2)[1:]  # events count from 1; 0 is the quiet between them
    kept = np.flatnonzero(events == energies.argmax() + 1)
    start, end = kept[[0, -1]] * record.step_s
    warn(
        Note(
            "several_shocks",
            f"{record.name} holds {count} shocks; only the strongest, from {start:.0f} to {end:.0f} s, is used.",
        )
    )
    return replace(record, values_g=record.values_g[kept])


def trimmed(record: Record) -> Record:
    """The strongest event, from 0.5 % to 99 % of its Arias intensity, and two seconds either side."""
    record = strongest_event(record)
    energy = np.cumsum(record.values_g**2)  # in proportion to the Arias intensity, π / (2 g) ∫ a² dt
    start, end = np.searchsorted(energy, np.array(KEPT_ENERGY) * energy[-1])
    margin = round(MARGIN_S / record.step_s)
    kept = record.values_g[max(start - margin, 0) : end + margin]
    return replace(record, values_g=_tapered(kept, record.step_s))


def _pseudo_acceleration(record: Record, period_s: float, damping: float) -> float:
    # At least 40 steps to a cycle, so that a peak between two samples is missed by 0.3 % at most.
    substeps = min(int(np.ceil(40 * record.step_s / period_s)), 20)
    free_cycle = round(period_s / record.step_s) + 1  # the peak can come after the record ends
    padded = np.pad(record.values_g, (1, free_cycle))
    ground = np.interp(np.arange(len(padded) * substeps) / substeps, np.arange(len(padded)), padded)
    omega = 2 * np.pi / period_s
    oscillator = ([omega**2], [1, 2 * damping * omega, omega**2])
    numerator, denominator, _ = signal.cont2discrete(oscillator, record.step_s / substeps, "foh")
    return np.abs(signal.lfilter(numerator[0], denominator, ground)).max()


def response_spectrum(record: Record, periods_s: Floats, damping: float = 0.05) -> Floats:
    """The pseudo-acceleration in g at each period T, for the damping ratio ξ.

        Sa = ω² max |u|,   where u'' + 2 ξ ω u' + ω² u = -a(t) and ω = 2π / T

    The solution is exact for a record that is straight between its samples.
    """
    return np.array([_pseudo_acceleration(record, period_s, damping) for period_s in periods_s])


def misfits(records: Sequence[Record], target_g: Floats) -> Floats:
    """The mean of ln(Sa / target)² over `MATCH_PERIODS`, for each record as it is, unscaled."""
    return np.array([np.mean(np.log(response_spectrum(record, MATCH_PERIODS) / target_g) ** 2) for record in records])


def averaging_periods(first_period_s: float) -> Floats:
    """The periods of AvSa, 0.1 T1 to 1.8 T1 (Vargas-Alzate et al. 2020). Scaling matches the plain mean over them."""
    return np.linspace(0.1, 1.8, 18) * first_period_s
