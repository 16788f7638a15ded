"""The cocotb bench, which `bus_model.run_bench` loads into a simulator.

It drives an export through cocotbext-axi, which checks the ports against an outside reading of AXI.
"""

import os
import pickle
import random
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotbext import axi


def _pauses(seed: int) -> Any:
    rng = random.Random(seed)
    return iter(lambda: rng.random() < 0.3, None)


@cocotb.test()
async def export_equals_model(dut: Any) -> None:
    script = pickle.loads(Path(os.environ["QTFENCE_SCRIPT"]).read_bytes())
    dut.rst.value = 1
    streams = {
        side: kind(axi.AxiStreamBus.from_prefix(dut, side), dut.clk, dut.rst, byte_lanes=1)
        for side, kind in (("s_axis", axi.AxiStreamSource), ("m_axis", axi.AxiStreamSink))
    }
    channels = list(streams.values())
    host: Any = None
    if script["registers"]:
        host = axi.AxiLiteMaster(axi.AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk, dut.rst)
        writer, reader = host.write_if, host.read_if
        channels += [writer.aw_channel, writer.w_channel, writer.b_channel, reader.r_channel]
    for seed, channel in enumerate(channels):
        channel.set_pause_generator(_pauses(seed))
    Clock(dut.clk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.clk, 1)
    dut.rst.value = 0

    async def play() -> None:
        for action, *arguments in script["steps"]:
            match action, arguments:
                case "stream", [inputs, outputs]:
                    await streams["s_axis"].send(axi.AxiStreamFrame(inputs))
                    for n, expected in enumerate(outputs):
                        beat = await streams["m_axis"].recv(compact=False)
                        assert (beat.tdata[0], beat.tuser[0]) == expected, f"sample {n} differs"
                case "write", [address, word]:
                    await host.write_dword(address, word)
                case "refused", [address]:
                    assert (await host.write(address, b"\xff")).resp == axi.AxiResp.SLVERR
                case "read", [address, word]:
                    assert await host.read_dword(address) == word, f"register {address:#x} differs"

    await with_timeout(play(), 10 * script["clocks"], "ns")
