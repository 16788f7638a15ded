"""qtfence verilog"""

from argparse import Namespace

from ...hdl import core_for, to_verilog
from ..chains import chain_from
from ..cores import CORE_FLAGS, core_from
from ..files import write_text
from ..flags import refuse


def run(args: Namespace) -> None:
    if not args.core:
        refuse(args, *CORE_FLAGS, reason="without --core")
    spec = core_from(args) if args.core else chain_from(args)
    core = core_for(spec, fold=args.fold, adjustable=args.adjustable)
    text = to_verilog(core, args.name)
    path = args.output / f"{args.name}.v"
    args.output.mkdir(parents=True, exist_ok=True)
    write_text(path, text)
    print(
        f"{path}: a sample every {core.fold} clock{'s' * (core.fold > 1)}, "
        f"latency {core.latency} clocks, delay {spec.delay} samples"
    )
