"""The system on a board's pins."""

from typing import Any

from amaranth import ClockDomain, Elaboratable, Module, ResetSignal, Signal, Value
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import io
from amaranth.lib.cdc import FFSynchronizer

from ...reference import ChainSpec
from ...reference.errors import require
from ..catalog import Board
from ..protocol import BAUD
from .i2s import CLOCKS_PER_FRAME
from .pll import Pll
from .system import DEFAULT_RATE, System

# The Pmod I2S2's pins 1-4 go to its DAC, and 7-10 to its ADC.
_PMOD_I2S2 = ("mclk", "lrck", "sclk", "dac_data", "mclk", "lrck", "sclk", "adc_data")
# The DAC takes a 256x master clock up to 50 kHz, and the iCE40's PLL starts at 16 MHz.
_AUDIO_RATES = (32_000, 50_000)
_RESET_SECONDS = 15e-6  # an iCE40's block RAMs read as zero for some microseconds after start-up


class Top(Elaboratable):
    def __init__(
        self,
        board: Board,
        spec: ChainSpec,
        *,
        clock: float | None = None,
        baud: float = BAUD,
        registers: bool = False,
        audio: bool = False,
    ) -> None:
        self._MustUse__silence = True
        if audio:
            rate, (slowest, fastest) = spec.rate or DEFAULT_RATE, _AUDIO_RATES
            require(board.pmod, f"live audio is not wired for the {board.name}")
            require(clock is None, "live audio sets the clock from the sample rate")
            require(slowest <= rate <= fastest, f"live audio runs at {slowest} to {fastest} Hz")
            clock = CLOCKS_PER_FRAME * rate
        reference = board.new_platform().default_clk_frequency
        self.board, self.pll = board, Pll.nearest(board.family, reference, clock or board.clock)
        self.system = System(
            spec,
            self.pll.frequency,
            baud=baud,
            registers=registers,
            audio=audio,
            stored_test=board.stored_test,
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.system = system = self.system
        self._clock_and_reset(m, platform)

        def wire(port: Any, signal: Value) -> None:
            if port.direction == io.Direction.Input:
                m.submodules += (buffer := io.Buffer("i", port))
                m.d.comb += signal.eq(buffer.i)
            else:
                m.submodules += (buffer := io.Buffer("o", port))
                m.d.comb += buffer.o.eq(signal)

        uart = platform.request("uart", 0, dir="-")
        wire(uart.rx, system.rx)
        wire(uart.tx, system.tx)
        buttons = [system.bypass, system.learn]
        if ("button", 1) not in platform.resources and system.chain.spec.remover is None:
            buttons.reverse()
        for number, button in enumerate(buttons):
            if ("button", number) in platform.resources:
                wire(platform.request("button", number, dir="-"), button)

        lights = [system.passed, system.failed, system.activity]
        if len(self.board.leds) == 2:
            lights = [system.passed, system.failed | system.activity]
        ports = {led[:2]: None for led in self.board.leds}
        ports = {key: platform.request(*key, dir="-") for key in ports}
        for (name, number, *colour), light in zip(self.board.leds, lights, strict=True):
            wire(getattr(ports[name, number], *colour) if colour else ports[name, number], light)

        if system.audio and self.board.pmod:
            connector, pins = self.board.pmod
            standard = {"IO_TYPE": "LVCMOS33"} if self.pll.family == "ecp5" else {}
            for number, (pin, name) in enumerate(zip(pins.split(), _PMOD_I2S2, strict=True)):
                way = Pins(pin, dir="i" if name == "adc_data" else "o", conn=connector)
                platform.add_resources([Resource("i2s", number, way, Attrs(**standard))])
                wire(platform.request("i2s", number, dir="-"), getattr(system, name))
        return m

    def _clock_and_reset(self, m: Module, platform: Any) -> None:
        m.domains.sync = ClockDomain()
        pin = platform.request(platform.default_clk, dir="-")
        locked, steady = self.pll.build(m, pin, owns_pin=self.board.pll_owns_pin), Signal()
        m.submodules.lock = FFSynchronizer(locked, steady)
        bits = round(_RESET_SECONDS * self.pll.frequency).bit_length()
        waited = Signal(bits + 1, reset_less=True)
        with m.If(~steady):
            m.d.sync += waited.eq(0)
        with m.Elif(~waited[-1]):
            m.d.sync += waited.eq(waited + 1)
        m.d.comb += ResetSignal().eq(~waited[-1])
