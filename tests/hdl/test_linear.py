import re
from dataclasses import replace

import numpy as np
import pytest
from amaranth.back import rtlil

from qtfence.hdl import Complementary, Fir, to_verilog
from qtfence.hdl.export.vectors import rough_signal
from qtfence.reference import ComplementarySpec, FirSpec, halfband, lowpass
from qtfence.sim import Simulation
from qtfence.sim.checks import assert_same, check_core

RANDOM = np.random.default_rng(1).uniform(-1, 1, 13)
SPECS = {
    "odd": FirSpec.quantize(lowpass(15, 0.11)),
    "even": FirSpec.quantize(lowpass(8, 0.2), width=24, tap_width=24, out_width=26),
    "half-band": FirSpec.quantize(halfband(19)),
    "antisymmetric": FirSpec.quantize(RANDOM - RANDOM[::-1], width=8),
    "asymmetric": FirSpec.quantize(RANDOM),
    "complex": FirSpec.quantize(lowpass(9, 0.1) * np.exp(0.9j * np.arange(-4, 5)), iq=True),
    "most negative": FirSpec(taps=(-32768,) * 4, frac_bits=0, out_width=40),
}


@pytest.mark.parametrize(
    ("name", "fold"),
    [
        ("odd", 1),
        ("odd", 3),
        ("odd", 8),
        ("even", 2),
        ("half-band", 4),
        ("antisymmetric", 1),
        ("antisymmetric", 50),
        ("asymmetric", 13),
        ("complex", 1),
        ("complex", 4),
        ("most negative", 2),
    ],
)
def test_fir(name, fold):
    check_core(Fir(SPECS[name], fold=fold))


@pytest.mark.parametrize("fold", [1, 4, 12])
def test_fir_takes_new_taps_at_run_time(fold):
    spec = FirSpec.quantize(halfband(43))
    loaded = replace(spec, taps=(-32768, *range(1, 21), 32767, *range(20, 0, -1), -32768))
    check_core(Fir(spec, fold=fold, adjustable=True), retuned=loaded)


@pytest.mark.parametrize(
    ("name", "fold", "multipliers"),
    [("odd", 1, 8), ("odd", 3, 3), ("odd", 8, 1), ("half-band", 1, 6), ("asymmetric", 1, 13)],
)
def test_fir_shares_multipliers(name, fold, multipliers):
    verilog = to_verilog(Fir(SPECS[name], fold=fold))
    assert len(re.findall(r"assign .* \* ", verilog)) == multipliers


def test_a_folded_delay_line_needs_only_two_words_more_than_the_taps():
    core, x = Fir(FirSpec(taps=[*range(100, 1500, 100)], width=9), fold=14), rough_signal(9, 50)
    assert re.findall(r"memory width 9 size (\d+)", rtlil.convert(core)) == ["16"]
    assert_same(Simulation(core, simulator="amaranth").process(x), core.spec.model().process(x))


@pytest.mark.parametrize(("taps", "in_ram"), [(8, False), (9, True)])
def test_up_to_eight_taps_on_one_multiplier_are_logic(taps, in_ram):
    core = Fir(FirSpec(taps=[*range(100, 100 + taps)], width=9), fold=taps)
    assert ("memory width 16 " in rtlil.convert(core)) == in_ram


@pytest.mark.parametrize("fold", [1, 16])
def test_complementary(fold):
    check_core(Complementary(ComplementarySpec.for_bands([(0, 0.1)], taps=31), fold=fold))
