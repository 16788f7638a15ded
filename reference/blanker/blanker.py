"""The blanker: its spec, and its model, which takes the offset out and runs the passes."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import require, require_choice, require_int, require_real
from ..fixed import limits, narrow
from ..jit import kernel
from ..spec import DelayLine, Model, Records, Register, Spec, checked, records, sample_shape
from .learner import Words
from .passes import PassModel, Plan
from .rules import OCTAVE, OFFSET_BITS, PRESETS, SENSITIVITY_WIDTH, TRACK_BITS, Passage, steps

MOST_TAPS, MOST_PASSES = 127, 6
MOST_SENSITIVITY, MOST_LOADING = 12, 24  # dB
_BLOCK = 1 << 13  # samples that go through all passes while they are in the cache


@dataclass(frozen=True, kw_only=True)
class BlankerSpec(Spec):
    """Replaces pulses by what a filter predicts there, and learns that filter as it runs.

    signal         "radio" for stations over a steady noise floor; "audio" for speech and music,
                   whose attacks are kept
    taps           of the filter, an odd number; more tell closer stations apart
    passes         each predicts from what the one before has cleaned, and decides afresh
    sensitivity    in dB, by which the fence is lowered: more takes smaller pulses, and more of
                   the signal with them
    loading        in dB, by which a station must be stronger than usual to be predicted; more
                   suits bursts that ring at one frequency, which would pass for a station
    longest_burst  in samples; a rise in level that lasts longer is signal. By default 1,500 for
                   radio and 100 for audio
    bypass         repair nothing, but keep the delay and go on learning
    """

    signal: str = "radio"
    taps: int = 47
    passes: int = 3
    sensitivity: float = 0.0
    loading: float = 0.0
    longest_burst: int | None = None
    bypass: bool = False
    width: int = 16
    iq: bool = False

    ADJUSTABLE: ClassVar = ("sensitivity", "bypass")

    def __post_init__(self) -> None:
        require_choice("signal", self.signal, PRESETS)
        require_int("taps", self.taps, 3, MOST_TAPS)
        require(self.taps % 2, f"taps must be odd, not {self.taps}")
        require_int("passes", self.passes, 1, MOST_PASSES)
        require_real("sensitivity", self.sensitivity, -MOST_SENSITIVITY, MOST_SENSITIVITY)
        require_real("loading", self.loading, -MOST_LOADING / 4, MOST_LOADING)
        if self.longest_burst is not None:
            require_int("longest_burst", self.longest_burst, 8, 1 << 16)
        require_choice("bypass", self.bypass, (False, True))
        require_int("width", self.width, 8, 24)
        require_choice("iq", self.iq, (False, True))

    @cached_property
    def plans(self) -> tuple[Plan, ...]:
        """Each pass's settings lie evenly between the preset's first and last."""
        preset = PRESETS[self.signal]
        preset = preset._replace(
            longest_burst=int(self.longest_burst or preset.longest_burst),
            real=0 if self.iq else preset.real,
        )
        plans = []
        for index, row in enumerate(np.linspace(preset.last, preset.first, self.passes)[::-1]):
            passage = Passage(*map(int, np.floor(row + 0.5)))
            passage = passage._replace(loading=passage.loading + steps(self.loading))
            mutes = bool(index == 0 and self.passes > 1)
            plans.append(Plan(preset, passage, int(self.taps) // 2, int(self.width), mutes))
        return tuple(plans)

    @property
    def delay(self) -> int:
        """A sample between passes gives those that share hardware time to finish."""
        return sum(plan.reach + plan.wait + 1 for plan in self.plans) - 1

    @property
    def warmup(self) -> int:
        """Samples after reset in which the level can fall far enough for a loud pulse to show."""
        preset = self.plans[0].preset
        fall = preset.real + preset.trigger + 2 * OCTAVE - steps(self.sensitivity)
        return (fall << TRACK_BITS) // preset.fall + self.taps

    @property
    def run_up(self) -> int:
        return 4096

    def registers(self) -> dict[str, Register]:
        lower = "how far the fence is lowered, in steps of 0.75 dB"
        bypass = "1 repairs nothing, but keeps the delay and goes on learning"
        words = (steps(self.sensitivity),), (int(self.bypass),)
        return {
            "sensitivity": Register(words[0], SENSITIVITY_WIDTH, True, lower, immediate=True),
            "bypass": Register(words[1], 1, False, bypass, immediate=True),
        }

    def model(self) -> "BlankerModel":
        return BlankerModel(self)


class BlankerModel(Model[BlankerSpec]):
    """Gives records of `sample` and `repaired`."""

    def reset(self) -> None:
        parts = 1 + self.spec.iq
        self.passes = [PassModel(plan, parts) for plan in self.spec.plans]
        self._gaps = np.zeros((self.spec.passes, 2, parts, 1), np.int32)
        self._offsets, self._input = np.zeros(parts, np.int64), DelayLine(self.spec.delay)
        self._bypassed = False

    def process(self, block: ArrayLike) -> Records:
        spec = self.spec
        samples = checked(block, spec.width, sample_shape(spec.iq))
        rows = np.ascontiguousarray(samples.reshape(len(samples), 1 + spec.iq), np.int32)
        out, repaired = self._input.process(rows).astype(np.int64), np.empty(len(rows), bool)
        for start in range(0, len(rows), _BLOCK):
            span = slice(start, start + _BLOCK)
            x, y, repaired[span] = self._clean(_centred(rows[span], self._offsets, spec.width))
            settings = spec.bypass, self._bypassed, *limits(int(spec.width))
            self._bypassed = _subtract(out[span], x - y, repaired[span], *settings)
        return records(sample=out.reshape(samples.shape), repaired=repaired)

    def _clean(self, x: Words) -> tuple[Words, Words, NDArray[np.bool_]]:
        sensitivity = steps(self.spec.sensitivity)
        x, y, repaired = self.passes[0].process(x, x, sensitivity)
        for model, gap in zip(self.passes[1:], self._gaps, strict=False):
            both = np.concatenate([gap, [x, y]], axis=2)
            gap[:] = both[:, :, -1:]
            x, y, repaired = model.process(both[0, :, :-1], both[1, :, :-1], sensitivity)
        return x, y, repaired


@kernel
def _centred(rows: Words, offsets: NDArray[np.int64], width: int) -> Words:
    """A row for each part, less its running mean. An offset would starve the learning."""
    x = np.empty((rows.shape[1], len(rows)), np.int32)
    for part in range(len(x)):
        offset = offsets[part]
        for t in range(len(rows)):
            difference = rows[t, part] - (offset >> OFFSET_BITS)
            offset += difference
            x[part, t] = narrow(difference, 0, width)
        offsets[part] = offset
    return x


@kernel
def _subtract(
    out: NDArray[np.int64],
    pulses: Words,
    repaired: NDArray[np.bool_],
    bypass: bool,
    bypassed: bool,
    low: int,
    high: int,
) -> bool:
    """The bypass changes only between repairs, since half a repair would click."""
    for t in range(len(out)):
        if not repaired[t]:
            bypassed = bypass
        elif bypassed:
            repaired[t] = False
        else:
            for part in range(len(pulses)):
                out[t, part] = min(max(out[t, part] - pulses[part, t], low), high)
    return bypassed
