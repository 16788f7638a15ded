"""Tukey fences around two quartile trackers."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import require, require_int, require_real
from ..fixed import Samples, narrow, round_off, to_word
from ..jit import kernel
from ..spec import DelayLine, Model, Records, Register, Spec, as_samples
from .autostep import LOOKAHEAD, AutoStep
from .tracker import QUANTILE_BITS, TrackerSpec, follow, split_step

BETA_BITS = 4
QUARTILE = 1 << (QUANTILE_BITS - 2)
_OUTPUT = np.dtype([(name, np.int64) for name in ("sample", "lower", "mid", "upper")])


@dataclass(frozen=True, kw_only=True)
class FencesSpec(Spec):
    """The range Q1 - beta * IQR to Q3 + beta * IQR, and its middle.

    step    the trackers' mu*dt in input LSBs, or "auto" to take it from the signal's own slope
    beta    the fences' distance from the quartiles in IQRs, to the nearest 1/16
    warmup  samples after the first during which the fences sit on the input
    width, frac_bits and softness are the trackers'.
    """

    ADJUSTABLE = ("step",)

    step: float | Literal["auto"] = "auto"
    beta: float = 1.5
    width: int = 16
    frac_bits: int = 8
    softness: int = 0
    warmup: int = 0

    def __post_init__(self) -> None:
        require_real("beta", self.beta, 0, 32)
        require_int("warmup", self.warmup, 0, 1 << 24)
        require(
            self.self_tuning or not isinstance(self.step, str),
            f"step must be a number or auto, not {self.step!r}",
        )
        self.tracker(0.25)

    def tracker(self, quantile: float) -> TrackerSpec:
        return TrackerSpec(
            quantile=quantile,
            step=1 if self.step == "auto" else self.step,
            width=self.width,
            frac_bits=self.frac_bits,
            softness=self.softness,
        )

    @property
    def self_tuning(self) -> bool:
        return self.step == "auto"

    @property
    def span_word(self) -> int:
        """2 * beta + 1, the IQRs between the fences, with BETA_BITS - 1 fractional bits."""
        return to_word(self.beta + 0.5, BETA_BITS)

    @property
    def delay(self) -> int:
        return LOOKAHEAD if self.self_tuning else 0

    @property
    def lead_in(self) -> int:
        """Outputs after reset for which the trackers take the input's value."""
        return self.delay + self.warmup + 1

    def registers(self) -> dict[str, Register]:
        return {} if self.self_tuning else self.tracker(0.25).registers()

    def model(self) -> Model:
        return FencesModel(self)


class FencesModel(Model[FencesSpec]):
    """Gives records of `sample` (the input, delayed) and its `lower`, `mid` and `upper`."""

    def reset(self) -> None:
        self._state = FenceState(self.spec)

    def process(self, block: ArrayLike) -> Records:
        x, steps, leading = self._state.admit(as_samples(block, self.spec.width))
        fences = np.empty(len(x), _OUTPUT)
        _draw(x, steps, leading, fences, self._state.quartiles, Constants.of(self.spec))
        return fences


class FenceState:
    """What fences remember between blocks."""

    def __init__(self, spec: FencesSpec) -> None:
        self._tuner = AutoStep(spec.width) if spec.self_tuning else None
        self._delay = DelayLine(spec.delay)
        self._lead_in = spec.lead_in
        self.quartiles = np.zeros(2, np.int64)

    def admit(self, x: Samples) -> tuple[Samples, Samples | None, int]:
        """The samples that reach the trackers now, any steps for them, and how many lead in."""
        leading = min(self._lead_in, len(x))
        self._lead_in -= leading
        return self._delay.process(x), self._tuner.process(x) if self._tuner else None, leading


class Constants(NamedTuple):
    """A spec as the compiled loops read it."""

    step: int
    span: int
    width: int
    frac_bits: int
    soft_shift: int

    @classmethod
    def of(cls, spec: FencesSpec) -> "Constants":
        tracker = spec.tracker(0.25)
        values = tracker.step_word, spec.span_word, spec.width, spec.frac_bits, tracker.soft_shift
        return cls(*map(int, values))


@kernel
def _draw(
    x: Samples,
    steps: Samples | None,
    leading: int,
    fences: Records,
    quartiles: Samples,
    k: Constants,
) -> None:
    q1, q3 = quartiles
    bits = k.frac_bits + 1
    for n in range(len(x)):
        slow, fast = split_step(k.step if steps is None else steps[n] << k.frac_bits, QUARTILE)
        value = x[n] << k.frac_bits
        q1 = follow(q1, value, slow, fast, k.soft_shift, k.width + k.frac_bits)
        q3 = follow(q3, value, fast, slow, k.soft_shift, k.width + k.frac_bits)
        if n < leading:
            q1 = q3 = value
        span = (q3 - q1) * k.span >> (BETA_BITS - 1)
        # Rounded inwards, so that a whole sample is outside these exactly when it is an outlier.
        fences[n]["lower"] = narrow(-((span - q1 - q3) >> bits), 0, k.width)
        fences[n]["upper"] = narrow((span + q1 + q3) >> bits, 0, k.width)
        fences[n]["sample"], fences[n]["mid"] = x[n], round_off(q1 + q3, bits)
    quartiles[:] = q1, q3
