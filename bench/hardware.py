"""Cost and clock rate after place and route: ports registered, median of three seeds.

An argument picks the cases whose name contains it.
"""

import statistics
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from qtfence.boards import Report, estimate
from qtfence.hdl import Biquad, Cascade, Chain, Core, Fft, Fir, Inf, Nco
from qtfence.reference import (
    BiquadSpec,
    CascadeSpec,
    ChainSpec,
    FftSpec,
    FirSpec,
    InfSpec,
    NcoSpec,
    lowpass,
)

SEEDS = (1, 2, 3)


@dataclass(frozen=True)
class Case:
    name: str
    core: Core[Any]
    chip: str
    least_mhz: float = 0
    most: dict[str, int] = field(default_factory=dict)


def cases() -> list[Case]:
    # An odd step word keeps every fractional bit alive, which is the costliest case.
    fixed = InfSpec(step=2.3)
    stereo = ChainSpec(remover=CascadeSpec.for_audio(), channels=2)
    fast = CascadeSpec.for_bands([(0.1, 0.2)], taps=35, pulse_widths=(1, 1))
    fir, biquad = FirSpec.quantize(lowpass(31, 0.11)), BiquadSpec.design("butterworth", 4, 0.1)
    small = {"LUTs": 550, "multipliers": 0, "block RAMs": 0}
    return [
        Case("INF, fixed step", Inf(fixed), "ecp5-25f", 170, small),
        Case("INF, fixed step", Inf(fixed), "ice40-hx8k", 110),
        Case("INF, self-tuning", Inf(InfSpec()), "ecp5-25f"),
        Case("FFT, 256 points", Fft(FftSpec()), "ecp5-25f", 110, {"LUTs": 1000, "multipliers": 4}),
        Case("FIR, 31 taps", Fir(fir), "ecp5-25f"),
        Case("FIR, 31 taps, folded", Fir(fir, fold=16), "ecp5-25f"),
        Case("NCO", Nco(NcoSpec(frequency=0.1234567)), "ecp5-25f"),
        Case("Biquad, 2 sections", Biquad(biquad, fold=32), "ecp5-25f"),
        # 48 kHz from a 24 MHz clock.
        Case("Default cascade, stereo", Chain(stereo, fold=500), "ice40-up5k", 24),
        Case("Cascade, 35 taps, pulse widths 1,1", Cascade(fast), "ecp5-85f", 100),
    ]


def row(case: Case, reports: list[Report]) -> tuple[str, list[str]]:
    """A line of the table, and the targets that it misses."""
    mhz = statistics.median(report.mhz for report in reports)
    used = {name: usage.used for name, usage in reports[0].usage.items()}
    misses = [f"over {most} {name}" for name, most in case.most.items() if used[name] > most]
    if mhz < case.least_mhz:
        misses.append(f"under {case.least_mhz} MHz")
    logic = used.get("LUTs") or used["logic cells"]
    counts = (used.get(name, "-") for name in ("flip-flops", "multipliers", "block RAMs"))
    cells = case.name, case.chip, f"{mhz:.0f}", logic, *counts, case.core.fold, case.core.latency
    return f"| {' | '.join(map(str, cells))} |", misses


def main() -> None:
    print("| Core | Chip | MHz | LUTs or cells | Flip-flops | DSPs | RAMs | Fold | Latency |")
    print("|---" * 9 + "|")
    failed, chosen = False, [case for case in cases() if " ".join(sys.argv[1:]) in case.name]
    with ThreadPoolExecutor(2) as pool:
        results = pool.map(lambda case: estimate(case.core, case.chip, seeds=SEEDS), chosen)
        for case, reports in zip(chosen, results, strict=True):
            line, misses = row(case, reports)
            print(line, *(f"MISSED: {miss}" for miss in misses), flush=True)
            failed |= bool(misses)
    sys.exit(failed)


if __name__ == "__main__":
    main()
