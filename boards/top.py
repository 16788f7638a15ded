"""The design on a board: the generator feeds the chain, and an LED shows its repairs."""

from typing import Any

from amaranth import Elaboratable, Module, Signal
from amaranth.lib import io

from ..hdl import Chain, Generator
from ..hdl.core import leaves
from ..hdl.pipeline import counter
from ..reference import ChainSpec, GeneratorSpec, NcoSpec, NoiseSpec

_BLINKS_PER_SECOND = 3
_BLINK_SECONDS = 0.05


class Top(Elaboratable):
    def __init__(self, chain: ChainSpec) -> None:
        self.chain = chain

    def elaborate(self, platform: Any) -> Module:
        m, clock = Module(), platform.default_clk_frequency
        width, rate = self.chain.width, self.chain.rate or 48_000
        fold = max(int(clock // rate), 1)
        tone = NcoSpec(frequency=0.01, amplitude=1 << (width - 4), width=width, lookup="round")
        noise = NoiseSpec(
            rms=2 ** (width - 12), impulse_rate=_BLINKS_PER_SECOND * fold / clock, width=width
        )
        m.submodules.source = source = Generator(GeneratorSpec(tone=tone, noise=noise))
        m.submodules.chain = chain = Chain(self.chain, fold=fold)
        m.d.comb += [
            source.i.valid.eq(counter(m, fold, 1) == 0),
            source.o.ready.eq(chain.i.ready),
            chain.i.valid.eq(source.o.valid),
            *(part.eq(source.o.payload.sample) for part in leaves(chain.i.payload)),
            chain.o.ready.eq(1),
        ]

        lit_clocks = round(_BLINK_SECONDS * clock)
        lit = Signal(range(lit_clocks + 1))
        with m.If(chain.o.valid & chain.o.payload.repaired.as_value().any()):
            m.d.sync += lit.eq(lit_clocks)
        with m.Elif(lit.any()):
            m.d.sync += lit.eq(lit - 1)
        m.submodules.led = led = io.Buffer("o", platform.request("led", 0, dir="-"))
        m.d.comb += led.o.eq(lit.any())
        return m
