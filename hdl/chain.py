"""A whole design, on all its channels."""

from functools import partial
from typing import Any, cast

from amaranth import Array, Const, Value
from amaranth.lib import data

from ..reference.chain import ChainSpec
from .core import Core, core_for, leaves, sample_layout
from .pipeline import Pipeline
from .remover import Remover


class Chain(Core[ChainSpec]):
    """The remover on every channel. With enough clocks per sample, channels share one datapath.

    i  an array with, for each channel, signed(width) or the pair I, Q
    o  `sample`, like `i` and `spec.delay` samples late, and `repaired`, a flag for each channel
    Latency and registers: the remover's. Sharing adds up to `fold` clocks.
    """

    @staticmethod
    def least_fold(spec: ChainSpec) -> int:
        return core_for(spec.remover).fold if spec.remover else 1

    def payloads(self) -> tuple[Any, Any]:
        spec = self.spec
        frame = data.ArrayLayout(sample_layout(spec.width, spec.iq), spec.channels)
        flags = data.ArrayLayout(1, spec.channels)
        return frame, data.StructLayout({"sample": frame, "repaired": flags})

    def datapath(self, pipe: Pipeline, x: Any) -> dict[str, Any]:
        channels = [leaves(channel) for channel in x]
        if self.spec.remover and 1 < len(channels) <= self.fold // self.least_fold(self.spec):
            outputs = self._in_turn(pipe, channels)
        else:
            branches = {f"channel_{k}": partial(self._remove, x=x) for k, x in enumerate(channels)}
            outputs = pipe.side_by_side(**branches)
        return {
            "sample": [part for output in outputs for part in output[:-1]],
            "repaired": [output[-1] for output in outputs],
        }

    def _remove(self, pipe: Pipeline, x: list[Value]) -> list[Value]:
        """The parts of the cleaned sample, then its flag."""
        if not self.spec.remover:
            return [*pipe.register(sample=x)[0], Const(0)]
        sample, repaired = cast(Remover[Any], core_for(self.spec.remover)).remove(pipe, x)
        return [*sample, repaired]

    def _in_turn(self, pipe: Pipeline, channels: list[list[Value]]) -> list[list[Value]]:
        count = len(channels)
        latched = [Array(map(pipe.latch, part)) for part in zip(*channels, strict=True)]
        shared, channel = pipe.repeat(count)
        shared.contexts *= count
        (x,) = shared.register(x=[part[channel] for part in latched])
        results = [shared.history(v, count - 1, shared.valid) for v in self._remove(shared, x)]
        pipe.rejoin(shared, count - 1)
        return [[past[count - 1 - k] for past in results] for k in range(count)]
