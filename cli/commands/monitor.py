"""qtfence monitor"""

import math
import sys
import time
from argparse import Namespace
from contextlib import suppress

from ...boards.host.connection import Counters
from ..chains import chain_from
from ..ports import connected

_PERIOD = 0.25
_BAR = 20


def run(args: Namespace) -> None:
    terminal = sys.stdout.isatty()
    with connected(args, lambda: chain_from(args)) as board, suppress(KeyboardInterrupt):
        print(f"Design {board.design:08x}. Ctrl-C stops.")
        last, then = board.counters(), time.monotonic()
        end = then + (args.seconds or math.inf)
        while then < end:
            time.sleep(_PERIOD)
            counters, now = board.counters(), time.monotonic()
            line = _describe(last, counters, now - then, board.form.width)
            print(f"\r{line}\x1b[K" if terminal else f"{line}\n", end="", flush=True)
            last, then = counters, now
    if terminal:
        print()


def _describe(last: Counters, new: Counters, seconds: float, width: int) -> str:
    samples, repairs = (new.samples - last.samples) % 2**32, (new.repairs - last.repairs) % 2**32
    filled = round(_BAR * min(math.log2(1 + new.fence) / width, 1))
    return (
        f"{samples / seconds:8.0f} S/s  repairs {repairs / max(samples, 1):6.2%}  "
        f"fence {new.fence:6.0f} [{'#' * filled:{_BAR}}]  overruns {new.overruns}"
    )
