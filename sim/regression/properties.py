"""Formal properties of the real datapaths, written so that k-induction proves them.

The arithmetic is proved on a pipeline that never stalls, with bubbles at will. `Handshake` then
shows that a stall only freezes that pipeline.
"""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ...hdl import Core, Inf
from ...hdl.fencing.inf import inf
from ...hdl.fixed import larger, smaller, times
from ...hdl.pipeline import Held, Pipeline, State
from ...hdl.registers import Registers
from ...hdl.storage import Storage
from ...reference import InfSpec
from ...reference.fixed import limits


class _Watched(Pipeline):
    """Notes the state that a datapath makes, which the invariants must speak of."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.seen: dict[str, list[Any]] = {"first": [], "previous": [], "gap": []}

    def first(self, samples: int) -> Value:
        self.seen["first"].append(super().first(samples))
        return self.seen["first"][-1]

    def hold(self, value: Value, samples: int = 0) -> Held:
        held = super().hold(value, samples)
        if not samples:
            return held
        self.seen["previous"].append(previous := held())
        return lambda: previous

    def state(self, *arguments: Any, **options: Any) -> State:
        state = super().state(*arguments, **options)
        self.seen["gap"].append((state.newest, self.age))
        return state


class _FreeStep(Registers):
    def __init__(self, spec: InfSpec, step: Value) -> None:
        super().__init__(spec, None, Storage(None))
        self._step = step

    def word(self, m: Module, name: str, index: int = 0) -> Value:
        return self._step


class Fencing(wiring.Component):
    """The INF's datapath against the textbook, for any samples and any step at any sample.

    Without `fences` it proves the trackers. With it, it assumes them and proves the rest.
    """

    valid: Signal
    x: Signal
    step: Signal

    def __init__(self, spec: InfSpec, *, fences: bool) -> None:
        self.spec, self.fences = spec, fences
        step_width = spec.tracker(0.25).step_width
        super().__init__({"valid": In(1), "x": In(signed(spec.width)), "step": In(step_width)})

    def elaborate(self, platform: object) -> Module:
        m, spec, bits = Module(), self.spec, self.spec.frac_bits
        pipe = _Watched(m, self.valid, 1, _FreeStep(spec, self.step))
        (output,), repaired = inf(pipe, [self.x], spec)
        (first,), (previous,), gaps = pipe.seen.values()
        loop_age = gaps[0][1]

        def later(value: Value, ages: range) -> Value:
            """The last sample's `value`, as of the end of those pipeline stages."""
            for age in ages:
                value, before = Signal(value.shape()), value
                with m.If(pipe.strobe(age)):
                    m.d.sync += value.eq(before)
            return value

        lemma = Assume if self.fences else Assert

        # The one-line clamp, on numbers too wide to overflow.
        x, slow = self.x.shift_left(bits), (self.step + 1) >> 1
        fast, quartiles = 2 * self.step - slow, []
        for rise, fall in (slow, fast), (fast, slow):
            level = Signal(signed(spec.width + bits))
            clamp = Mux(first, x, smaller(larger(x, level - fall), level + rise))
            with m.If(self.valid):
                m.d.sync += level.eq(clamp)
                between = (smaller(level, x) <= clamp) & (clamp <= larger(level, x))
                m.d.comb += lemma(first | between, "it overshoots, and so could overflow")
                m.d.comb += [Cover(~first & (clamp == level + rise) & (clamp < x))]
                m.d.comb += [Cover(~first & (clamp == level - fall) & (clamp > x))]
            quartiles.append(level)
        m.d.comb += lemma(quartiles[0] <= quartiles[1], "Q1 is above Q3")
        highest = limits(spec.width)[1] << bits
        m.d.comb += lemma(quartiles[1] <= highest, "a quartile leaves the samples' range")
        m.d.comb += lemma(~first | (Cat(previous, *quartiles) == 0))

        # A stage with no new sample for the next one holds what that one holds.
        at_loop = [previous, *quartiles]
        for age in range(1, loop_age + 1):
            before, at_loop = at_loop, [later(value, range(age, age + 1)) for value in at_loop]
            m.d.comb += [
                lemma(pipe.strobe(age) | (Cat(before) == Cat(at_loop))),
                lemma(~(first & pipe.strobe(age))),
                lemma((at_loop[1] <= at_loop[2]) & (at_loop[2] <= highest)),
            ]
        for (gap, _), level in zip(gaps, at_loop[1:], strict=True):
            m.d.comb += lemma(gap + at_loop[0].shift_left(bits) == level, "it is not the clamp")
        if not self.fences:
            return m

        # From here the quartiles are taken relative to the sample, which solvers find far easier.
        relative = at_loop[0], *(gap for gap, _ in gaps)
        sample, q1, q3 = (later(value, range(loop_age + 1, pipe.age)) for value in relative)
        reach = times(q3 - q1, round(16 * spec.beta))
        inside = (q1.shift_left(4) <= reach) & (-reach <= q3.shift_left(4))
        mid = sample + (q1 + q3 + (1 << bits)).shift_right(bits + 1)
        with m.If(pipe.valid):
            m.d.comb += [
                Assert(repaired == ~inside),
                Assert(output == Mux(inside, sample, mid), "a sample inside the fences changed"),
                Cover(repaired & (output != sample)),
                Cover(inside & (q1 < q3) & (output != mid)),
            ]
        return m


