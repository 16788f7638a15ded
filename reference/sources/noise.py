"""Near-Gaussian noise with random impulses and bursts, from two xorshift generators."""

import hashlib
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import require, require_int, require_real
from ..fixed import limits, narrow, round_off, to_word
from ..jit import kernel
from ..spec import Records, SourceModel, Spec, records

XORSHIFT = (13, 7, 17)  # Marsaglia's left, right, left shifts of full period for 64 bits
CHANCE_BITS = 24
HEIGHT_BITS = 16
GAIN_BITS = 20
BYTE_SUM_MEAN = 8 * 255 // 2
BYTE_SUM_RMS = math.sqrt(8 * (256**2 - 1) / 12)


@dataclass(frozen=True, kw_only=True)
class NoiseSpec(Spec):
    """Levels are in LSBs, to within 2%; rates are chances per sample.

    rms           of the background: a sum of eight random bytes, which ends at 4.9 sigma
    impulse_rate  of one-sample impulses
    burst_rate    of runs of `burst_samples` impulses
    peak          impulses are uniform between -peak and peak; half of full scale by default
    """

    rms: float = 0
    impulse_rate: float = 0
    burst_rate: float = 0
    burst_samples: int = 8
    peak: float | None = None
    seed: int = 1
    width: int = 16

    def __post_init__(self) -> None:
        require_int("width", self.width, 4, 24)
        require_real("rms", self.rms, 0, limits(self.width)[1])
        require_real("peak", self.impulse_peak, 0, 1 << self.width)
        require_int("burst_samples", self.burst_samples, 1, 1 << 16)
        require_int("seed", self.seed, 0, (1 << 63) - 1)
        for name, rate in ("impulse_rate", self.impulse_rate), ("burst_rate", self.burst_rate):
            require_real(name, rate, 0, 1)
            require(to_word(rate, CHANCE_BITS) or not rate, f"{name} {rate:g} rounds to zero")

    @property
    def impulse_peak(self) -> float:
        return 1 << (self.width - 2) if self.peak is None else self.peak

    @property
    def gains(self) -> tuple[int, int]:
        """What scales the byte sum and an impulse's height, with GAIN_BITS of fraction."""
        return _gain(self.rms / BYTE_SUM_RMS), _gain(self.impulse_peak / (1 << (HEIGHT_BITS - 1)))

    @property
    def chances(self) -> tuple[int, int]:
        return to_word(self.impulse_rate, CHANCE_BITS), to_word(self.burst_rate, CHANCE_BITS)

    @property
    def seeds(self) -> tuple[int, int]:
        """Hashed, since xorshift takes long to leave a state of few set bits, and never zero."""
        digest = hashlib.sha256(str(self.seed).encode()).digest()
        return int.from_bytes(digest[:8]) | 1, int.from_bytes(digest[8:16]) | 1

    def model(self) -> "NoiseModel":
        return NoiseModel(self)


class NoiseModel(SourceModel[NoiseSpec]):
    """Gives records of `sample` and `impulse`, which marks the samples that hold one."""

    def reset(self) -> None:
        self._states = np.array(self.spec.seeds, np.uint64)
        self._burst_left = 0

    def generate(self, count: int) -> Records:
        spec = self.spec
        background, events = _xorshift(self._states, count)
        byte_sum = background.view(np.uint8).reshape(count, 8).sum(axis=1, dtype=np.int64)
        events = events.view(np.int64)
        impulse_chance, burst_chance = spec.chances
        impulse = events % (1 << CHANCE_BITS) < impulse_chance
        impulse |= self._bursts((events >> CHANCE_BITS) % (1 << CHANCE_BITS) < burst_chance)
        height = (events >> (64 - HEIGHT_BITS)) * impulse
        background_gain, impulse_gain = spec.gains
        total = (byte_sum - BYTE_SUM_MEAN) * background_gain + height * impulse_gain
        return records(sample=narrow(total, GAIN_BITS, spec.width), impulse=impulse)

    def _bursts(self, starts: NDArray[np.bool_]) -> NDArray[np.bool_]:
        index = np.arange(len(starts))
        ends = np.where(starts, index + self.spec.burst_samples, self._burst_left)
        ends = np.maximum.accumulate(ends)
        self._burst_left = max(int(ends.max(initial=self._burst_left)) - len(starts), 0)
        return index < ends


def _gain(value: float) -> int:
    """Six significant bits take at most three adders."""
    word = to_word(value, GAIN_BITS)
    spare = max(word.bit_length() - 6, 0)
    return round_off(word, spare) << spare


@kernel
def _xorshift(states: NDArray[np.uint64], count: int) -> NDArray[np.uint64]:
    words = np.empty((len(states), count), np.uint64)
    for row in range(len(states)):
        state = states[row]
        for n in range(count):
            words[row, n] = state
            state ^= state << np.uint64(XORSHIFT[0])
            state ^= state >> np.uint64(XORSHIFT[1])
            state ^= state << np.uint64(XORSHIFT[2])
        states[row] = state
    return words
