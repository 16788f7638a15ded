import re
import shutil
import subprocess
from random import Random

import numpy as np
import pyslang
import pytest

from qtfence.hdl import core_for, export_package, to_verilog
from qtfence.hdl.export.cut_sums import keep_cut_sums
from qtfence.hdl.export.memories import plain_contents
from qtfence.hdl.export.padding import padded_table
from qtfence.hdl.export.selects import plain_cases
from qtfence.hdl.export.statements import rewrite_modules
from qtfence.hdl.export.true_widths import narrow_registers
from qtfence.reference import CORES, AveragerSpec, FirSpec, InfSpec, NcoSpec
from qtfence.sim.compiler import lint

TIMESCALE = "`timescale 1ns/1ps\n`default_nettype none\n"
PORTS = """.clk(clk), .rst(rst), .s_axis_tdata({0}), .s_axis_tvalid({0}_valid),
  .s_axis_tready({0}_ready), .m_axis_tdata({1}), .m_axis_tvalid({1}_valid),
  .m_axis_tready({1}_ready), .m_axis_tuser(flags[{2}])"""
TOP = f"""/* verilator lint_off DECLFILENAME */
module top(input wire clk, rst, x_valid, z_ready, input wire [15:0] x,
  output wire x_ready, z_valid, output wire [15:0] z, output wire [1:0] flags);
wire [15:0] y;
wire y_valid, y_ready;
a first({PORTS.format("x", "y", 0)});
a_core second({PORTS.format("y", "z", 1)});
endmodule
"""


def slang(*files):
    compilation = pyslang.ast.Compilation()
    for text in files:
        compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromText(text))
    found = compilation.getAllDiagnostics()
    return pyslang.DiagnosticEngine.reportAll(compilation.sourceManager, found)


@pytest.fixture(scope="module")
def exports():
    """The second is named as a part of the first might be."""
    fir = core_for(FirSpec.quantize([0.01, -0.2, 0.7, -0.2, 0.01]))
    averager = core_for(AveragerSpec(length=64))
    return to_verilog(fir, "a"), to_verilog(averager, "a_core", asic=True)


@pytest.mark.parametrize("header", [TIMESCALE, ""], ids=["timescale", "none"])
def test_two_exports_are_silent_in_verilator_before_or_after_the_users_file(exports, header):
    assert lint(header + TOP, *exports) == ""
    assert lint(*exports, header + TOP) == ""


def test_two_exports_are_silent_in_slang(exports):
    assert slang(*exports, TIMESCALE + TOP) == ""
    assert slang(TIMESCALE + TOP + "".join(exports)) == ""
    assert slang("`define QTFENCE_NO_TIMESCALE\n" + "".join(exports), TOP) == ""
    assert "sign-conversion" in slang(exports[0].replace("$unsigned", ""))


def test_the_registers_are_silent_in_slang():
    assert slang(to_verilog(core_for(InfSpec(step=2.5), adjustable=True), registers=True)) == ""


@pytest.mark.slow
@pytest.mark.parametrize("asic", [False, True])
@pytest.mark.parametrize("name", CORES)
def test_every_core_is_silent_and_reads_its_memories_on_a_clock(name, asic):
    spec = CORES[name].draw(Random(5))
    core = core_for(spec, fold=3 * core_for(spec).fold, adjustable=bool(spec.registers()))
    verilog = to_verilog(core, registers=True, asic=asic)
    assert slang(verilog) + lint(verilog) == ""
    assert all(reads(verilog, memory) == ["<="] for memory in memories(verilog))


def memories(verilog):
    return {*re.findall(r"reg \[\d+:0\] (\w+) \[0:\d+\];", verilog)}


def reads(verilog, memory):
    return sorted({*re.findall(rf"(<?=) {memory}\[", verilog)})


@pytest.mark.parametrize("spec", [AveragerSpec(length=2048), NcoSpec(frequency=0.1)])
def test_a_memory_is_read_on_a_clock_and_every_word_has_a_value(tmp_path, spec):
    verilog = to_verilog(core_for(spec))
    assert memories(verilog)
    assert all(reads(verilog, memory) == ["<="] for memory in memories(verilog))
    if not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog is missing")
    probe = r"\g<0> integer \1_k; initial #1 for (\1_k = 0; \1_k <= \2; \1_k = \1_k + 1)"
    probe += r' $display("%b", \1[\1_k]);'
    (tmp_path / "a.v").write_text(re.sub(r"(\w+) \[0:(\d+)\];", probe, verilog))
    subprocess.run(["iverilog", "-g2005", "-o", "a", "a.v"], cwd=tmp_path, check=True)
    words = subprocess.check_output(["vvp", "a"], cwd=tmp_path, text=True)
    assert {*words} == ({*"01\n"} if isinstance(spec, NcoSpec) else {*"0\n"})


