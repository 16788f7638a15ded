"""--port: a real board's serial port, or `sim` for a virtual board."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from ..boards import Connection, System
from ..boards.protocol import BAUD
from ..hdl import Chain
from ..reference import ChainSpec
from ..reference.errors import require
from .flags import require_one_lane

if TYPE_CHECKING:
    from ..sim.serial_device import SerialDevice

_VIRTUAL_CLOCK = 12e6


@contextmanager
def connected(args: Namespace, chain: Callable[[], ChainSpec]) -> Iterator[Connection]:
    """`chain` is what a virtual board is built for."""
    require_one_lane(args)
    require(args.port, "name the board's serial port with --port, or use --port sim")
    with ExitStack() as stack:
        port = stack.enter_context(virtual_board(chain())).port if args.port == "sim" else args.port
        yield stack.enter_context(Connection(port, args.baud or BAUD))


def virtual_board(
    chain: ChainSpec, *, registers: bool = False, baud_error: float = 0
) -> "SerialDevice":
    """A slow clock, with the baud rate in proportion, leaves fewer cycles to simulate."""
    from ..sim.serial_device import SerialDevice  # pseudo-terminals exist on POSIX only

    clock = max(_VIRTUAL_CLOCK, Chain.least_fold(chain) * (chain.rate or 0))
    clocks_per_bit = _VIRTUAL_CLOCK / BAUD
    system = System(chain, clock, baud=clock / clocks_per_bit, registers=registers)
    return SerialDevice(system, clocks_per_bit / (1 + baud_error))
