"""qtfence boards"""

from argparse import Namespace

from ...boards import BOARDS
from ..values import hertz


def run(args: Namespace) -> None:
    print(f"{'board':18}{'chip':14}{'clock':8}{'default method':16}live audio")
    for board in BOARDS.values():
        chip, method = board.new_platform().device, board.defaults.get("method", "cascade")
        audio = "yes" if board.pmod else "no"
        print(f"{board.name:18}{chip:14}{hertz(board.clock):8}{method:16}{audio}")
