"""A fast parallel ADC in its own clock domain, feeding an INF in the system's.

Run this file to write parallel_adc.v; own_amaranth.py simulates it.
"""

from pathlib import Path
from typing import Any

from amaranth import ClockDomain, Module, ResetSignal, Signal
from amaranth.back import verilog
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer, ResetSynchronizer
from amaranth.lib.fifo import AsyncFIFO
from amaranth.lib.wiring import In, Out

from qtfence.hdl import Inf
from qtfence.reference import InfSpec


class ParallelAdc(wiring.Component):
    """`adc_data` is offset binary, and valid at the rising edge of `adc_clock`.

    A converter cannot be stalled, so the system clock must be the faster one. `overrun` rises
    for good if a sample is ever lost.
    """

    adc_clock: Signal
    adc_data: Signal
    o: Any
    overrun: Signal

    def __init__(self, spec: InfSpec) -> None:
        self.core = Inf(spec)
        super().__init__(
            {
                "adc_clock": In(1),
                "adc_data": In(spec.width),
                "o": Out(stream.Signature(self.core.o.payload.shape())),
                "overrun": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, width = Module(), self.core.spec.width
        m.domains.adc = adc = ClockDomain(local=True)
        m.d.comb += adc.clk.eq(self.adc_clock)
        m.submodules.adc_reset = ResetSynchronizer(ResetSignal(), domain="adc")
        m.submodules.crossing = fifo = AsyncFIFO(
            width=width, depth=16, w_domain="adc", r_domain="sync"
        )
        m.submodules.core = self.core

        lost = Signal()
        m.d.adc += [
            fifo.w_data.eq(self.adc_data ^ 1 << (width - 1)),
            fifo.w_en.eq(1),
            lost.eq(lost | fifo.w_en & ~fifo.w_rdy),
        ]
        m.submodules.overrun = FFSynchronizer(lost, self.overrun)
        m.d.comb += [
            self.core.i.payload.eq(fifo.r_data),
            self.core.i.valid.eq(fifo.r_rdy),
            fifo.r_en.eq(self.core.i.ready),
        ]
        wiring.connect(m, self.core.o, wiring.flipped(self.o))
        return m


if __name__ == "__main__":
    design = ParallelAdc(InfSpec(width=12))
    Path("parallel_adc.v").write_text(verilog.convert(design, "parallel_adc", emit_src=False))
