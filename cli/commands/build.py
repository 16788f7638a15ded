"""qtfence build"""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ...boards import Board, Top, build_bitstream, find_board
from ...boards.gateware.i2s import CLOCKS_PER_FRAME
from ...reference import ChainSpec, design_to_toml
from ..chains import chain_from
from ..files import Outputs
from ..flags import given, require_one_lane
from ..removers import ADAPTIVE_FLAGS
from ..values import hertz


def run(args: Namespace) -> Path:
    require_one_lane(args)
    board = find_board(args.board)
    chain = _chain(args, board)
    top = Top(
        board, chain, audio=args.audio, registers=args.registers, **given(args, "clock", "baud")
    )
    clock, fold = top.pll.frequency, top.system.chain.fold
    rate = clock / CLOCKS_PER_FRAME if args.audio else clock / fold
    work = " + ".join(
        [chain.method, *(type(s).__name__.removesuffix("Spec") for s in chain.stages)]
    )
    print(
        f"{board.name}: {work} on {chain.channels} x {chain.width} bits at {hertz(rate)}, "
        f"{fold} clocks a sample at {hertz(clock)}\n"
        "The first build on a machine compiles the tools, which can take two minutes."
    )
    args.output.mkdir(parents=True, exist_ok=True)
    bitstream = build_bitstream(top, lambda step: print(f"{step} ...", flush=True))
    for name, usage in bitstream.report.usage.items():
        print(f"  {name}: {usage.used} of {usage.available}")
    print(f"  clock: {bitstream.report.mhz:.1f} MHz reached, {clock / 1e6:.1f} MHz needed")

    path, design = (args.output / f"{board.name}{end}" for end in (bitstream.suffix, ".toml"))
    with Outputs() as outputs:
        outputs.write(path, bitstream.content)
        if not (args.design and args.design.resolve() == design.resolve()):
            outputs.write(design, design_to_toml(chain))
    print(f"Wrote {path}, and its design as {design}.")
    return path


def _chain(args: Namespace, board: Board) -> ChainSpec:
    defaults = board.defaults | (board.wiener_defaults if args.wiener else {})
    method = args.method or ("adaptive" if given(args, *ADAPTIVE_FLAGS) else None)
    if not args.design and method in (None, defaults.get("method", method)):
        for flag, value in defaults.items():
            if getattr(args, flag) is None:
                shown = f"{value / 1e6:g}M" if flag == "clock" else value
                print(f"On the {board.name} the default is --{flag.replace('_', '-')} {shown}.")
                setattr(args, flag, value)
    chain = chain_from(args)
    if args.audio and args.channels is None:
        return replace(chain, channels=1 if chain.iq else 2)
    return chain
