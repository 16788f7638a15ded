"""A whole design: what is done to every channel of a recording or a converter."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .cascade.cascade import CascadeSpec
from .errors import require, require_choice, require_int, require_real
from .fencing.cinf import CinfSpec
from .fencing.inf import InfSpec
from .spec import Model, Records, Register, Spec, as_samples, records, sample_shape

MAX_CHANNELS = 256
Remover = InfSpec | CinfSpec | CascadeSpec
METHODS: dict[str, type[Remover]] = {"inf": InfSpec, "cinf": CinfSpec, "cascade": CascadeSpec}


@dataclass(frozen=True, kw_only=True)
class ChainSpec(Spec):
    """The same impulse remover on each of several independent channels.

    remover  None lets samples pass; otherwise its `width` and `iq` must be the chain's
    rate     the samples per second that the design was made for, where that matters
    """

    remover: Remover | None = None
    width: int = 16
    iq: bool = False
    channels: int = 1
    rate: float | None = None

    def __post_init__(self) -> None:
        require_int("width", self.width, 8, 24)
        require_choice("iq", self.iq, (False, True))
        require_int("channels", self.channels, 1, MAX_CHANNELS)
        if self.rate is not None:
            require_real("rate", self.rate, 0, ends=False)
        if self.remover is not None:
            require(type(self.remover) in METHODS.values(), "remover is no impulse remover's spec")
            require(self.remover.width == self.width, "remover and chain differ in width")
            require(self.remover.iq == self.iq, "remover and chain must both be real or both be IQ")

    @property
    def method(self) -> str:
        return next((k for k, kind in METHODS.items() if type(self.remover) is kind), "none")

    @property
    def frame_shape(self) -> tuple[int, ...]:
        """The array shape of one sample of every channel."""
        return (self.channels, *sample_shape(self.iq))

    @property
    def delay(self) -> int:
        return self.remover.delay if self.remover else 0

    def registers(self) -> dict[str, Register]:
        return self.remover.registers() if self.remover else {}

    def model(self) -> "ChainModel":
        return ChainModel(self)


class ChainModel(Model[ChainSpec]):
    """Takes one row of channels per sample, and gives records of `sample` and `repaired` rows."""

    def reset(self) -> None:
        remover = self.spec.remover
        self._removers = [remover.model() for _ in range(self.spec.channels)] if remover else []

    def retune(self, spec: ChainSpec) -> None:
        super().retune(spec)
        for model in self._removers:
            model.retune(spec.remover)

    def process(self, block: ArrayLike) -> Records:
        x = as_samples(block, self.spec.width, self.spec.frame_shape)
        output = records(sample=x, repaired=np.zeros(x.shape[:2], bool))
        for channel, model in enumerate(self._removers):
            cleaned = model.process(x[:, channel])
            output["sample"][:, channel] = cleaned["sample"]
            output["repaired"][:, channel] = cleaned["repaired"]
        return output
