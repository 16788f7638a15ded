"""Live audio against converters that know only the I2S bus and their data sheets' timing."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from qtfence.boards import System, selftest
from qtfence.reference import ChainSpec, InfSpec

CLOCK = 24.576e6
PIN_DELAY = 6e-9  # from the FPGA's clock to its pins
CHAIN = ChainSpec(remover=InfSpec(step=300), channels=2)
X = np.stack([-1000 + 30 * np.arange(24), 9000 - 50 * np.arange(24)], axis=1)
X[12, 0], X[15, 1] = 30000, -32768


def play(monkeypatch, bypass):
    """What the DAC hears while the ADC sends X, once the clocks are known to be right."""
    monkeypatch.setattr(selftest, "SAMPLES", 2)
    system, heard, edges = System(CHAIN, CLOCK, audio=True), [], {}

    async def adc(context):
        context.set(system.bypass, bypass)
        await context.posedge(system.passed)
        await context.negedge(system.lrck)
        for frame in np.concatenate([X, X[-1:].repeat(3, axis=0)]).tolist():
            for sample in frame:
                for bit in f"0{sample % 2**16:016b}10101010".ljust(32, "1"):
                    # Valid from 10 ns before SCLK rises at the pin until 40 ns after, and no more.
                    await context.posedge(system.sclk)
                    await context.delay(PIN_DELAY - 5e-9)
                    context.set(system.adc_data, int(bit))
                    await context.delay(45e-9)
                    context.set(system.adc_data, 1 - int(bit))

    async def dac(context):
        last, position, word = 0, 0, 0
        while True:
            await context.posedge(system.sclk)
            channel = context.get(system.lrck)
            position, last = (position + 1 if channel == last else 0), channel
            word = (word << 1 | context.get(system.dac_data)) % 2**24
            if position == 24:
                heard.append((channel, (word ^ 2**23) - 2**23))

    async def count_edges(context):
        clocks = {"mclk": system.mclk, "sclk": system.sclk, "lrck": system.lrck}
        last, last_data = dict.fromkeys(clocks, 0), 0
        async for _, _, data, *levels in context.tick().sample(system.dac_data, *clocks.values()):
            now = dict(zip(clocks, levels, strict=True))
            if data != last_data or now["lrck"] != last["lrck"]:
                assert (last["sclk"], now["sclk"]) == (1, 0)
            for name in clocks:
                edges.setdefault(name, []).append(now[name])
            last, last_data = now, data

    simulator = Simulator(system)
    simulator.add_clock(1 / CLOCK)
    simulator.add_testbench(adc)
    simulator.add_testbench(dac, background=True)
    simulator.add_testbench(count_edges, background=True)
    simulator.run()
    assert [channel for channel, _ in heard[:4]] == [0, 1, 0, 1]
    halves = {name: {*np.diff(np.flatnonzero(np.diff(levels)))} for name, levels in edges.items()}
    assert halves == {"mclk": {1}, "sclk": {4}, "lrck": {256}}
    return np.array([word for _, word in heard[: len(heard) // 2 * 2]]).reshape(-1, 2) / 256


@pytest.mark.parametrize("bypass", [0, 1])
def test_the_dac_gets_the_models_samples_or_with_the_button_the_input(monkeypatch, bypass):
    heard = play(monkeypatch, bypass)
    lead = 4  # frames of the self-test and of the two converters' buffers
    before = heard[lead - 1 : lead].astype(int)
    cleaned = CHAIN.model().process(np.concatenate([before, X]))[1:]
    assert cleaned["repaired"][12, 0] and cleaned["repaired"][15, 1]
    assert np.array_equal(heard[lead : lead + len(X)], X if bypass else cleaned["sample"])
