"""The mixer, which moves a frequency to zero."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import require_choice, require_int
from ..fixed import Samples, narrow
from ..spec import Model, Register, Spec, as_samples, sample_shape
from .nco import NcoSpec


@dataclass(frozen=True, kw_only=True)
class MixerSpec(Spec):
    """x * exp(-2j * pi * frequency * n), as pairs I, Q. With `iq` the input is such pairs too."""

    ADJUSTABLE = ("frequency",)

    frequency: float
    width: int = 16
    iq: bool = False

    def __post_init__(self) -> None:
        require_choice("iq", self.iq, (False, True))
        require_int("width", self.width, 4, 24)
        _ = self.oscillator

    @property
    def oscillator(self) -> NcoSpec:
        return NcoSpec(frequency=self.frequency, width=max(self.width, 16), quadrature=True)

    def registers(self) -> dict[str, Register]:
        return self.oscillator.registers()

    def model(self) -> Model:
        return MixerModel(self)


class MixerModel(Model[MixerSpec]):
    def reset(self) -> None:
        self._oscillator = self.spec.oscillator.model()

    def retune(self, spec: MixerSpec) -> None:
        super().retune(spec)
        self._oscillator.retune(spec.oscillator)

    def process(self, block: ArrayLike) -> Samples:
        x = as_samples(block, self.spec.width, sample_shape(self.spec.iq))
        (i, q), (cos, sin) = x.T if self.spec.iq else (x, 0), self._oscillator.process(x).T
        turned = np.stack([i * cos + q * sin, q * cos - i * sin], axis=1)
        return narrow(turned, self._oscillator.spec.width - 1, self.spec.width)
