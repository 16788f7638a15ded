"""The adaptive remover placed and routed at the rates that it is meant for, with one seed each."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

from qtfence.boards import BOARDS, Top, build_bitstream, estimate
from qtfence.hdl import Chain
from qtfence.reference import AdaptiveSpec, ChainSpec

RADIO, AUDIO = AdaptiveSpec(iq=True), AdaptiveSpec.for_audio()


@dataclass(frozen=True)
class Case:
    """On a board, the design has its self-test and host link. On a bare chip, it is the core."""

    name: str
    target: str
    chain: ChainSpec


CASES = (
    Case("1 MS/s IQ", "ecp5-85f", ChainSpec(remover=RADIO, iq=True, rate=1e6)),
    Case("192 kS/s IQ", "ulx3s-12f", ChainSpec(remover=RADIO, iq=True, rate=192e3)),
    Case("48 kHz stereo", "ulx3s-12f", ChainSpec(remover=AUDIO, channels=2, rate=48e3)),
)


def measure(case: Case) -> tuple[str, bool]:
    """The table's row, and whether the clock is fast enough."""
    chain = case.chain
    if case.target in BOARDS:
        top = Top(BOARDS[case.target], chain, audio=not chain.iq)
        report, core, needed = build_bitstream(top).report, top.system.chain, top.pll.frequency
    else:
        core = Chain(chain)
        report, needed = estimate(core, case.target)[0], core.fold * chain.rate
    used = (report.usage[name].used for name in ("LUTs", "flip-flops", "multipliers", "block RAMs"))
    delay = f"{1000 * chain.delay / chain.rate:.1f}"
    cells = case.name, case.target, core.fold, f"{needed / 1e6:.1f}", f"{report.mhz:.1f}", *used
    return f"| {' | '.join(map(str, (*cells, delay)))} |", report.mhz * 1e6 >= needed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="a part of the target's name")
    parser.add_argument("--jobs", type=int, help="default: one for each processor")
    args = parser.parse_args()
    print(
        "| Design | On | Fold | MHz needed | MHz reached | LUTs | Flip-flops | DSPs | RAMs |",
        end="",
    )
    print(" Delay (ms) |\n" + "|---" * 10 + "|")
    all_met = True
    with ProcessPoolExecutor(args.jobs) as pool:
        for row, met in pool.map(measure, [case for case in CASES if args.only in case.target]):
            print(row + " MISSED" * (not met), flush=True)
            all_met &= met
    sys.exit(not all_met)


if __name__ == "__main__":
    main()
