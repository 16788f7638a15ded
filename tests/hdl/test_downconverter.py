"""The down-converter's core against its model, alone and in chains."""

import shutil
import subprocess
from dataclasses import replace

import pytest

from qtfence.hdl import core_for, export_package
from qtfence.hdl.export.vectors import stimulus
from qtfence.reference import (
    AveragerSpec,
    CancellerSpec,
    ChainSpec,
    DecimatorSpec,
    DownConverterSpec,
    InfSpec,
    SpecError,
    WienerSpec,
)
from qtfence.sim import Simulation, check_core
from qtfence.sim.checks import assert_same


def by(ratio, **form):
    return DownConverterSpec.by(ratio, frequency=0.1303, **form)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def test_sparse_flags_and_samples_in_two_lanes():
    spec = replace(by(15, width=8), taps=(9000, 30000, -20000, 30000, 9000, 5, 7))
    core = core_for(ChainSpec(remover=InfSpec(step=1, width=8), stages=(spec,), width=8), lanes=2)
    x = stimulus(core, 700)
    y = Simulation(core, simulator="amaranth", stall_in=0.2, stall_out=0.5).process(x)
    assert_same(y, core.spec.model().process(x))
    assert 0 < y["repaired"].sum() < len(y)


@pytest.mark.parametrize(
    ("spec", "options"),
    [
        slow(by(45), {}),
        slow(by(2, iq=True, width=8), {}),
        slow(by(7, width=24), {"fold": 7}),
        slow(by(12, iq=True, out_width=16), {"fold": 5}),
        slow(by(4), {"lanes": 2}),
        slow(by(1333, iq=True), {"lanes": 4}),
        slow(by(18), {"lanes": 8}),
        slow(by(2 * 2039, width=24), {}),
    ],
)
def test_the_core_equals_its_model(spec, options):
    core = core_for(spec, adjustable=True, **options)
    x = stimulus(core, max(2000, 50 * spec.decimation))
    check_core(core, x, retuned=replace(spec, frequency=-0.003))


@pytest.mark.slow
def test_saturation():
    spec = replace(by(8, iq=True), frequency=0)
    assert check_core(core_for(spec)).max() == 2**23 - 1


CANCELLER = CancellerSpec.for_bands([(0, 0.1)], taps=11, passes=1)
LATER = AveragerSpec(length=4, width=24), DecimatorSpec.by(2, taps=7, width=24, iq=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chain", "options"),
    [
        (ChainSpec(remover=CANCELLER, stages=(by(27),)), {"lanes": 8}),
        (ChainSpec(remover=InfSpec(step=400), stages=(by(15), *LATER), channels=2), {"lanes": 2}),
        (ChainSpec(remover=InfSpec(step=400), stages=(by(6), *LATER), channels=2), {"fold": 9}),
        (ChainSpec(remover=InfSpec(step=400), stages=(DecimatorSpec.by(2, taps=7), by(5))), {}),
    ],
)
def test_in_a_chain(chain, options):
    core = core_for(chain, **options)
    flags = check_core(core, stimulus(core, 4000))["repaired"]
    assert 0 < flags.sum() < flags.size


def test_too_many_lanes_are_refused():
    with pytest.raises(SpecError, match="Decimate by 30 or 32"):
        core_for(by(31), lanes=2)
    with pytest.raises(SpecError, match=r"Decimate by 16$"):
        core_for(ChainSpec(stages=(by(8),)), lanes=8)
    with pytest.raises(SpecError, match=r"stage 2 needs 216 clocks a sample, and would have 128$"):
        core_for(ChainSpec(stages=(by(256), WienerSpec(size=64, width=24))), lanes=2)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus Verilog is missing")
@pytest.mark.parametrize("registers", [False, True])
def test_an_export_with_lanes_passes_its_testbench(tmp_path, registers):
    core = core_for(ChainSpec(remover=CANCELLER, stages=(by(45),)), lanes=4, staged=registers)
    files = export_package(core, "dut", registers=registers)
    assert "| `sample[0][1]` | `m_axis_tdata[47:24]` | 24 bits" in files["dut.md"]
    for name in "dut_tb.v", "dut.v":
        (tmp_path / name).write_text(files[name])
    subprocess.run(
        ["iverilog", "-g2005", "-o", "tb", "dut_tb.v", "dut.v"], cwd=tmp_path, check=True
    )
    done = subprocess.run(["vvp", "-n", "tb"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.startswith("PASS"), done.stdout
