"""qtfence verilog"""

from argparse import Namespace
from contextlib import ExitStack

from ...hdl import core_for, export_package
from ...hdl.core import MAX_FOLD
from ..chains import chain_from
from ..cores import CORE_FLAGS, core_from
from ..files import replacing
from ..flags import given, refuse


def run(args: Namespace) -> None:
    if not args.core:
        refuse(args, *CORE_FLAGS, reason="without --core")
    spec = core_from(args) if args.core else chain_from(args)
    adjustable = args.adjustable or (args.registers and bool(spec.registers()))
    fold, rate = args.fold, args.rate or getattr(spec, "rate", None)
    if fold is None and args.clock and rate:
        fold = min(max(int(args.clock // rate), 1), MAX_FOLD)
    core = core_for(spec, fold=fold, adjustable=adjustable)
    options = {"registers": args.registers, "asic": args.asic} | given(args, "clock")
    files = export_package(core, args.name, **options)
    args.output.mkdir(parents=True, exist_ok=True)
    with ExitStack() as all_or_none:
        for name, text in files.items():
            all_or_none.enter_context(replacing(args.output / name)).write_bytes(text.encode())
    print(
        f"{args.output / args.name}.v: a sample every {core.fold} clock{'s' * (core.fold > 1)}, "
        f"latency {core.latency} clocks, delay {spec.delay} samples\n"
        f"Beside it: {', '.join([*files][1:])}"
    )
