"""Drives an exported top clock by clock, and holds its output to the AXI4-Stream rules."""

import random
import subprocess

import numpy as np
from amaranth import ClockDomain, Module
from amaranth.lib.wiring import In
from amaranth.sim import Simulator

from qtfence.hdl.export.vectors import port_vectors
from qtfence.reference import process_packets


class Bench:
    """`queue` holds the (tdata, tlast) still to send, and `seen` the (tdata, tuser, tlast) out."""

    def __init__(self, top, context, domain):
        self.top, self.context, self.domain = top, context, domain
        self.chance = random.Random(1).random
        self.stall_in = self.stall_out = 0
        self.queue, self.seen, self.taken_at, self.given_at = [], [], [], []
        self.clock, self.offering, self.stalled = 0, False, None
        self.trace = None  # as a list, it gets every clock's inputs

    def __getitem__(self, name):
        return self.context.get(self.top.port(name)) if name in self.top.signature.members else 0

    def set(self, **values):
        for name, value in values.items():
            self.context.set(self.domain.rst if name == "rst" else self.top.port(name), int(value))

    def tick(self, clocks=1):
        for _ in range(clocks):
            if not self.offering:
                self.offering = bool(self.queue) and self.chance() >= self.stall_in
                junk = int(self.chance() * 256), self.chance() < 0.5
                data, last = self.queue[0] if self.offering else junk
                self.set(s_axis_tdata=data, s_axis_tvalid=self.offering)
                self.set(**{"s_axis_tlast": last} if self.top.tlast else {})
            ready = self.chance() >= self.stall_out
            self.set(m_axis_tready=ready)
            if self.offering and self["s_axis_tready"]:
                self.offering = False
                self.queue.pop(0)
                self.taken_at.append(self.clock)
            offer = None
            if self["m_axis_tvalid"]:
                offer = self["m_axis_tdata"], self["m_axis_tuser"], self["m_axis_tlast"]
            assert self.stalled in (None, offer), "a stalled transfer changed"
            self.stalled = None if ready else offer
            if offer and ready:
                self.seen.append(offer)
                self.given_at.append(self.clock)
            if self.trace is not None:
                self.trace.append([self[name] for name in input_ports(self.top)])
            self.context.set(self.domain.clk, 1)
            self.context.set(self.domain.clk, 0)
            self.clock += 1

    def until(self, condition, limit=2000):
        for _ in range(limit):
            if condition():
                return
            self.tick()
        raise AssertionError("it hangs")

    def stream(self, inputs, expected):
        self.queue, self.seen = list(inputs), []
        self.until(lambda: not self.queue and len(self.seen) >= len(expected), 200_000)
        self.tick(2 * self.top.latency + 8)
        assert self.seen == expected

    def write(self, word_address, word):
        self.set(s_axil_awaddr=4 * word_address, s_axil_wdata=word, s_axil_wstrb=15)
        self.set(s_axil_awvalid=1, s_axil_wvalid=1, s_axil_bready=1)
        self.until(lambda: self["s_axil_awready"])
        self.tick()
        self.set(s_axil_awvalid=0, s_axil_wvalid=0)
        self.until(lambda: self["s_axil_bvalid"])
        self.tick()

    def read(self, word_address):
        self.set(s_axil_araddr=4 * word_address, s_axil_arvalid=1, s_axil_rready=1)
        self.until(lambda: self["s_axil_arready"])
        self.tick()
        self.set(s_axil_arvalid=0)
        self.until(lambda: self["s_axil_rvalid"])
        word = self["s_axil_rdata"]
        self.tick()
        return word

    def configure(self, writes):
        for address, word in writes:
            self.set(config_address=address, config_data=word, config_valid=1)
            self.until(lambda: self["config_ready"])
            self.tick()
        self.set(config_valid=0)


def simulate(design, bench):
    """For a bench that needs only a clock."""
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def run(top, script):
    m = Module()
    m.domains.sync = domain = ClockDomain()
    m.submodules.top = top

    results = []

    async def testbench(context):
        results.append(script(Bench(top, context, domain)))

    simulator = Simulator(m)
    simulator.add_testbench(testbench)
    simulator.run()
    return results[0]


def input_ports(top):
    return [name for name, port in top.signature.members.items() if port.flow == In]


def replay(top, verilog, trace, folder):
    """What leaves the module `dut` in Icarus, given one clock of reset and then a trace."""
    names = input_ports(top)
    steps = [
        " ".join(f"{name} = 'h{value:x};" for name, value in zip(names, row, strict=True)) + " #10;"
        for row in trace
    ]
    lines = [
        "module tb; reg clk = 0, rst = 1; always #5 clk = !clk;",
        *(f"reg [{len(top.port(name)) - 1}:0] {name} = 0;" for name in names),
        f"dut d({', '.join(f'.{name}({name})' for name in ['clk', 'rst', *names])});",
        "always @(posedge clk) if (d.m_axis_tvalid !== 0 && m_axis_tready)",
        '  $display("%0d %0d %0d", d.m_axis_tdata, d.m_axis_tuser, d.m_axis_tlast);',
        "initial begin #10 rst = 0;",
        *steps,
        "$finish; end endmodule",
    ]
    (folder / "tb.v").write_text("\n".join(lines))
    (folder / "dut.v").write_text(verilog)
    subprocess.run(["iverilog", "-g2005", "-o", "tb", "tb.v", "dut.v"], cwd=folder, check=True)
    done = subprocess.run(["vvp", "-n", "tb"], cwd=folder, capture_output=True, text=True)
    rows = [line.split() for line in done.stdout.splitlines() if "$finish" not in line]
    return [tuple(map(int, row)) for row in rows]


def ends_of(lengths, unfinished=0):
    last = np.zeros(sum(lengths) + unfinished, bool)
    last[np.cumsum(lengths, dtype=int) - 1] = True
    return last


def transfers(top, x, last=None, spec=None):
    """What to send, and what the model says comes out."""
    spec, lanes = spec or top.core.spec, top.core.lanes
    last = np.zeros(len(x) // lanes, bool) if last is None else last
    y, last_out = process_packets(spec, x, last, top.tlast or "pass", lanes)
    inputs, outputs = port_vectors(top, x, y)
    expected = [(*pair, int(flag)) for pair, flag in zip(outputs, last_out, strict=True)]
    return list(zip(inputs, last, strict=True)), expected