class _Numbered(Inf):
    """A core whose datapath is plain stages, so that a sample's value can number it."""

    def payloads(self) -> tuple[Any, Any]:
        return self.spec.width, self.spec.width

    def datapath(self, pipe: Pipeline, x: Any) -> Any:
        self.stages = []
        for _ in range(3):
            (x,) = pipe.register(x=x)
            self.stages.append((pipe.valid, x))
        return x


class Handshake(wiring.Component):
    """`Core`'s handshake round pipeline stages: samples numbered in order come out in order."""

    offering: Signal
    ready: Signal

    def __init__(self, fold: int) -> None:
        self.fold = fold
        super().__init__({"offering": In(1), "ready": In(1)})

    def elaborate(self, platform: object) -> Module:
        m, core = Module(), _Numbered(InfSpec(width=8), fold=self.fold)
        m.submodules.core = core.elaborate(platform)
        sent, received = Signal(8), Signal(8)
        m.d.comb += [
            core.i.valid.eq(self.offering),
            core.i.payload.eq(sent),
            core.o.ready.eq(self.ready),
        ]
        m.d.sync += [
            sent.eq(sent + (core.i.valid & core.i.ready)),
            received.eq(received + (core.o.valid & core.o.ready)),
        ]
        expected = received
        for valid, number in reversed(core.stages):
            m.d.comb += Assert(~valid | (number == expected), "a sample is repeated or out of turn")
            expected = (expected + valid)[:8]
        m.d.comb += Assert(expected == sent, "a sample is lost")
        m.d.comb += Cover((received == 3) & ~core.o.ready & core.o.valid & ~core.i.ready)
        _holds_still(m, core)
        return m


class Stalls(wiring.Component):
    """A whole core keeps its output steady while that is refused."""

    offering: Signal
    payload: Signal
    ready: Signal

    def __init__(self, core: Core[Any]) -> None:
        self.core = core
        super().__init__(
            {"offering": In(1), "payload": In(len(Cat(core.i.payload))), "ready": In(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        m.d.comb += [
            core.i.valid.eq(self.offering),
            core.i.payload.eq(self.payload),
            core.o.ready.eq(self.ready),
        ]
        _holds_still(m, core)
        return m


def _holds_still(m: Module, core: Core[Any]) -> None:
    refused, offer = Signal(), Signal(len(Cat(core.o.payload)))
    m.d.sync += [refused.eq(core.o.valid & ~core.o.ready), offer.eq(core.o.payload)]
    steady = core.o.valid & (Cat(core.o.payload) == offer)
    m.d.comb += [
        Assert(~refused | steady, "the output moved in a stall"),
        Cover(refused & offer.any()),
    ]
