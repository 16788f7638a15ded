"""qtfence clean"""

from argparse import Namespace
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...reference import ChainSpec
from ...reference.aligned import Aligned, Processor
from ..chains import chain_from
from ..recording import Block, Recording, open_recording, to_codes, writing


def run(args: Namespace) -> None:
    recording = open_recording(args.input)
    chain = chain_from(args, recording)
    repairs = 0
    with writing(args.output, like=recording) as write:
        for block, repaired in _cleaned(recording, chain, _engine(args.engine, chain)):
            write(block)
            repairs += int(repaired.sum())
    samples = recording.frames * chain.channels
    share = repairs / max(samples, 1)
    print(f"{args.output}: repaired {repairs:,} of {samples:,} samples ({share:.3%})")


def _engine(name: str, chain: ChainSpec) -> Processor:
    if name == "model":
        return chain.model()
    from ...hdl import Chain
    from ...sim import Simulation

    return Simulation(Chain(chain))


def _cleaned(
    recording: Recording, chain: ChainSpec, engine: Processor
) -> Iterator[tuple[Block, NDArray[np.bool_]]]:
    """Only repaired samples come from the core; the rest keep any bits that it has no room for."""
    aligned = Aligned(chain, engine)
    lsb = recording.full_scale / 2 ** (chain.width - 1)
    waiting = np.zeros((0, *chain.frame_shape))
    blocks = recording.blocks()
    while True:
        block = next(blocks, None)
        if block is None:
            output = aligned.flush()
        else:
            block = block.reshape(-1, *chain.frame_shape)
            waiting = np.concatenate([waiting, block])
            output = aligned.process(to_codes(block / recording.full_scale, chain.width))
        done, waiting = np.split(waiting, [len(output)])
        done[output["repaired"]] = output["sample"][output["repaired"]] * lsb
        yield done.reshape(-1, recording.channels), output["repaired"]
        if block is None:
            return
