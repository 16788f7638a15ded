"""From the chain flags to a chain's spec."""

from argparse import Namespace
from dataclasses import replace

from ..reference import ChainSpec, CinfSpec, InfSpec, load_design
from ..reference.chain import Remover
from ..reference.errors import require
from ..reference.linear.taps import require_bands
from .flags import given, refuse
from .recording import Recording
from .values import hertz

CHAIN_FLAGS = ("method", "band", "step", "beta", "taps")


def chain_from(args: Namespace, recording: Recording | None = None) -> ChainSpec:
    """What the flags ask for. A recording gives the defaults for its rate, width and channels."""
    if args.design:
        refuse(args, *CHAIN_FLAGS, "width", reason="beside --design: edit the file instead")
        chain = load_design(args.design)
        require(chain.iq or not args.iq, f"{args.design} is for real samples, not for IQ")
        rate = args.rate or (recording and recording.rate)
        if rate and chain.rate and chain.method == "cinf":
            require(
                abs(rate / chain.rate - 1) < 1e-3,
                f"{args.design} is for {hertz(chain.rate)}, not for {hertz(rate)}",
            )
        return _with_channels(replace(chain, rate=rate or chain.rate), args, recording)

    defaults = given(recording, "rate", "width")
    chain = ChainSpec(**defaults | given(args, "rate", "width", "iq"))
    chain = _with_channels(chain, args, recording)
    return replace(chain, remover=_remover(args, chain))


def _with_channels(chain: ChainSpec, args: Namespace, recording: Recording | None) -> ChainSpec:
    if not recording:
        return replace(chain, **given(args, "channels"))
    require(
        not (chain.iq and recording.channels % 2),
        f"IQ needs channels in pairs, and {recording.path} has {recording.channels}",
    )
    return replace(chain, channels=recording.channels // (1 + chain.iq))


def _remover(args: Namespace, chain: ChainSpec) -> Remover | None:
    method = args.method or "inf"
    if args.band:
        require(chain.rate, "--band needs --rate")
        require_bands(args.band, chain.rate or 1, chain.iq)
    settings = {"width": chain.width, "iq": chain.iq} | given(args, "step", "beta", "taps")
    if method == "none":
        refuse(args, "step", "beta", "taps", reason="with --method none")
        return None
    if method == "inf":
        refuse(args, "taps", reason="with --method inf")
        return InfSpec(**settings)
    require(args.band, "--method cinf needs --band LO:HI, where the signal lies")
    return CinfSpec.for_bands(args.band, rate=chain.rate or 1, **settings)