@pytest.mark.parametrize(
    ("value", "initial", "kept"),
    [
        ("$signed(x) * $signed(4'h5)", 0, 12),
        ("$signed(x) * $signed(9'h1ff)", 0, 9),
        ("$signed({ x[7], x[7], x }) + $signed(x)", 0, 9),
        ("$signed({ x[6], x }) + $signed(x)", 0, 10),
        ("x - 3'h1", 0, 9),
        ("$signed(x) + $signed(x)", 0x1000, 14),
        ("$signed(x) + $signed(x)", 0xFFFA5, 9),
        ("$signed(x) + $signed(total)", 0, None),
    ],
)
def test_a_register_keeps_only_the_bits_that_its_value_can_fill(value, initial, kept):
    verilog = f"""module m(clk);
  wire clk;
  wire enable;
  wire [7:0] x;
  wire [19:0] value;
  wire [19:0] next;
  reg [19:0] total = 20'h{initial:05x};
  assign value = {value};
  assign next = enable ? value : total;
  always @(posedge clk)
    total <= next;
endmodule"""
    stored = re.findall(r"reg (.*_stored.*);", rewrite_modules(verilog, narrow_registers))
    assert stored == (
        [f"[{kept - 1}:0] total_stored = {kept}'h{initial % 2**kept:x}"] if kept else []
    )


def test_a_sum_that_is_assigned_in_parts_has_its_sign_in_the_top_one():
    verilog = """module m(clk);
  wire clk;
  wire [7:0] x;
  wire [19:0] value;
  reg [19:0] total;
  assign value[1:0] = x[1:0];
  assign value[19:2] = $signed(x) + $signed(x[7:2]);
  always @(posedge clk)
    total <= value;
endmodule"""
    assert "reg [10:0] total_stored;" in rewrite_modules(verilog, narrow_registers)


def test_a_narrower_choice_is_not_taken_for_a_signed_one():
    """Verilog fills it with zeros, so 12'h800 is no negative number of 12 bits."""
    verilog = """module m(clk);
  wire clk;
  wire enable;
  wire [11:0] x;
  wire [19:0] value;
  wire [19:0] next;
  reg [19:0] total;
  assign value = $signed(x[7:0]) + $signed(x[7:0]);
  assign next = enable ? value : x;
  always @(posedge clk)
    total <= next;
endmodule"""
    assert rewrite_modules(verilog, narrow_registers) == verilog


def selection(words, tests):
    """As Yosys writes it, but for the function's arms. `tests` starts with that of word 0."""
    nets = [f"s{k}" for k in range(len(tests))]
    lines = ["module m(y);", "  wire [6:0] a;", "  wire [6:0] b;", "  wire [7:0] x;"]
    lines += [f"  wire {net};" for net in nets]
    lines += ["  function [7:0] f;", "    input [7:0] a;", "  endfunction"]
    lines += [f"  assign y = f(x, {{ {', '.join(words[::-1])} }}, {{ {', '.join(nets[::-1])} }});"]
    lines += [f"  assign {net} = {test};" for net, test in zip(nets, tests, strict=True)]
    return "\n".join([*lines, "endmodule"])


def test_a_long_selection_becomes_a_case_on_its_address():
    words = [f"8'h{k:02x}" for k in range(63)] + ["x"]
    tests = ["~| a"] + [f"a == 7'h{2 * k:02x}" for k in range(1, 64)]
    plain = rewrite_modules(selection(words, tests), plain_cases)
    expected = [(f"{2 * k}", f"8'h{k:x}") for k in range(63)] + [("126", "fwords[511:504]")]
    assert re.findall(r"7'd(\d+): f = (.*);", plain) == expected
    assert "default: f = felse;" in plain
    assert re.search(r"assign y = f\(a, \{ x, .* \}, x\);\nendmodule", plain)
    of_two_addresses = selection(words, ["~| b", *tests[1:]])
    assert rewrite_modules(of_two_addresses, plain_cases) == of_two_addresses


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus Verilog is missing")
@pytest.mark.parametrize(
    ("spec", "options"),
    [
        (NcoSpec(frequency=0.1234567, width=10), {}),
        (FirSpec.quantize(np.random.default_rng(0).normal(0, 0.02, 100)), {"fold": 100}),
    ],
    ids=["sines", "taps"],
)
def test_an_asics_large_rom_is_a_plain_case_with_the_right_words(tmp_path, spec, options):
    files = export_package(core_for(spec, **options), "dut", asic=True)
    assert re.search(r"'d63: \w+ = \d+'h", files["dut.v"])
    assert not re.search(r"\d\d'b[01]{64}|\binitial\b|always @\*|reg .* = ", files["dut.v"])
    assert slang(files["dut.v"]) + lint(files["dut.v"]) == ""
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    subprocess.run(["iverilog", "-g2005", "-otb", "dut_tb.v", "dut.v"], cwd=tmp_path, check=True)
    assert subprocess.check_output(["vvp", "tb"], cwd=tmp_path, text=True).startswith("PASS")


