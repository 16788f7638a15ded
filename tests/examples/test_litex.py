"""Exports of each form in a LiteX SoC, simulated through its bus and streams."""

import shutil
import subprocess
import sys

import litex_soc
import numpy as np
import pytest
from lab import Lab
from litex.build.generic_platform import GenericPlatform
from litex.soc.integration.export import get_csr_header

from qtfence.hdl import core_for, to_verilog, write_export
from qtfence.hdl.export.litex import LiteXCore
from qtfence.reference import FirSpec, InfSpec
from qtfence.reference.control import RegisterMap
from qtfence.reference.errors import QtfenceError

pytestmark = pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
X = np.random.default_rng(1).normal(0, 100, 60).astype(int) + 9000 * (np.arange(60) % 17 == 16)
SPEC = InfSpec(step=200)
(STEP,) = SPEC.registers()["step"].words
REFUSED, LOST = 2, 4


def bench_for(folder, **options):
    write_export(folder, name="declick", **{"core": "inf", "step": 20} | options)
    return litex_soc.Bench(folder)


def assert_model(outputs, spec):
    expected = spec.model().process(X)
    assert expected["repaired"].any()
    assert outputs[:, 0].astype(np.int16).tolist() == expected["sample"].tolist()
    assert outputs[:, 1].tolist() == expected["repaired"].tolist()


def test_the_example():
    unlike, before, model_before, after, model_after, *rest = litex_soc.experiment(Lab()).values()
    assert (unlike, before, after) == (0, model_before, model_after)
    assert before != after
    assert rest == [600, 0, 0]


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"asic": True}, {"register_ready": True}])
def test_a_plain_export_gets_counters_and_a_restart(tmp_path, options):
    bench = bench_for(tmp_path, step=SPEC.step, **options)
    bench.send(X[::-1])
    bench.await_outputs(len(X))
    bench.write("control", 1)
    bench.read("transfers")
    bench.send(X)
    bench.await_outputs(2 * len(X))
    bench.read("transfers")
    bench.read("repairs")
    outputs, words = bench.run()
    assert_model(outputs[len(X) :], SPEC)
    assert words == [0, len(X), outputs[len(X) :, 1].sum()]


@pytest.mark.slow
def test_an_adjustable_export_is_written_through_the_window(tmp_path):
    bench = bench_for(tmp_path, adjustable=True)
    bench.write("window_address", SPEC.register_addresses()["step"])
    bench.write("window_data", STEP)
    bench.settle()
    bench.send(X)
    bench.await_outputs(len(X))
    assert_model(bench.run()[0], SPEC)


@pytest.mark.slow
def test_a_write_that_finds_the_queue_full_is_reported(tmp_path):
    bench = bench_for(tmp_path, adjustable=True)
    bench.program.append("stalled = 1;")
    bench.send(X[:1])
    for _ in range(20):
        bench.write("window_data", STEP)
    bench.program.append("stalled = 0;")
    bench.settle()
    bench.read("bus_status")
    bench.write("bus_status", 0)
    bench.read("bus_status")
    assert bench.run()[1] == [LOST, 0]


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"asic": True}, {"register_ready": True}])
def test_taps_are_written_and_read_through_the_window(tmp_path, options):
    first, second = FirSpec.quantize([0.5, 0.25, -0.125]), FirSpec.quantize([-0.3, 0.5, 0.1])
    core = core_for(first, adjustable=True)
    (tmp_path / "declick.v").write_text(to_verilog(core, "declick", registers=True, **options))
    bench, words = litex_soc.Bench(tmp_path), RegisterMap(second, True).words
    for address, word in words.items():
        bench.write("window_address", 4 * address)
        bench.write("window_data", word)
    for address in words:
        bench.write("window_address", 4 * address)
        bench.settle()
        bench.read("window_data")
    bench.send(X)
    bench.await_outputs(len(X))
    outputs, read = bench.run()
    assert read == [word % 2**32 for word in words.values()]
    assert outputs[:, 0].astype(np.int16).tolist() == second.model().process(X).tolist()


