"""From the chain flags to a chain's spec."""

from argparse import Namespace
from dataclasses import replace

import numpy as np

from ..reference import ChainSpec, load_design
from ..reference.cleaning.scale import WIDEST
from ..reference.errors import require
from ..reference.linear.taps import band_mask, require_bands
from .flags import given, refuse
from .recordings import Recording
from .removers import REMOVER_FLAGS, remover_from
from .stages import STAGE_FLAGS, with_stages
from .values import hertz

_CROWDED = 0.75  # of the spectrum


def chain_from(
    args: Namespace, recording: Recording | None = None, *, default: str = "cascade"
) -> ChainSpec:
    """What the flags ask for. A recording gives defaults, and is tuned to if no band is named.

    `default` is the method where no flag names or implies one.
    """
    if args.design:
        chain = _saved_chain(args, recording)
    else:
        chain = with_stages(_removing_chain(args, recording, default), args, recording)
    require_lanes(chain, args)
    return chain


def require_lanes(chain: ChainSpec, args: Namespace) -> None:
    """Lanes change no sample, so the model only checks that a core could have them."""
    if args.lanes not in (None, 1):
        from ..hdl import Chain

        Chain(chain, lanes=args.lanes)


def _removing_chain(args: Namespace, recording: Recording | None, default: str) -> ChainSpec:
    chain = bare_chain(args, recording)
    if recording and args.band:
        covered = band_mask(np.fft.fftfreq(4096), args.band, chain.rate or 1, chain.iq, 0).mean()
        if covered > _CROWDED:
            recording.notes.append(
                f"The band covers {covered:.0%} of the spectrum, which leaves next to no room to "
                "see impulses: narrow it, or record at a higher rate."
            )
    return replace(chain, remover=remover_from(args, chain, recording, default))


def bare_chain(args: Namespace, recording: Recording | None) -> ChainSpec:
    """The samples' form, with no remover yet."""
    form = given(recording, "rate", "iq")
    if recording:
        # A filter's output has finer steps than those of the scope that took its input.
        filtered = recording.coding.kind == "f" and given(args, "wiener", "decimate")
        form["width"] = WIDEST if filtered else recording.scale.bits
    chain = ChainSpec(**form | given(args, "rate", "width", "iq"))
    if args.band:
        require(chain.rate, "--band needs --rate")
        require_bands(args.band, chain.rate or 1, chain.iq)
    return _with_channels(chain, args, recording)


def _saved_chain(args: Namespace, recording: Recording | None) -> ChainSpec:
    flags = "method", "width", *REMOVER_FLAGS, *STAGE_FLAGS
    refuse(args, *flags, reason="beside --design: edit the file")
    chain = load_design(args.design)
    require(
        chain.iq or not (recording or args).iq, f"{args.design} is for real samples, not for IQ"
    )
    rate = args.rate or (recording and recording.rate)
    if rate and chain.rate and (chain.method in ("cinf", "cascade") or chain.stages):
        require(
            abs(rate / chain.rate - 1) < 1e-3,
            f"the filter in {args.design} is for {hertz(chain.rate)}, not for {hertz(rate)}",
        )
    return _with_channels(replace(chain, rate=rate or chain.rate), args, recording)


def _with_channels(chain: ChainSpec, args: Namespace, recording: Recording | None) -> ChainSpec:
    if not recording:
        return replace(chain, **given(args, "channels"))
    require(
        not (chain.iq and recording.columns % 2),
        f"IQ needs channels in pairs, and {recording.name} has {recording.columns}",
    )
    return replace(chain, channels=recording.columns // (1 + chain.iq))
