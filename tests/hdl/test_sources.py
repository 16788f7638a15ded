from bisect import bisect_left
from dataclasses import replace

import pytest
from amaranth.back import rtlil

from qtfence.hdl import Generator, Nco, Noise
from qtfence.reference import GeneratorSpec, NcoSpec, NoiseSpec
from qtfence.reference.sources.noise import CHANCE_BITS
from qtfence.sim import Simulation
from qtfence.sim.checks import check_core


@pytest.mark.parametrize(
    ("spec", "quarter_wave"),
    [
        (NcoSpec(frequency=0.1234, quadrature=True), True),
        (NcoSpec(frequency=-0.31, phase_bits=12, table_bits=6, width=24), False),
        (NcoSpec(frequency=0.3, sweep=-0.4, sweep_samples=333, lookup="round"), True),
        (NcoSpec(frequency=0.01, width=9, offset=128, table_bits=8, lookup="truncate"), True),
    ],
    ids=repr,
)
def test_nco(spec, quarter_wave):
    check_core(Nco(spec, quarter_wave=quarter_wave))


@pytest.mark.parametrize(("lookup", "reads"), [("truncate", 1), ("round", 1), ("interpolate", 2)])
def test_only_interpolation_reads_the_table_twice(lookup, reads):
    core = Nco(NcoSpec(frequency=0.1, table_bits=6, lookup=lookup))
    assert rtlil.convert(core).count("cell $memrd") == reads


def test_nco_retunes():
    spec = NcoSpec(frequency=0.01)
    check_core(Nco(spec, adjustable=True), retuned=replace(spec, frequency=-0.2))


def test_noise():
    spec = NoiseSpec(rms=9000, impulse_rate=0.01, burst_rate=0.02, burst_samples=5, peak=60000)
    output = check_core(Noise(spec))
    assert output["impulse"].any()
    assert {-32768, 32767} <= set(output["sample"])


@pytest.mark.parametrize("rate", ["impulse_rate", "burst_rate"])
def test_noise_starts_an_impulse_from_the_same_chance_as_its_model(rate):
    def starts(word, twin=NoiseSpec.model):
        spec = NoiseSpec(**{"impulse_rate": 0, rate: word / 2**CHANCE_BITS})
        return twin(spec).process([0])["impulse"][0]

    def core(spec):
        return Simulation(Noise(spec), simulator="amaranth")

    least = bisect_left(range(2**CHANCE_BITS), True, key=starts)
    assert [starts(least - 1, core), starts(least, core)] == [False, True]


def test_generator():
    spec = GeneratorSpec(
        tone=NcoSpec(frequency=0.1),
        envelope=NcoSpec(frequency=0.003, offset=300, width=10, lookup="round"),
        noise=NoiseSpec(rms=50, impulse_rate=0.05),
    )
    retuned = replace(spec, envelope=replace(spec.envelope, frequency=0.02))
    check_core(Generator(spec, adjustable=True), retuned=retuned)
