"""qtfence build"""

from argparse import Namespace

from amaranth_boards.icebreaker import ICEBreakerPlatform

from ...boards.bitstream import build_bitstream
from ...boards.top import Top
from ...reference.errors import require_choice
from ..chains import chain_from
from ..files import replacing


def run(args: Namespace) -> None:
    require_choice("--board", args.board, ["icebreaker"])
    chain = chain_from(args)
    args.output.mkdir(parents=True, exist_ok=True)
    print("The first build on a machine compiles the tools, which can take two minutes.")
    bitstream, report = build_bitstream(
        ICEBreakerPlatform(), Top(chain), lambda step: print(f"{step} ...", flush=True)
    )
    for name, usage in report.usage.items():
        print(f"  {name}: {usage.used} of {usage.available}")
    for reached, needed in report.clocks.values():
        print(f"  clock: {needed:.1f} MHz needed, {reached:.1f} MHz reached")
    path = args.output / f"{args.board}.bin"
    with replacing(path) as scratch:
        scratch.write_bytes(bitstream)
    print(f"Bitstream: {path}")
