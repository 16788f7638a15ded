"""Every command's flags. Nothing heavy is imported here."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

from . import values

METHODS = ("none", "inf", "cinf", "cascade", "adaptive")
CORES = (
    "tracker",
    "fences",
    *METHODS[1:],
    "hampel",
    "fir",
    "complementary",
    "nco",
    "noise",
    "generator",
    "mixer",
    "decimator",
    "interpolator",
    "biquad",
    "averager",
    "correlator",
    "fft",
    "analyser",
    "convolution",
    "wiener",
)


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def parse(argv: Sequence[str]) -> Namespace:
    parser = _Parser(
        prog="qtfence",
        description="Remove impulsive noise from recordings, and build hardware that does too.",
    )
    parser.add_argument("--version", action="version", version=f"qtfence {version('qtfence')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    board_commands = _boards, _build, _flash, _selftest, _monitor, _virtual
    for define in (
        _demo,
        _clean,
        _tune,
        _spectrum,
        _generate,
        _verilog,
        _asic,
        _regress,
        *board_commands,
    ):
        name, summary = define.__name__.strip("_"), define.__doc__
        define(commands.add_parser(name, help=summary, description=summary, allow_abbrev=False))
    return parser.parse_args(_join_negative_values(argv))


def _demo(parser: ArgumentParser) -> None:
    """Clean a noisy signal in the RTL, check it against the model, and plot it."""
    parser.add_argument("-o", "--output", type=Path, default=Path("demo.png"), metavar="FILE")


def _clean(parser: ArgumentParser) -> None:
    """Remove the impulses from a recording."""
    _input_flags(parser)
    parser.add_argument(
        "output", type=Path, metavar="OUT", help="in IN's form, or as its extension says; - too"
    )
    add = parser.add_argument_group("what was removed").add_argument
    add("--removed", type=Path, metavar="FILE", help="exactly IN minus OUT")
    add("--report", type=Path, metavar="FILE.json", help="each repair's time, width and size")
    add("--plot", type=Path, metavar="FILE.png", help="waveform, fences, repairs and spectra")
    add("--annotate", action="store_true", default=None, help="add repairs to a SigMF OUT")
    parser.add_argument(
        "--engine",
        choices=("model", "rtl", "board"),
        default="model",
        help="numpy (the default), the Verilog in Verilator, or a board: all give the same bytes",
    )
    _port_flags(parser)
    _chain_flags(parser)


def _tune(parser: ArgumentParser) -> None:
    """Fit a design to a recording, and say what was found."""
    _input_flags(parser)
    parser.add_argument("-o", "--output", type=Path, default=Path("design.toml"), metavar="FILE")
    _chain_flags(parser)


def _verilog(parser: ArgumentParser) -> None:
    """Export a chain or one core as Verilog with AXI4-Stream ports."""
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    parser.add_argument("--name", default="qtfence", metavar="TOP", help="writes DIR/TOP.v")
    parser.add_argument("--asic", action="store_true", help="no initial values; RAMs as modules")
    _export_flags(parser)


def _asic(parser: ArgumentParser) -> None:
    """Map an export to a cell library, time it, and simulate the gates."""
    add = parser.add_argument
    add("-o", "--output", type=Path, default=Path("build/asic"), metavar="DIR")
    add("--name", default="qtfence", metavar="TOP")
    add("--liberty", type=Path, metavar="FILE", help="default: Debian's qflow-tech-osu018")
    add("--cells", type=Path, metavar="FILE", help="the library's Verilog models")
    _export_flags(parser)


def _regress(parser: ArgumentParser) -> None:
    """Check cores against their models, on random specs and stimuli."""
    add = parser.add_argument
    add("--core", action="append", metavar="NAME", help="repeatable; default: every core")
    add("--design", type=Path, metavar="FILE", help="check this design, not random ones")
    add("--cases", type=int, default=3, metavar="N", help="for each core; default: 3")
    add("--seed", type=int, metavar="N", help="of the first case; default: a random one")
    add("--samples", type=values.positive, default=4000, metavar="N", help="for each case")
    add("--jobs", type=int, metavar="N", help="default: one for each processor")
    add("--coverage", action="store_true", help="report line and toggle coverage")
    add("-o", "--output", type=Path, default=Path("build/regress"), metavar="DIR")


def _export_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--fold",
        type=int,
        metavar="N",
        help="clocks per sample; default: clock / rate, or the fewest",
    )
    add("--clock", type=values.positive, metavar="HZ", help="for the constraints; default: 50M")
    port = parser.add_mutually_exclusive_group().add_argument
    port("--registers", action="store_true", help="add AXI4-Lite for settings, taps and counters")
    port("--adjustable", action="store_true", help="add a plain port that writes settings and taps")
    _chain_flags(parser, channels=True)
    core = parser.add_argument_group("one core in place of a chain")
    core.add_argument("--core", choices=CORES, metavar="NAME", help=", ".join(CORES))
    core.add_argument("--quantile", type=values.number, metavar="Q", help="of the tracker")
    core.add_argument(
        "--response",
        choices=("pass", "stop", "halfband"),
        help="what the FIR does to --band; an edge at 0 or at Nyquist makes a low- or highpass",
    )
    core.add_argument("--factor", type=int, metavar="N", help="of a resampler; default: 2")
    core.add_argument(
        "--family", help="of a biquad: butterworth, chebyshev1, chebyshev2, elliptic, bessel"
    )
    core.add_argument("--order", type=int, metavar="N", help="of a biquad; default: 4")
    core.add_argument("--form", type=int, metavar="1|2", help="a biquad's direct form")
    core.add_argument(
        "--length",
        type=int,
        metavar="N",
        help="samples or frames averaged; lags; a Hampel filter's window",
    )
    core.add_argument(
        "--threshold", type=values.number, metavar="SIGMAS", help="of a Hampel filter"
    )
    core.add_argument("--period", type=int, metavar="N", help="of a periodic averager")
    core.add_argument("--window", help="rectangular, triangular, hann or hamming")
    for flag in "exponential", "inverse", "real", "coherent":
        core.add_argument(f"--{flag}", action="store_true", default=None)
    _signal_flags(parser)


def _spectrum(parser: ArgumentParser) -> None:
    """Plot a recording's spectrum, or two of them as before and after."""
    add = parser.add_argument
    _input_flags(parser)
    add("after", type=Path, nargs="?", metavar="AFTER")
    add("-o", "--output", type=Path, default=Path("spectrum.png"), metavar="FILE")
    add("--frame", type=int, default=2048, metavar="N", help="samples in a frame; default: 2048")
    add("--pad", type=int, default=1, metavar="K", help="add zeros, to K times the frame")
    add("--window", default="hann", help="rectangular, triangular, hann (the default) or hamming")
    add("--iq", action="store_true", help="channels are pairs I, Q")
    add("--rate", type=values.positive, metavar="HZ", help="default: the recording's")