def test_only_a_sum_that_is_cut_before_a_product_is_kept(exports):
    assert "(* keep" not in exports[0]
    assert to_verilog(core_for(NcoSpec(frequency=0.1))).count("(* keep = 1 *)") == 1


@pytest.mark.parametrize(
    ("loaded", "in_reset", "kept"),
    [
        ("sum[7:0]", "8'h00", True),
        ("sum[7:0]", "8'hff", True),
        ("sum[8:1]", "8'h00", False),
        ("sum[7:0]", "x", False),  # no DSP has a multiplexer after its pre-adder
    ],
)
def test_a_cut_sum_is_found_behind_a_register(loaded, in_reset, kept):
    verilog = f"""module m(clk);
  wire clk;
  wire rst;
  wire [7:0] x;
  wire [8:0] sum;
  wire [7:0] next;
  wire [15:0] product;
  reg [7:0] factor;
  assign sum = $signed(x) + $signed(x);
  assign next = rst ? {in_reset} : {loaded};
  always @(posedge clk)
    factor <= next;
  assign product = $signed(factor) * $signed(x);
endmodule"""
    marked = re.findall(r"keep = 1 \*\)\n.* (\w+);", rewrite_modules(verilog, keep_cut_sums))
    assert marked == ["sum"] * kept


def test_true_widths_are_followed_through_ports():
    verilog = """module outer(clk, x);
  wire clk;
  wire [7:0] x;
  wire [19:0] product;
  wire [19:0] value;
  reg [19:0] total;
  inner part (
    .a({ x[7], x[7], x }),
    .y(product)
  );
  assign value = $signed(product) + $signed(x);
  always @(posedge clk)
    total <= value;
endmodule
module inner(a, y);
  input [9:0] a;
  wire [9:0] a;
  output [19:0] y;
  wire [19:0] y;
  assign y = $signed(a) * $signed(4'h5);
endmodule"""
    assert "reg [12:0] total_stored;" in rewrite_modules(verilog, narrow_registers)


@pytest.mark.parametrize(
    ("width", "depth", "written", "shape"),
    [
        (18, 256, False, "[31:0] t [0:255]"),
        (17, 385, False, "[23:0] t [0:385]"),
        (18, 1024, False, "[19:0] t [0:1023]"),
        (14, 1100, False, "[15:0] t [0:1099]"),
        (7, 64, True, "[7:0] t [0:63]"),
        (5, 2048, True, "[5:0] t [0:2047]"),
        (7, 64, False, ""),
        (16, 256, False, ""),
    ],
)
def test_a_table_is_padded_to_the_words_of_an_ice40s_ram(width, depth, written, shape):
    words = [5, 0, (1 << width) - 1] + [1] * (depth - 3)
    declaration, filling = padded_table("t", width, words, written=written)
    assert declaration.strip().removeprefix("reg ").removesuffix(";") == shape
    for value in re.findall(r"t\[0\] = \d+'h(\w+)", filling):
        assert int(value, 16) == (2 << int(shape[1:].split(":")[0])) - (1 << width) + 5


def test_a_table_in_decimal_is_padded_like_one_in_hexadecimal():
    def padding(form):
        words = "".join(f"    t[{k}] = 32'{form.format(4099 * k + 18)};\n" for k in range(256))
        verilog = f"  reg [31:0] t [255:0];\n  initial begin\n{words}  end\nendmodule"
        return re.findall(r"`ifdef.*?`e", plain_contents(verilog), re.S)

    assert padding("d{}") == padding("h{:x}") != []
