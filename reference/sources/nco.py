"""The numerically controlled oscillator: a phase accumulator and a sine table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ..errors import require, require_choice, require_int, require_real
from ..fixed import Samples, limits, round_off, to_word
from ..spec import Register, SourceModel, Spec

LOOKUPS = ("truncate", "round", "interpolate")
SWEEP_BITS = 16  # fractional bits of the chirp's ramp, so that slow sweeps keep their rate
GUARD_BITS = 2  # extra table bits under interpolation, so that the output is rounded only once
BLEND_BITS = 12


@dataclass(frozen=True, kw_only=True)
class NcoSpec(Spec):
    """offset + amplitude * sin(phase), the phase starting at zero.

    frequency      cycles per sample, in steps of 2**-phase_bits
    amplitude      in LSBs; by default the most that `width` holds above `offset`
    table_bits     the table has 2**table_bits entries a cycle
    lookup         what becomes of the phase bits below the table's
    quadrature     give pairs cos, sin
    sweep          a chirp: how far the frequency moves, in cycles per sample ...
    sweep_samples  ... over this many samples, after which it starts again
    """

    ADJUSTABLE = ("frequency",)

    frequency: float
    width: int = 16
    amplitude: float | None = None
    offset: int = 0
    phase_bits: int = 32
    table_bits: int = 10
    lookup: Literal["truncate", "round", "interpolate"] = "interpolate"
    quadrature: bool = False
    sweep: float = 0
    sweep_samples: int = 1

    def __post_init__(self) -> None:
        require_int("width", self.width, 4, 24)
        require_int("table_bits", self.table_bits, 3, 16)
        require_int("phase_bits", self.phase_bits, self.table_bits + 1, 32)
        require_choice("lookup", self.lookup, LOOKUPS)
        require_choice("quadrature", self.quadrature, (False, True))
        highest = limits(self.width)[1]
        require_int("offset", self.offset, -highest, highest)
        require_real("amplitude", self.peak, 0, highest - abs(self.offset))
        require_real("frequency (in cycles per sample)", self.frequency, -0.5, 0.5)
        require_real("sweep", self.sweep, -1, 1)
        require(
            abs(self.frequency + self.sweep) <= 0.5, "the sweep ends past the Nyquist frequency"
        )
        require_int("sweep_samples", self.sweep_samples, 2 if self.sweep else 1, 1 << 32)
        require(self.sweep_word or not self.sweep, "the sweep is so slow that it rounds to zero")

    @property
    def peak(self) -> float:
        if self.amplitude is None:
            return limits(self.width)[1] - abs(self.offset)
        return self.amplitude

    @property
    def frequency_word(self) -> int:
        return to_word(self.frequency, self.phase_bits) % (1 << self.phase_bits)

    @property
    def sweep_word(self) -> int:
        return to_word(self.sweep / self.sweep_samples, self.phase_bits + SWEEP_BITS)

    @property
    def blend_bits(self) -> int:
        """The phase bits that weigh two neighbouring entries."""
        spare = self.phase_bits - self.table_bits
        return min(spare, BLEND_BITS) if self.lookup == "interpolate" else 0

    @cached_property
    def table(self) -> Samples:
        """One cycle, unfolded from its first quarter so that a quarter-wave core gives the same."""
        quarter = 1 << (self.table_bits - 2)
        peak = self.peak * (1 << GUARD_BITS if self.blend_bits else 1)
        rising = np.floor(peak * np.sin(np.linspace(0, np.pi / 2, quarter + 1)) + 0.5)
        half = np.concatenate([rising[:-1], rising[:0:-1]]).astype(np.int64)
        return np.concatenate([half, -half])

    def registers(self) -> dict[str, Register]:
        meaning = f"cycles per sample, times 2^{self.phase_bits}"
        return {"frequency": Register((self.frequency_word,), self.phase_bits, False, meaning)}

    def model(self) -> "NcoModel":
        return NcoModel(self)


class NcoModel(SourceModel[NcoSpec]):
    def reset(self) -> None:
        self._phase = 0
        self._sweep_position = 0

    def generate(self, count: int) -> Samples:
        spec = self.spec
        turn = 1 << spec.phase_bits
        position = (self._sweep_position + np.arange(count + 1)) % spec.sweep_samples
        steps = spec.frequency_word + (position[:-1] * spec.sweep_word >> SWEEP_BITS)
        phase = np.cumsum(np.concatenate([[self._phase], steps])) % turn
        self._phase, self._sweep_position = int(phase[-1]), int(position[-1])
        if spec.quadrature:
            return self._sine(phase[:-1, None] + [turn // 4, 0])
        return self._sine(phase[:-1])

    def _sine(self, phase: Samples) -> Samples:
        spec = self.spec
        spare = spec.phase_bits - spec.table_bits
        index = round_off(phase, spare) if spec.lookup == "round" else phase >> spare
        value = spec.table.take(index, mode="wrap")
        if bits := spec.blend_bits:
            blend = (phase >> (spare - bits)) % (1 << bits)
            slope = spec.table.take(index + 1, mode="wrap") - value
            value = round_off((value << bits) + slope * blend, bits + GUARD_BITS)
        return value + spec.offset
