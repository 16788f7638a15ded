"""The spectrum analyser."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..errors import require, require_choice
from ..linear.averager import AveragerSpec
from ..spec import Model, Records, Spec, records
from .fft import FftSpec


@dataclass(frozen=True, kw_only=True)
class AnalyserSpec(Spec):
    """The power in each bin of `fft`, averaged over `frames` frames, a power of two.

    coherent     average the bins before squaring, which lowers the noise under a signal that
                 repeats with each frame; otherwise the powers, which only smooths it
    exponential  as for `AveragerSpec`
    """

    fft: FftSpec = field(default_factory=lambda: FftSpec(window="hann"))
    frames: int = 16
    coherent: bool = False
    exponential: bool = True

    def __post_init__(self) -> None:
        require(
            isinstance(self.fft, FftSpec) and not self.fft.real, "fft must be a complex FftSpec"
        )
        require(self.power_width <= 48, "the powers would need more than 48 bits")
        require_choice("coherent", self.coherent, (False, True))
        _ = self.averager

    @property
    def power_width(self) -> int:
        return 2 * self.fft.out_width + 1

    @property
    def averager(self) -> AveragerSpec:
        width = self.fft.out_width if self.coherent else self.power_width
        return AveragerSpec(
            length=self.frames, period=self.fft.size, exponential=self.exponential, width=width
        )

    @property
    def delay(self) -> int:
        return self.fft.delay

    def model(self) -> Model:
        return AnalyserModel(self)


class AnalyserModel(Model[AnalyserSpec]):
    """Gives records of `power` and `first`."""

    def reset(self) -> None:
        self._fft = self.spec.fft.model()
        self._averagers = [self.spec.averager.model() for _ in range(1 + self.spec.coherent)]

    def process(self, block: ArrayLike) -> Records:
        spectrum = self._fft.process(block)
        parts = spectrum["bin"].T
        if self.spec.coherent:
            parts = [model.process(x) for model, x in zip(self._averagers, parts, strict=True)]
        power = np.sum(np.square(parts), axis=0)
        if not self.spec.coherent:
            power = self._averagers[0].process(power)
        return records(power=power, first=spectrum["first"])
