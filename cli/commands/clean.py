"""qtfence clean"""

import itertools
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...reference import ChainSpec
from ...reference.aligned import Aligned, Processor
from ...reference.errors import require
from ..chains import chain_from
from ..flags import refuse
from ..recording import Block, Recording, open_recording, to_codes, writing


def run(args: Namespace) -> None:
    recording = open_recording(args.input)
    chain = chain_from(args, recording)
    repairs = 0
    require(
        recording.rate % chain.decimation == 0,
        f"{recording.rate} Hz over {chain.decimation} is no whole rate, which a sound file needs",
    )
    form = replace(recording, rate=recording.rate // chain.decimation)
    with writing(args.output, like=form) as write, _engine(args, chain) as engine:
        for block, repaired in _cleaned(recording, chain, engine):
            write(block)
            repairs += int(repaired.sum())
    samples = chain.outputs_after(recording.frames) * chain.channels
    share = repairs / max(samples, 1)
    print(f"{args.output}: repaired {repairs:,} of {samples:,} samples ({share:.3%})")


@contextmanager
def _engine(args: Namespace, chain: ChainSpec) -> Iterator[Processor]:
    """Amaranth is imported only for the engines that need it."""
    if args.engine == "board":
        from ..ports import connected

        with connected(args, lambda: chain) as board, board.streaming(chain) as stream:
            yield stream
        return
    refuse(args, "port", "baud", reason="without --engine board")
    if args.engine == "rtl":
        from ...hdl import Chain
        from ...sim import Simulation

        yield Simulation(Chain(chain))
    else:
        yield chain.model()


def _cleaned(
    recording: Recording, chain: ChainSpec, engine: Processor
) -> Iterator[tuple[Block, NDArray[np.bool_]]]:
    """With no later stage, only repaired samples come from the core: the rest keep every bit."""
    aligned = Aligned(chain, engine)
    lsb = recording.full_scale / 2 ** (chain.width - 1)
    waiting = np.zeros((0, *chain.frame_shape))
    for block in itertools.chain(recording.blocks(), [None]):
        if block is None:
            output = aligned.flush()
        else:
            block = block.reshape(-1, *chain.frame_shape)
            waiting = waiting if chain.stages else np.concatenate([waiting, block])
            output = aligned.process(to_codes(block / recording.full_scale, chain.width))
        if chain.stages:
            done = output["sample"] * lsb
        else:
            done, waiting = np.split(waiting, [len(output)])
            done[output["repaired"]] = output["sample"][output["repaired"]] * lsb
        yield done.reshape(-1, recording.channels), output["repaired"]
