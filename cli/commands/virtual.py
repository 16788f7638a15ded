"""qtfence virtual"""

import signal
from argparse import Namespace
from contextlib import suppress

from ...reference.errors import require_real
from ..chains import chain_from
from ..flags import require_one_lane
from ..ports import virtual_board


def run(args: Namespace) -> None:
    require_real("--baud-error", args.baud_error, -20, 20)
    require_one_lane(args)
    chain = chain_from(args)
    with virtual_board(chain, registers=args.registers, baud_error=args.baud_error / 100) as board:
        print(f"A virtual board is on {board.port}. Ctrl-C unplugs it.", flush=True)
        with suppress(KeyboardInterrupt):
            signal.pause()
