"""The quantile tracker.

The loop holds the gap Q - x in place of Q. The clamp then becomes a dead zone, in which each
adder's sign is also the comparison: the loop is one carry chain and one LUT deep, and needs no
comparators.
"""

from typing import Any

from amaranth import Const, Mux, Value, signed

from ...reference.fencing.tracker import QUANTILE_BITS, TrackerSpec, split_step
from ..core import Core
from ..fixed import larger, narrow, round_off, smaller, times, trim
from ..pipeline import Pipeline


class Tracker(Core[TrackerSpec]):
    """Follows one quantile. No multiplier, one sample per clock.

    i  signed(width)
    o  signed(width + frac_bits), with `frac_bits` fractional bits
    Latency 4 clocks, and 1 more if adjustable. Register: `step`.
    """

    def payloads(self) -> tuple[Any, Any]:
        return signed(self.spec.width), signed(self.spec.width + self.spec.frac_bits)

    def datapath(self, pipe: Pipeline, x: Value) -> Value:
        spec = self.spec
        held = pipe.hold(x)
        (gap,) = track(pipe, x, pipe.setting("step"), [spec], lead_in=1)
        return pipe.register(level=gap + held().shift_left(spec.frac_bits))[0]


def track(
    pipe: Pipeline, x: Value, step: Value, specs: list[TrackerSpec], *, lead_in: int
) -> list[Value]:
    """Q - x for trackers that differ only in whether they follow q or 1 - q.

    For the first `lead_in` samples, Q is x.
    """
    spec = specs[0]
    held = pipe.hold(x)
    # While x seems not to move, a gap of zero stays zero, so the loop needs no start-up logic.
    drop = Mux(pipe.first(lead_in), 0, pipe.hold(x, samples=1)() - x)
    if isinstance(step, Const):
        (drop,) = pipe.register(drop=drop)
        slow, fast = map(Const, split_step(step.value, spec.tail_word))
    else:
        slow = round_off(times(step, spec.tail_word), QUANTILE_BITS - 1)[: len(step)]
        drop, slow, step = pipe.register(drop=drop, slow=slow, step=step)
        fast = (step.shift_left(1) - slow)[: len(step) + 1]
        drop, slow, fast = pipe.register(drop=drop, slow=slow, fast=fast)
    slopes = [(slow, fast) if each.quantile <= 0.5 else (fast, slow) for each in specs]
    if spec.softness:
        return _soft_gaps(pipe, held(), slopes, spec, lead_in)
    return _hard_gaps(pipe, drop.shift_left(spec.frac_bits), slopes, spec)


def _hard_gaps(
    pipe: Pipeline, drop: Value, slopes: list[tuple[Value, Value]], spec: TrackerSpec
) -> list[Value]:
    width = spec.width + spec.frac_bits + 1
    if_rising, if_falling = pipe.register(
        if_rising=[drop + rise for rise, _ in slopes],
        if_falling=[drop - fall for _, fall in slopes],
    )
    states = []
    for up, down in zip(if_rising, if_falling, strict=True):
        gap = pipe.state(signed(width), "gap")
        risen, fallen = trim(gap.value + up, width + 1), trim(gap.value + down, width + 1)
        pipe.m.d.comb += gap.next.eq(Mux(risen[-1], risen, Mux(fallen[-1], 0, fallen)))
        states.append(gap)
    pipe.tick()
    return [gap.newest for gap in states]


def _soft_gaps(
    pipe: Pipeline, x: Value, slopes: list[tuple[Value, Value]], spec: TrackerSpec, lead_in: int
) -> list[Value]:
    width = spec.width + spec.frac_bits
    x, starting, states = x.shift_left(spec.frac_bits), pipe.first(lead_in), []
    for rise, fall in slopes:
        level = pipe.state(signed(width), "level")
        pull = round_off(x - level.value, spec.soft_shift) + (rise - fall).shift_right(1)
        moved = narrow(level.value + smaller(larger(pull, -fall), rise), 0, width)
        pipe.m.d.comb += level.next.eq(Mux(starting, x, moved))
        states.append(level)
    (x,) = pipe.register(x=x)
    return pipe.register(gap=[level.newest - x for level in states])[0]