@pytest.mark.slow
def test_busy_lasts_until_every_copy_is_newer_than_the_write(tmp_path):
    bench, steps = bench_for(tmp_path, registers=True, adjustable=True), range(100, 140)
    for step in steps:  # each finds the round of reads at another place
        bench.program.append(f"repeat ({step - steps.start}) @(posedge clk);")
        bench.write("step", step)
        bench.settle()
        bench.read("step")
    assert bench.run()[1] == [*steps]


@pytest.mark.slow
def test_a_staged_setting_waits_for_the_commit(tmp_path):
    bench, registers = (
        bench_for(tmp_path, registers=True, staged=True),
        RegisterMap(SPEC, True, True),
    )
    step = registers.base + SPEC.register_addresses()["step"]
    bench.write("window_address", 4 * (registers.commit + step))
    bench.write("window_data", STEP)
    bench.settle()
    bench.read("step")
    bench.write("commit", 1)
    bench.write("commit", 1)
    bench.await_outputs(0)
    for csr in "step", "commit", "bus_status":
        bench.read(csr)
    bench.send(X)
    bench.await_outputs(len(X))
    outputs, words = bench.run()
    assert words == [*InfSpec(step=20).registers()["step"].words, STEP, 0, REFUSED]
    assert_model(outputs, SPEC)


@pytest.mark.slow
@pytest.mark.parametrize("registers", [False, True])
@pytest.mark.parametrize("tlast", ["pass", "flush"])
def test_packets_get_first_and_last(tmp_path, tlast, registers):
    bench = bench_for(tmp_path, step=SPEC.step, tlast=tlast, registers=registers)
    bench.send(X)
    bench.send(X[:5])
    bench.await_outputs(len(X) + 5)
    outputs, _ = bench.run()
    assert_model(outputs[: len(X)], SPEC)
    assert np.flatnonzero(outputs[:, 2]).tolist() == [0, len(X)]
    assert np.flatnonzero(outputs[:, 3]).tolist() == [len(X) - 1, len(X) + 4]


@pytest.mark.slow
def test_a_restart_in_mid_packet_starts_a_new_one(tmp_path):
    bench = bench_for(tmp_path, tlast="pass")
    bench.program += ["send(5, 0);"] * 3
    bench.await_outputs(3)
    bench.write("control", 1)
    bench.read("transfers")
    bench.send(X[:5])
    bench.await_outputs(8)
    assert np.flatnonzero(bench.run()[0][:, 2]).tolist() == [0, 3]


@pytest.mark.slow
def test_the_cpu_may_write_the_status_and_a_queue_has_two_places_or_more(tmp_path):
    regions = bench_for(tmp_path, adjustable=True).soc.csr.regions
    assert "declick_bus_status_write" in get_csr_header(regions, {})
    platform = GenericPlatform("", [], name="soc")
    assert LiteXCore(platform, tmp_path, "declick", queue_depth=2).queue.depth == 2
    with pytest.raises(QtfenceError, match="queue_depth must be 2 or more, not 1"):
        LiteXCore(platform, tmp_path, "declick", queue_depth=1)


def test_other_verilog_is_refused(tmp_path):
    (tmp_path / "qtfence.v").write_text("module qtfence(a);\n  input a;\nendmodule\n")
    with pytest.raises(QtfenceError, match="no module qtfence that qtfence exported"):
        LiteXCore(GenericPlatform("", [], name="soc"), tmp_path)


@pytest.mark.slow
def test_only_the_wrapper_needs_litex():
    script = "import sys; sys.modules['litex'] = sys.modules['migen'] = None\n"
    script += "import qtfence.hdl, qtfence.cli; print('fine'); import qtfence.hdl.export.litex"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "fine\n"
    assert "[litex]" in done.stderr.splitlines()[-1]
