"""qtfence asic"""

from argparse import Namespace

from ...boards.asic import CellLibrary, implement
from . import verilog


def run(args: Namespace) -> None:
    library = CellLibrary.find(args.liberty, args.cells)
    verilog.run(Namespace(**vars(args), asic=True))
    result = implement(args.output, args.name, library, lambda step: print(step, "...", flush=True))
    print(f"  area: {result.area:,.0f} library units in {result.cells:,} cells, RAMs as flip-flops")
    print(f"  slack: {result.slack:.2f} ns before layout, so up to {result.mhz:.0f} MHz")
    print(f"  gate level: {result.verdict}")
