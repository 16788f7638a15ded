"""Where the stream of samples meets the frames: a ring of input, and a ring of output."""

from amaranth import Cat, Const, Mux, Signal, Value, signed, unsigned

from ..fixed import narrow, round_off
from ..pipeline import Pipeline, counter
from ..spectral.transform import pack
from ..storage import Write
from .schedule import Schedule, Step


class Streams:
    """Gathers `x` into frames, and gives the finished samples back `spec.delay` later.

    trigger  high when the last channel's frame is complete
    """

    def __init__(self, pipe: Pipeline, plan: Schedule, x: list[Value]) -> None:
        spec, m, channels = plan.spec, pipe.m, pipe.contexts
        self._pipe, self._plan, self._parts = pipe, plan, len(x)
        self._hop_bits = plan.rules.frame_bits - 1
        self._time, self._channel = pipe.count(2 * spec.frame), counter(m, channels, pipe.valid)
        ends_hop = self._time[: self._hop_bits].all() & (self._channel == channels - 1)
        self.trigger = Signal()
        m.d.sync += self.trigger.eq(pipe.valid & ends_hop & ~pipe.first(spec.hop))

        self._index = Signal.like(plan.index)  # in the frame at work
        hop = (plan.frame + self._index[-1])[:2]
        write = Write(pipe.valid, Cat(self._time, self._channel), pack(x, spec.width))
        place = Cat(self._index[:-1], hop, plan.channel)
        word = pipe.storage.memory(m, write.data.shape(), 2 * spec.frame * channels, place, write)
        self._samples = self._split(pipe.flop(word, "samples"))
        self._finished = Write(
            Signal(name="finished"),
            Signal(len(place) - 1, name="place", reset_less=True),
            Signal(len(word) + 1, name="cleaned", reset_less=True),
        )

    def load(self, pipe: Pipeline, index: Value) -> list[Value]:
        """Both parts of the frame's sample, two clocks later."""
        with self._plan.m.If(self._plan.doing(Step.LOAD)):
            self._plan.m.d.comb += self._index.eq(index)
        return [*self._samples, Const(0, signed(1))][:2]

    def subtract(self, pipe: Pipeline, index: Value, pulses: list[Value], audible: Value) -> None:
        """Finish the frame's first half, and keep the second half's correction for the next."""
        plan, width, m = self._plan, self._plan.spec.width, pipe.m
        with m.If(~plan.doing(Step.LOAD)):
            m.d.comb += self._index.eq(index)
        tail_bits = self._parts * (width + 1)
        keep = Write(
            Signal(name="keep"), Signal(len(index) + len(plan.channel) - 1), Signal(tail_bits)
        )
        depth, place = plan.spec.hop * plan.channels, Cat(index[:-1], plan.channel)
        tail = pipe.storage.memory(m, unsigned(tail_bits), depth, place, keep)
        tail = pipe.flop(tail, "tail")

        held, allowed = pipe.hold(index), pipe.hold(audible & ~pipe.bypass)
        signed_back = [Mux(index[0], -part, part) for part in pulses[: self._parts]]
        (pulses,) = pipe.register(pulse=signed_back)
        (pulses,) = pipe.register(pulse=[round_off(p, plan.rules.guard_bits) for p in pulses])
        earlier = self._split(Mux(plan.notes.started, tail, 0))
        wanted, x = allowed(), [pipe.hold(part) for part in self._samples]
        pulses, rest = pipe.register(
            pulse=[Mux(wanted, narrow(part, 0, width + 1), 0) for part in pulses],
            rest=[a - b for a, b in zip(self._samples, earlier, strict=True)],
        )
        index, subtracting = held(), plan.doing(Step.SUBTRACT)
        m.d.comb += [
            keep.enable.eq(pipe.valid & subtracting & index[-1]),
            keep.address.eq(Cat(index[:-1], plan.channel)),
            keep.data.eq(pack(pulses, width + 1)),
        ]
        (cleaned,) = pipe.register(cleaned=[a - b for a, b in zip(rest, pulses, strict=True)])
        (word,) = pipe.register(cleaned=pack([narrow(part, 0, width) for part in cleaned], width))
        index, finished = held(), self._finished
        m.d.sync += [
            finished.enable.eq(pipe.valid & subtracting & ~index[-1]),
            finished.address.eq(Cat(index[:-1], plan.frame[0], plan.channel)),
            finished.data.eq(Cat(word, word != Cat(fetch() for fetch in x))),
        ]

    def output(self) -> tuple[list[Value], Value]:
        """The parts of the cleaned sample and its flag, on the pipeline that `x` came in on."""
        pipe, spec, shape = self._pipe, self._plan.spec, self._finished.data.shape()
        # The delay is one and a half times the ring.
        place = Cat(self._time[: self._hop_bits], ~self._time[self._hop_bits], self._channel)
        word = pipe.storage.memory(pipe.m, shape, spec.frame * pipe.contexts, place, self._finished)
        (early,) = pipe.register(early=pipe.first(spec.delay))
        word, early = pipe.register(word=word, early=early)
        (word,) = pipe.register(word=Mux(early, 0, word))
        return self._split(word[:-1]), word[-1]

    def _split(self, word: Value) -> list[Value]:
        width = len(word) // self._parts
        return [word[k * width : (k + 1) * width].as_signed() for k in range(self._parts)]
