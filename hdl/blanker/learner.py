"""The filter that predicts the stations, and how it learns.

Its taps come in sections of 8. For each sample, a section moves one of its taps, hands that to the
multipliers, and adds up its 8 products. Spare clocks go first to sharing a section's multiplier,
and then to sharing sections.

    lesson --> move one learnt tap --> 8 taps in use --> multiply --> sum --> sum of sections
    y -------> line, LAG late ---^          y --> line ----^
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth import Cat, Const, Mux, Value
from amaranth.lib import data

from ...reference.blanker import rules as r
from ...reference.blanker.rules import LAG, LEARNT_WIDTH, SECTION, TAP_WIDTH
from ..base.fixed import narrow, trim
from ..base.multiply import multiply, multiply_shared
from ..base.pipeline import Pipeline
from .folding import Jobs, Line, feedback, parts_of, pick


class Pair(NamedTuple):
    """What a tap weighs, for each value of an index: how old its two samples are, and its kind."""

    near: Sequence[int]
    far: Sequence[int]
    odd: Sequence[int]


def section_count(reach: int, parts: int) -> int:
    return (reach // SECTION + 1) * parts


def lesson_layout(width: int) -> data.StructLayout:
    """As the model's, but `leak` counts from the fastest, and `differs` compares the signs."""
    shifts = {"step": range(width + r.LARGEST_STEP + 1), "leak": range(r.SLOWEST_LEAK - 2)}
    return data.StructLayout({"teaches": 1, "negative": 1, "differs": 1, **shifts})


def predict(pipe: Pipeline, y: list[Value], lesson: Value, slot: Value, reach: int) -> list[Value]:
    """The filter's exact sums. `lesson` and `slot` come one clock on, and stand until the next."""
    width, parts = len(y[0]), len(y)
    newest, taught = pipe.hold(Cat(y)), Line(pipe, Cat(y), 2 * reach + LAG + 2 * SECTION)
    sections = Jobs(pipe, section_count(reach, parts), clocks_each=SECTION)
    inner = sections.pipe
    place = inner.hold(Cat(slot, sections.turn))
    with inner.module("learn"):
        learnt = _learn(sections, taught, lesson, slot, reach, width, parts)

    sections.follow(0)
    heard = Line(pipe, newest(), 2 * reach)
    sections.follow(sections.turns - 1)  # only to give values that are held a stop on their way
    place, *learnt = map(inner.enabled_register, (place(), *learnt))
    sum_width = width + TAP_WIDTH + (SECTION - 1).bit_length()
    sums = _filter(sections, heard, learnt, place, reach, width, parts, sum_width)
    return sections.total(sums, sum_width + (section_count(reach, parts) - 1).bit_length())


def _column(section: int, slot: int, parts: int) -> int:
    """How far a tap's samples lie from the centre. Even and odd sections alternate."""
    return section // parts * SECTION + slot


def _learn(
    sections: Jobs, line: Line, word: Value, slot: Value, reach: int, width: int, parts: int
) -> list[Value]:
    """For each copy of a section, the top bits of its tap number `slot` after the lesson."""
    pipe, index = sections.pipe, Cat(slot, sections.turn)
    pairs, exists = [], []
    for share in sections.shares:
        jobs = [(section, k) for section in share for k in range(SECTION)]
        # The taught sample grows older by one with each slot.
        places = [(reach + LAG + k, _column(section, k, parts)) for section, k in jobs]
        near, far = ([centre + side * k for centre, k in places] for side in (-1, 1))
        pairs.append(Pair(near, far, [section % parts for section, _ in jobs]))
        exists.append(pick([int(k <= reach) for _, k in places], index))
    held, existing = pipe.hold(word), [pipe.hold(flag) for flag in exists]
    operands = _operands(pipe, line, pairs, index, width)

    lesson: Any = lesson_layout(width)(held())
    loops = [feedback(pipe, LEARNT_WIDTH, SECTION * pipe.contexts) for _ in operands]
    with pipe.multicycle(pipe.interval >= SECTION):
        along = [i if parts == 1 else _add(i, q[0], lesson.differs) for i, *q in operands]
        along, taps, moves, negative, step, leak = pipe.register(
            along=along,
            tap=[tap.as_signed() for tap, _ in loops],
            moves=[lesson.teaches & flag() for flag in existing],
            negative=lesson.negative,
            step=lesson.step,
            leak=lesson.leak,
        )
        coarse, leaks, taps, moves, negative, step = pipe.register(
            coarse=[
                Mux(on, a.shift_left(r.LARGEST_STEP) >> step[3:].shift_left(3), 0)
                for a, on in zip(along, moves, strict=True)
            ],
            leak=[
                Mux(on, ~(tap.shift_right(r.FASTEST_LEAK) >> leak), 0)
                for tap, on in zip(taps, moves, strict=True)
            ],
            tap=taps,
            moves=moves,
            negative=negative,
            step=step[:3],
        )
        fine, taps, negative = pipe.register(
            fine=[_inverted(move >> step, negative) for move in coarse],
            # Adding an inverted leak takes one more off, which a negative tap gets back.
            leaked=[
                trim(_with_carry(tap, less, on & tap[-1]), LEARNT_WIDTH)
                for tap, less, on in zip(taps, leaks, moves, strict=True)
            ],
            negative=negative,
        )
        (taps,) = pipe.register(
            moved=[_with_carry(tap, move, negative) for tap, move in zip(taps, fine, strict=True)]
        )
    taps = [narrow(tap, 0, LEARNT_WIDTH) for tap in taps]
    for tap, (_, give) in zip(taps, loops, strict=True):
        give(pipe, tap)
    return [tap[-TAP_WIDTH:].as_signed() for tap in taps]


