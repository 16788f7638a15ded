"""Measurements of a recording, and of what a cascade took out of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..fixed import Samples
from .cascade import CascadeSpec
from .whitening import GRID, Spectrum

Signal = NDArray[Any]  # real or complex

_ROUNDING_NOISE = 1 / 12
_SHORTEST = 256
_LEVELLING = 0.3
_STOPPED = 0.01
_SIGNIFICANT = 1  # standard deviation: a false alarm costs little
_SAME_PULSE = 3  # repairs with no more samples than this between them
_ROUGH = 2
_SPIKY = 4  # kurtosis: Gaussian noise has 3, or 2 if complex
_RISE, _PLATEAU = 2, 8  # samples
_STEEP = 10  # on a plain slope, the ratio is under 5


@dataclass(frozen=True)
class Pulse:
    """`shape` was subtracted, and that left the share `left` of the whitened energy around it.

    rough  what it left is more than the signal has a little way off
    edge   the signal is level on both sides of it, and steps from one level to the other
    """

    shape: Signal
    left: float
    rough: bool
    edge: bool

    @property
    def energy(self) -> float:
        return energy(self.shape)

    @property
    def evident(self) -> bool:
        """The sharpest natural sounds, such as lips parting, leave about twice this."""
        return self.left < 0.1

    @property
    def wide(self) -> bool:
        return bool(max(abs(self.shape)) ** 2 < 0.9 * self.energy)

    def overlong(self, widest: int) -> bool:
        """Whether it seems to be a piece of something longer than a stage can repair."""
        return (self.left > 0.25 and self.rough) or len(self.shape) > widest + 1

    def visibility(self, spec: CascadeSpec) -> float:
        """The share of its energy that the whitener lets through."""
        return energy(np.convolve(self.shape, spec.taps)) / self.energy


@dataclass(frozen=True)
class Survey:
    """What is left of some excerpts after a cascade, and what it removed.

    white_left  the share of the whitened energy that the repairs leave
    spiky       what they leave is still far from Gaussian
    """

    power: Spectrum
    energy: float
    white_left: float
    spiky: bool
    pulses: list[Pulse]

    @property
    def removed(self) -> float:
        return sum(pulse.energy for pulse in self.pulses)

    @classmethod
    def after(cls, spec: CascadeSpec, excerpts: list[Samples]) -> "Survey":
        cleaned, pulses = [], []
        for x in excerpts:
            output = spec.model().process(x)["sample"][spec.delay :]
            # The last samples would need more input, and an impulse there would spoil the fit.
            cleaned.append(output if len(output) >= _SHORTEST else x)
            pulses += _pulses(spec, _numbers(x[: len(output)]), _numbers(output))
        before = _white_power(spec, [x[: len(y)] for x, y in zip(excerpts, cleaned, strict=True)])
        after = _white_power(spec, cleaned)
        return cls(
            power=pooled_spectrum(cleaned),
            energy=sum(map(energy, cleaned)),
            white_left=after.sum() / max(before.sum(), 1),
            spiky=bool(after @ after * len(after) > _SPIKY * after.sum() ** 2),
            pulses=pulses,
        )


def pooled_spectrum(excerpts: list[Samples]) -> Spectrum:
    """Each excerpt counts by its quiet parts, so a soft channel is served as well as a loud."""
    spectra = [_spectrum(_numbers(x)) for x in excerpts if len(x) >= _SHORTEST and np.ptp(x)]
    if not spectra:
        return np.ones(GRID)
    return np.mean([power / np.quantile(power, 0.1) for power in spectra], axis=0)


def does_harm(spec: CascadeSpec, excerpts: list[Samples]) -> bool:
    """Whether the repairs raise the energy in the band that the whitener stops, beyond chance.

    The signal there is independent of the impulses, so right repairs lower that energy and wrong
    ones raise it. The clean signal need not be known.
    """
    rise = variance = 0.0
    for x in excerpts:
        output = spec.model().process(x)["sample"][spec.delay :]
        if len(output) < _SHORTEST:
            continue
        size = 1 << len(output).bit_length()
        before, after = (np.fft.fft(_numbers(v), size) for v in (x[: len(output)], output))
        response = abs(np.fft.fft(spec.taps, size)) ** 2
        # Each frequency counts by the inverse of its power, but the quiet edges for no more.
        power = np.repeat((abs(before) ** 2).reshape(128, -1).mean(axis=1), size // 128)
        stopped = response < _STOPPED * response.mean()
        weight = stopped / np.maximum(power, np.median(power[stopped]) + 1 if stopped.any() else 1)
        rise += weight @ (abs(after) ** 2 - abs(before) ** 2)
        variance += 4 * weight @ abs(after - before) ** 2 * size / len(output)
    return rise > _SIGNIFICANT * np.sqrt(variance)


def energy(x: Signal) -> float:
    return float(np.sum(abs(x).astype(float) ** 2))


def _white_power(spec: CascadeSpec, excerpts: list[Samples]) -> Signal:
    """Each whitened sample's, past the start that a cascade never repairs."""
    settled = (_numbers(x[spec.delay :]) for x in excerpts if len(x) >= spec.delay + _SHORTEST)
    return np.concatenate([[], *(abs(np.convolve(x, spec.taps, "valid")) ** 2 for x in settled)])


def _spectrum(x: Signal) -> Spectrum:
    length = min(GRID, len(x) // 2)
    window = np.kaiser(length, 12)
    frames = sliding_window_view(x, length)[:: length // 3] * (window / np.linalg.norm(window))
    powers = abs(np.fft.fft(frames, GRID)) ** 2 + _ROUNDING_NOISE
    # A few hissy frames, such as consonants, would otherwise shape the filter for all the rest.
    weights = (powers @ (1 / powers.mean(axis=0))) ** -_LEVELLING
    return weights @ powers / weights.sum()


def _pulses(spec: CascadeSpec, raw: Signal, cleaned: Signal) -> list[Pulse]:
    changed = np.flatnonzero(raw != cleaned)
    pulses = []
    for run in np.split(changed, np.flatnonzero(np.diff(changed) > _SAME_PULSE + 1) + 1):
        if len(run):
            start, stop = run[0], run[-1] + 1
            around = slice(max(stop - spec.surroundings, 0), stop + spec.order)
            before, after = (
                energy(np.convolve(x[around], spec.taps, "valid")) for x in (raw, cleaned)
            )
            away = 2 * spec.surroundings
            sides = (
                cleaned[max(around.start + k, 0) : max(around.stop + k, 0)] for k in (-away, away)
            )
            whole = (side for side in sides if len(side) == len(cleaned[around]))
            calm = min((energy(np.convolve(x, spec.taps, "valid")) for x in whole), default=0)
            shape = raw[start:stop] - cleaned[start:stop]
            edge = _step_across(raw, start, stop) > max(abs(shape))
            pulses.append(Pulse(shape, after / max(before, 1), after > _ROUGH * calm, edge))
    return pulses


def _step_across(x: Signal, start: int, stop: int) -> float:
    """The jump between the two sides of a stretch, or 0 where they wander as much themselves."""
    sides = x[: max(start - _RISE, 0)][-_PLATEAU:], x[stop + _RISE :][:_PLATEAU]
    if not all(map(len, sides)):
        return 0
    jump = abs(sides[1].mean() - sides[0].mean())
    return jump if jump > _STEEP * sum(side.std() for side in sides) else 0


def _numbers(x: Samples) -> Signal:
    return x @ [1, 1j] if x.ndim == 2 else x.astype(float)
