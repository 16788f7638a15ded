"""qtfence selftest"""

from argparse import Namespace

from ...boards import LinkError
from ...boards.protocol import Status
from ..chains import chain_from
from ..ports import connected


def run(args: Namespace) -> None:
    with connected(args, lambda: chain_from(args)) as board:
        if args.design:
            board.require_design(chain_from(args))
        if not board.self_test():
            cause = "the chain's output differs from the model's"
            if Status.REWRITTEN in board.status():
                cause += "; its registers have been written to, and a power cycle restores them"
            raise LinkError(f"self-test FAILED: {cause}")
        print(f"Self-test passed: design {board.design:08x} gives the model's output.")