def _boards(parser: ArgumentParser) -> None:
    """List the development boards."""


def _build(parser: ArgumentParser) -> None:
    """Build a bitstream for a development board."""
    add = parser.add_argument
    add("--board", required=True, metavar="NAME", help="see `qtfence boards`")
    add("-o", "--output", type=Path, default=Path("build"), metavar="DIR")
    add("--audio", action="store_true", help="filter live stereo audio through a Pmod I2S2")
    add("--registers", action="store_true", help="let the host write settings and taps")
    add("--clock", type=values.positive, metavar="HZ", help="default: the board's")
    add("--baud", type=values.positive, metavar="RATE", help="of the host link; default: 1M")
    _chain_flags(parser, channels=True)


def _flash(parser: ArgumentParser) -> None:
    """Build a bitstream and write it to the board."""
    _build(parser)


def _selftest(parser: ArgumentParser) -> None:
    """Have a board check itself against the model."""
    _port_flags(parser)
    _chain_flags(parser, channels=True)


def _monitor(parser: ArgumentParser) -> None:
    """Watch a board's fence and repair rate."""
    parser.add_argument("--seconds", type=values.positive, metavar="S", help="stop after so long")
    _selftest(parser)


def _virtual(parser: ArgumentParser) -> None:
    """Run a simulated board on a pseudo-terminal, for other commands to use as --port."""
    add = parser.add_argument
    add("--registers", action="store_true", help="let the host write settings and taps")
    add("--baud-error", type=values.number, default=0, metavar="PERCENT", help="of the host")
    _chain_flags(parser, channels=True)


def _generate(parser: ArgumentParser) -> None:
    """Write a test signal, exactly as the generator core makes it."""
    parser.add_argument("output", type=Path, metavar="OUT")
    parser.add_argument("--rate", type=values.positive, default=48000, metavar="HZ")
    parser.add_argument("--seconds", type=values.number, default=1, metavar="S")
    parser.add_argument("--width", type=int, choices=(8, 16, 24), default=16)
    parser.add_argument("--wanted", type=Path, metavar="FILE", help="also write it without noise")
    _signal_flags(parser)