def _filter(
    sections: Jobs,
    line: Line,
    learnt: list[Value],
    place: Value,
    reach: int,
    width: int,
    parts: int,
    sum_width: int,
) -> list[list[Value]]:
    """For each part, the sum of all the sections that are at work in this turn."""
    slot, section_turn = place[:3], place[3:]
    slots = Jobs(sections.pipe, SECTION, clocks_each=1)
    pipe, pairs, taps = slots.pipe, [], []
    for share, new in zip(sections.shares, learnt, strict=True):
        for mine in slots.shares:
            jobs = [(section, _column(section, k, parts)) for section in share for k in mine]
            if min(k for _, k in jobs) > reach:
                continue
            # A tap beyond the filter's end stays zero, so any sample will do for it.
            near, far = ([reach + side * min(k, reach) for _, k in jobs] for side in (-1, 1))
            pairs.append(Pair(near, far, [section % parts for section, _ in jobs]))
            tap = pipe.state(new.shape(), "tap")
            pipe.m.d.comb += tap.next.eq(Mux(slot == pick(mine, slots.turn), new, tap.value))
            taps.append(pipe.hold(tap.next))
    operands = _operands(pipe, line, pairs, Cat(slots.turn, section_turn), width)

    factors = [
        (tap, x) for tap, xs in zip([t() for t in taps], operands, strict=True) for x in xs
    ]
    products = (multiply_shared if len(taps) == 1 else multiply)(pipe, factors)
    sum_width += (len(learnt) - 1).bit_length()
    sums = slots.total([products[part::parts] for part in range(parts)], sum_width)
    return [[total] for total in sums]


def _operands(
    pipe: Pipeline, line: Line, pairs: list[Pair], index: Value, width: int
) -> list[list[Value]]:
    """For each pair of samples a, b, the parts of (a + b) / 2, or of j (a - b) / 2 if it is odd."""
    words = [(line.read(pipe, pair.near, index), line.read(pipe, pair.far, index)) for pair in pairs]
    kinds = [pipe.hold(pick(pair.odd, index)) for pair in pairs]
    for _ in range(line.clocks):
        pipe.tick()
    operands = []
    for ends, kind in zip(words, kinds, strict=True):
        a, b = (parts_of(word, width) for word in ends)
        odd, terms = kind(), [(a[0], b[0])]
        if len(a) == 2:
            terms = [
                (Mux(odd, b[1], a[0]), Mux(odd, ~a[1], b[0])),
                (Mux(odd, a[0], a[1]), Mux(odd, ~b[0], b[1])),
            ]
        carry = pipe.flop(odd, "odd")
        sums = (_with_carry(pipe.flop(u, "near"), pipe.flop(v, "far"), carry) for u, v in terms)
        operands.append([pipe.flop(trim(total.shift_right(1), width), "operand") for total in sums])
    pipe.tick()
    pipe.tick()
    return operands


def _with_carry(a: Value, b: Value, carry: Value) -> Value:
    """a + b + carry, on one adder."""
    return (Cat(Const(1), a).as_signed() + Cat(carry, b).as_signed()).shift_right(1)


def _inverted(value: Value, wanted: Value) -> Value:
    return (value ^ wanted.replicate(len(value)).as_signed())[: len(value)].as_signed()


def _add(a: Value, b: Value, subtract: Value) -> Value:
    return _with_carry(a, _inverted(b, subtract), subtract)
