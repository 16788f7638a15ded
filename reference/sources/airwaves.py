"""What a receiver hears, drawn in floats: stations, and noise that has passed its filter.

Frequencies are in cycles per sample, and levels in dB of power over the thermal noise's.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..fixed import Samples, limits
from ..linear.taps import Band

Signal = NDArray[Any]  # complex, or real

_PLACES = 8  # within one sample, at which a pulse can arrive
_FILTER_EDGE, _STATION_EDGE = 0.03, 0.002


@dataclass
class Receiver:
    """Draws `length` complex samples at a time. Its filter passes the share `passband` of them."""

    length: int
    seed: int = 0
    passband: float = 0.75
    _rng: np.random.Generator = field(init=False)

    def __post_init__(self) -> None:
        self._rng = np.random.default_rng(self.seed)

    def thermal(self) -> Signal:
        return self._filtered(self._gaussian(self.length * _PLACES), 0)

    def station(self, band: Band, level: float, keyed: int = 0) -> Signal:
        """Noise that fills `band`. It is on and off by turns for `keyed` samples, if given."""
        on = np.arange(self.length) // keyed % 2 if keyed else 1
        return _at_level(only_band(self._gaussian(self.length) * on, band), level)

    def carrier(self, frequency: float, level: float) -> Signal:
        return _at_level(np.exp(2j * np.pi * frequency * np.arange(self.length)), level)

    def clicks(self, density: float, level: float) -> Signal:
        """Sparks at random times, `density` a sample."""
        count = max(round(density * self.length), 1)
        return self._pulses(self._rng.uniform(0, self.length, count), self._gaussian(count), level)

    def buzz(self, period: float, level: float) -> Signal:
        """A spark in every `period` samples, as from the mains."""
        times = np.arange(period / 2, self.length - 1, period)
        return self._pulses(times, np.exp(2j * np.pi * self._rng.random(len(times))), level)

    def crashes(self, count: int, longest: int, level: float) -> Signal:
        """Lightning: bursts of noise that fade over a tenth of `longest` samples, or up to all."""
        time, strength = np.arange(self.length * _PLACES) / _PLACES, 0
        for number in range(count):
            start = self.length * (number + self._rng.random()) / count
            age = (time - start) / (longest * self._rng.uniform(0.1, 1))
            strength += self._rng.uniform(0.3, 1) * (1 - age) * ((age > 0) & (age < 1))
        return self._filtered(strength * self._gaussian(len(time)), level)

    def _pulses(self, times: NDArray[np.floating], heights: Signal, level: float) -> Signal:
        antenna = np.zeros(self.length * _PLACES, complex)
        antenna[(times * _PLACES).astype(int)] = heights
        return self._filtered(antenna, level)

    def _filtered(self, antenna: Signal, level: float) -> Signal:
        bins = np.fft.fftfreq(self.length, 1 / self.length).round().astype(int)
        gain = _band_gain(self.length, (-self.passband / 2, self.passband / 2), _FILTER_EDGE)
        return _at_level(np.fft.ifft(np.fft.fft(antenna)[bins] * gain), level)

    def _gaussian(self, count: int) -> Signal:
        return self._rng.standard_normal(2 * count).view(complex)


def digitized(x: Signal, width: int = 16) -> tuple[Samples, float]:
    """`x` as pairs I, Q that nearly fill `width` bits, and the gain that this took."""
    parts = np.stack([np.real(x), np.imag(x)], axis=1)
    gain = 0.9 * limits(width)[1] / abs(parts).max()
    return np.rint(gain * parts).astype(np.int64), gain


def only_band(x: Signal, band: Band) -> Signal:
    return np.fft.ifft(np.fft.fft(x) * _band_gain(len(x), band, _STATION_EDGE))


def signal_to_error(wanted: Signal, heard: Signal, band: Band, skip: int = 0) -> float:
    """In dB, inside `band`, and leaving out the first `skip` samples."""
    # Tapered, or the step from the last sample to the first would count as an error.
    taper = np.minimum(np.hanning(len(wanted) - skip) * 100, 1)
    signal, error = (only_band(x[skip:] * taper, band) for x in (wanted, heard - wanted))
    return float(20 * np.log10(np.linalg.norm(signal) / np.linalg.norm(error)))


def _band_gain(length: int, band: Band, edge: float) -> NDArray[np.floating]:
    frequency = np.fft.fftfreq(length)
    inside = np.minimum(frequency - band[0], band[1] - frequency)
    return np.sin(np.pi / 2 * np.clip(inside / edge + 0.5, 0, 1)) ** 2


def _at_level(x: Signal, level: float) -> Signal:
    return x * np.sqrt(10 ** (level / 10) / np.mean(abs(x) ** 2))
