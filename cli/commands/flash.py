"""qtfence flash"""

from argparse import Namespace

from ...boards import find_board, flash
from ...boards.flashing import programmer
from . import build


def run(args: Namespace) -> None:
    board = find_board(args.board)
    programmer(board)  # fail now, not after minutes of building
    flash(board, build.run(args))
    print("Flashed. The pass LED lights once the self-test is through.")
