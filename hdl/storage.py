"""Memories, described so that synthesis finds block RAM and adds no logic around it."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Module, Mux, Shape, Signal, Value
from amaranth.lib.memory import Memory


class Write(NamedTuple):
    enable: Value
    address: Value
    data: Value


def memory(
    m: Module,
    shape: Shape,
    depth: int,
    address: Value,
    write: Write | None = None,
    init: Sequence[int] = (),
) -> Signal:
    """The word at `address`, one clock later. Reading a word while it is written is undefined."""
    # Only a register after an unclocked port lets Yosys honour no_rw_check. Without it, Yosys
    # guards each iCE40 RAM against collisions with more logic than the RAM saves.
    words = Memory(shape=shape, depth=depth, init=init, attrs={"no_rw_check": 1})
    m.submodules += words
    reader = words.read_port(domain="comb")
    word = Signal(shape, reset_less=True)
    m.d.comb += reader.addr.eq(address)
    m.d.sync += word.eq(reader.data)
    if write:
        writer = words.write_port()
        m.d.comb += [
            writer.en.eq(write.enable),
            writer.addr.eq(write.address),
            writer.data.eq(write.data),
        ]
    return word


def backlog(m: Module, value: Value, push: Value, pop: Value, *, zeros: int, room: int) -> Value:
    """The head of a queue that starts with `zeros` zeros and never holds more than `room` words.

    A word can be popped from the second clock after its push.
    """
    bits = room.bit_length()
    tail = Signal(bits)
    # The head starts below zero, and its sign says that the zeros have not run out.
    head = Signal(bits + 1, init=-zeros % (2 << bits))
    following = head + pop
    m.d.sync += [
        tail.eq(tail + push),
        head.eq(following),
        head[-1].eq(head[-1] & following[bits]),
    ]
    word = memory(m, value.shape(), 1 << bits, following[:bits], Write(push, tail, value))
    return Mux(head[-1], 0, word) if zeros else word
