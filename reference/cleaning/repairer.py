"""A chain between values and values."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..chain import ChainSpec
from ..spec import Records
from .aligned import Aligned, Processor
from .scale import Scale, Values


class Cleaned(NamedTuple):
    """Rows that belong together. `repaired` has one column for each channel."""

    before: Values
    after: Values
    repaired: NDArray[np.bool_]

    def rows(self, which: slice) -> "Cleaned":
        return Cleaned(self.before[which], self.after[which], self.repaired[which])

    def then(self, later: "Cleaned") -> "Cleaned":
        return Cleaned._make(map(np.concatenate, zip(self, later, strict=True)))


class Repairer:
    """With no later stage, only repaired samples come from the core: the rest keep every bit."""

    def __init__(self, chain: ChainSpec, scale: Scale, engine: Processor | None = None) -> None:
        self._chain, self._scale = chain, scale_for(chain, scale)
        self._aligned = Aligned(chain, engine or chain.model())
        self._waiting = np.zeros((0, np.prod(chain.frame_shape)))
        self._to_skip = 0

    def process(self, block: Values) -> Cleaned:
        chain = self._chain
        self._waiting = np.concatenate([self._waiting, block[self._to_skip :: chain.decimation]])
        self._to_skip = (self._to_skip - len(block)) % chain.decimation
        return self._cleaned(self._aligned.process(frames_for(chain, self._scale, block)))

    def flush(self) -> Cleaned:
        return self._cleaned(self._aligned.flush())

    def _cleaned(self, output: Records) -> Cleaned:
        chain, repaired = self._chain, np.ascontiguousarray(output["repaired"])
        before, self._waiting = np.split(self._waiting, [len(output)])
        rows = slice(None) if chain.stages else np.flatnonzero(repaired) // chain.channels
        codes = output["sample"][rows].reshape(-1, before.shape[1])
        taken = repaired[rows].repeat(1 + chain.iq, axis=1) | bool(chain.stages)
        after = before.copy()
        after[rows] = np.where(taken, self._scale.values(codes, chain.width), before[rows])
        return Cleaned(before, after, repaired)


def scale_for(chain: ChainSpec, scale: Scale) -> Scale:
    return scale.uncentred() if chain.stages else scale


def frames_for(chain: ChainSpec, scale: Scale, block: Values) -> NDArray[np.int32]:
    """`block` as the chain's model takes it."""
    return scale_for(chain, scale).codes(block, chain.width).reshape(-1, *chain.frame_shape)
