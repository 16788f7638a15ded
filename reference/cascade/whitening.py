"""Whitening filters: they flatten a signal's spectrum, so that an impulse stands out of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import require
from ..linear.taps import Band, band_mask, require_bands

GRID = 2048
Spectrum = NDArray[np.floating]  # power at the frequencies np.fft.fftfreq(GRID)
Filter = NDArray[Any]  # real or complex

_BAND_DB = 50
_GUARD = 0.003


def whitener(spectrum: Spectrum, length: int, iq: bool) -> Filter:
    """The linear predictor's error filter for this spectrum, scaled to unit energy."""
    lags = np.fft.ifft(spectrum)[:length]
    taps = np.linalg.inv(hermitian_toeplitz(lags if iq else lags.real))[:, 0]
    return taps / np.linalg.norm(taps)


def hermitian_toeplitz(column: Filter) -> Filter:
    lag = np.arange(len(column))[:, None] - np.arange(len(column))
    return np.where(lag >= 0, column[abs(lag)], column[abs(lag)].conj())


def pulse_energies(taps: Filter, width: int) -> Filter:
    """R, for which a pulse v (newest sample first) has the energy v' R v once whitened."""
    padded = np.concatenate([taps, np.zeros(width)])
    return hermitian_toeplitz(
        np.array([np.vdot(padded[k:][: len(taps)], taps) for k in range(width)])
    )


def band_spectrum(bands: Sequence[Band], rate: float, iq: bool) -> Spectrum:
    """A strong signal that fills `bands`, over white noise."""
    require_bands(bands, rate, iq)
    occupied = band_mask(np.fft.fftfreq(GRID), bands, rate, iq, _GUARD)
    require(not occupied.all(), "the band covers the whole spectrum, which leaves nowhere to look")
    return 1 + 10 ** (_BAND_DB / 10) * occupied


def audio_spectrum() -> Spectrum:
    """Speech and music in general: a strong low end, on a slope of 30 dB up to Nyquist."""
    frequency = abs(np.fft.fftfreq(GRID))
    return 10 ** (-6 * frequency) * (1 + 1000 / (1 + (frequency / 0.02) ** 4))
