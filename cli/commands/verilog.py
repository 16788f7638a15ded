"""qtfence verilog"""

from argparse import Namespace

from ...hdl import core_for, export_package
from ...hdl.core import MAX_FOLD
from ..chains import chain_from
from ..cores import CORE_FLAGS, core_from
from ..files import Outputs
from ..flags import given, refuse


def run(args: Namespace) -> None:
    if not args.core:
        refuse(args, *CORE_FLAGS, reason="without --core")
    spec = core_from(args) if args.core else chain_from(args)
    adjustable = args.adjustable or (args.registers and bool(spec.registers()))
    fold, rate = args.fold, args.rate or getattr(spec, "rate", None)
    if fold is None and args.clock and rate and args.lanes in (None, 1):
        fold = min(max(int(args.clock // rate), 1), MAX_FOLD)
    core = core_for(spec, fold=fold, adjustable=adjustable, **given(args, "lanes"))
    options = {"registers": args.registers, "asic": args.asic} | given(args, "clock")
    files = export_package(core, args.name, **options)
    args.output.mkdir(parents=True, exist_ok=True)
    with Outputs([args.design]) as outputs:
        for name, text in files.items():
            outputs.write(args.output / name, text)
    samples = f"{core.lanes} samples" if core.lanes > 1 else "a sample"
    print(
        f"{args.output / args.name}.v: {samples} every {core.fold} clock{'s' * (core.fold > 1)}, "
        f"latency {core.latency} clocks, delay {spec.delay} samples\n"
        f"Beside it: {', '.join([*files][1:])}"
    )
