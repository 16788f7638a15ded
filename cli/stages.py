"""From flags to the stages that follow a chain's remover."""

from argparse import Namespace
from dataclasses import replace

import numpy as np

from ..reference import ChainSpec, DecimatorSpec, WienerSpec
from ..reference.cleaning.aligned import Aligned
from ..reference.cleaning.repairer import frames_for
from ..reference.errors import require
from ..reference.fixed import Samples
from .flags import given, refuse
from .recordings import Recording

_WIENER_FIELDS = {"frame": "size", "wiener_form": "form", "subtraction": "subtraction"}
WIENER_FLAGS = tuple(_WIENER_FIELDS)
STAGE_FLAGS = ("decimate", "wiener", "noise", *WIENER_FLAGS)
_LONGEST_SILENCE = 1 << 19  # values


def with_stages(chain: ChainSpec, args: Namespace, recording: Recording | None) -> ChainSpec:
    if args.decimate not in (None, 1):
        decimator = DecimatorSpec.by(args.decimate, width=chain.width, iq=chain.iq)
        chain = replace(chain, stages=(decimator,))
    if not args.wiener:
        refuse(args, "noise", *WIENER_FLAGS, reason="without --wiener")
        return chain
    wiener = wiener_from(args, chain.width)
    if recording and args.noise:
        wiener = wiener.learnt(
            *(x for span in args.noise for x in _silence(recording, chain, span))
        )
    return replace(chain, stages=(*chain.stages, wiener))


def wiener_from(args: Namespace, width: int) -> WienerSpec:
    fields = {_WIENER_FIELDS[flag]: value for flag, value in given(args, *WIENER_FLAGS).items()}
    return WienerSpec(width=width, **fields)


def _silence(recording: Recording, chain: ChainSpec, span: tuple[float, float]) -> list[Samples]:
    """Each channel of a stretch as the Wiener filter will hear it, with its impulses removed."""
    rate, frames = chain.rate or 0, recording.frames
    require(rate, "--noise needs --rate")
    require(frames is not None, "--noise needs a file: tune a design on one, and give that")
    start, stop = (round(seconds * rate) for seconds in span)
    require(
        0 <= start < min(stop, frames or 0),
        f"--noise {span[0]:g}:{span[1]:g} is no stretch of the recording, which lasts "
        f"{(frames or 0) / rate:.3g} s",
    )
    block = recording.stretch(start, min(stop - start, _LONGEST_SILENCE // recording.columns))
    aligned = Aligned(chain, chain.model())
    head = aligned.process(frames_for(chain, recording.scale.uncentred(), block))
    samples = np.concatenate([head, aligned.flush()])["sample"]
    return list(samples.reshape(len(samples), -1).T)