def _input_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "input", type=Path, metavar="IN", help="sound, SigMF, raw, .npy or CSV; - is standard input"
    )
    add(
        "--format",
        metavar="NAME",
        help="where no extension says it: cu8, cs8, cs16, cf32, u8, s8, s16, f32, wav, csv, ...",
    )
    add("--channels", type=int, metavar="N", help="of raw samples; default: 1")


def _port_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("board").add_argument
    add("--port", help="its serial port, or sim for a virtual board built for the chain")
    add("--baud", type=values.positive, metavar="RATE", help="as it was built; default: 1M")


def _chain_flags(parser: ArgumentParser, *, channels: bool = False) -> None:
    add = parser.add_argument_group("chain").add_argument
    add("--design", type=Path, metavar="FILE", help="a design.toml")
    add(
        "--method",
        choices=(*METHODS, "auto"),
        help="auto tries them on the recording; default: auto for clean, and cascade for hardware",
    )
    add(
        "--band",
        type=values.span,
        action="append",
        metavar="LO:HI",
        help="in Hz, where the signal and any strong steady neighbours lie; repeatable",
    )
    add("--rate", type=values.positive, metavar="HZ", help="samples per second")
    add("--width", type=int, metavar="BITS", help="8 to 24; default: the recording's, or 16")
    add("--iq", action="store_true", default=None, help="samples are pairs I, Q")
    add("--step", type=values.step, metavar="LSBS|auto", help="the trackers' mu*dt; default: auto")
    add("--beta", type=values.number, metavar="B", help="fence distance in interquartile ranges")
    add("--taps", type=int, metavar="N", help="length of the band filter; default: 63")
    add(
        "--pulse-widths",
        type=values.whole_numbers,
        metavar="N,N,...",
        help="the widest pulse that each stage of the cascade repairs, such as 1,6,6,6",
    )
    add("--caution", type=values.number, metavar="C", help="0 to 4: the evidence a repair needs")
    add("--signal", choices=("radio", "audio"), help="what the adaptive remover is to keep")
    add("--longest-burst", type=int, metavar="N", help="in samples, that it takes for a pulse")
    add("--sensitivity", type=values.number, metavar="DB", help="more takes smaller pulses")
    add("--adaptive-frame", type=int, metavar="N", help="64, 256, 1024 (the default) or 4096")
    add("--rounds", type=int, metavar="N", help="the most that a frame gets; default: 8")
    add("--lanes", type=int, metavar="1|2|4|8", help="samples per clock; changes no output")
    add("--decimate", type=int, metavar="N", help="then filter, and keep one sample in N")
    add("--wiener", action="store_true", default=None, help="then take out steady noise")
    add("--wiener-form", choices=("directed", "hann", "blocks"), help="default: directed")
    add("--frame", type=int, metavar="N", help="samples in an FFT, 64 to 4096; default: 1024")
    add("--subtraction", type=values.number, metavar="K", help="times the noise; default: 1")
    if not channels:
        add(
            "--noise",
            type=values.span,
            action="append",
            metavar="FROM:TO",
            help="seconds that hold only noise, for --wiener; repeatable; default: track it",
        )
    if channels:
        add("--channels", type=int, metavar="N", help="default: the design's, or 1")


def _signal_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("test signal (levels are shares of full scale)")
    add, level = group.add_argument, {"type": values.number, "metavar": "LEVEL"}
    shape = group.add_mutually_exclusive_group().add_argument
    shape("--tone", type=values.number, metavar="HZ", help="default: a 96th of the rate")
    shape("--chirp", type=values.span, metavar="FROM:TO", help="one sweep, in Hz")
    add("--am", type=values.number, metavar="HZ", help="modulate the amplitude at this frequency")
    add("--depth", type=values.number, metavar="SHARE", help="of the modulation; default: 0.5")
    add("--amplitude", **level, help="default: 0.25")
    add("--noise-rms", **level, help="default: 0.001")
    add("--impulses", type=values.number, metavar="CHANCE", help="per sample; default: 0.002")
    add("--bursts", type=values.number, metavar="CHANCE", help="per sample; default: 0")
    add("--burst-samples", type=int, metavar="N", help="default: 8")
    add("--peak", **level, help="of impulses and bursts; default: 0.7")
    add("--seed", type=int, metavar="N", help="default: 1")


def _join_negative_values(argv: Sequence[str]) -> list[str]:
    """argparse takes the value in `--band -20k:5k` for a flag."""
    joined: list[str] = []
    for word in argv:
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
