"""The system clock, from a board's oscillator."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from amaranth import ClockSignal, Instance, Module, Signal
from amaranth.lib import io

from ...reference.errors import require


@dataclass(frozen=True)
class Pll:
    """frequency = reference / divide * multiply / output_divide"""

    family: str
    reference: float
    divide: int
    multiply: int
    output_divide: int

    @classmethod
    def nearest(cls, family: str, reference: float, wanted: float) -> "Pll":
        """Keeps the phase detector at 10 MHz or more, and the VCO inside its range."""
        ice40 = family == "ice40"
        lowest, highest = (533e6, 1066e6) if ice40 else (400e6, 800e6)
        outputs = [2, 4, 8, 16, 32, 64] if ice40 else range(1, 129)
        choices = [
            cls(family, reference, divide, multiply, output)
            for divide, multiply, output in product(range(1, 11), range(1, 129), outputs)
            if reference / divide >= 10e6 and lowest <= reference / divide * multiply <= highest
        ]
        best = min(choices, key=lambda pll: (abs(pll.frequency - wanted), pll.divide))
        require(
            abs(best.frequency / wanted - 1) < 0.02 and (best.frequency >= 16e6 or not ice40),
            f"the PLL cannot make {wanted / 1e6:g} MHz; try {max(best.frequency, 16.5e6) / 1e6:g}",
        )
        return best

    @property
    def frequency(self) -> float:
        return self.reference / self.divide * self.multiply / self.output_divide

    def build(self, m: Module, pin: Any, *, owns_pin: bool) -> Signal:
        """Drive the sync clock, and give the lock flag. With `owns_pin` the pin is its pad."""
        locked, reference = Signal(), pin.io
        if not owns_pin:
            m.submodules.oscillator = buffer = io.Buffer("i", pin)
            reference = buffer.i
        make = self._ice40 if self.family == "ice40" else self._ecp5
        m.submodules.pll = make(reference, locked, owns_pin)
        return locked

    def _ice40(self, reference: Any, locked: Signal, owns_pin: bool) -> Instance:
        detector = self.reference / self.divide
        return Instance(
            "SB_PLL40_PAD" if owns_pin else "SB_PLL40_CORE",
            ("i", "PACKAGEPIN" if owns_pin else "REFERENCECLK", reference),
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=self.divide - 1,
            p_DIVF=self.multiply - 1,
            p_DIVQ=self.output_divide.bit_length() - 1,
            p_FILTER_RANGE=1 + sum(detector >= mhz * 1e6 for mhz in (17, 26, 44, 66, 101)),
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=ClockSignal(),
            o_LOCK=locked,
        )

    def _ecp5(self, reference: Any, locked: Signal, owns_pin: bool) -> Instance:
        """CLKOP, at the detector's frequency, closes the loop; CLKOS is then free to divide."""
        feedback = Signal()
        return Instance(
            "EHXPLLL",
            a_FREQUENCY_PIN_CLKI=f"{self.reference / 1e6:g}",
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_FEEDBK_PATH="CLKOP",
            p_CLKI_DIV=self.divide,
            p_CLKFB_DIV=1,
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=self.multiply,
            p_CLKOP_CPHASE=self.multiply - 1,
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOS_DIV=self.output_divide,
            p_CLKOS_CPHASE=self.output_divide - 1,
            i_CLKI=reference,
            i_CLKFB=feedback,
            i_RST=0,
            i_STDBY=0,
            o_CLKOP=feedback,
            o_CLKOS=ClockSignal(),
            o_LOCK=locked,
        )
