"""From the chain flags to a chain's spec."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..reference import (
    CascadeSpec,
    ChainSpec,
    CinfSpec,
    InfSpec,
    Tuning,
    load_design,
    safeguard,
    tune,
)
from ..reference.chain import Remover
from ..reference.cleaning.excerpts import STREAM_HEAD, excerpts
from ..reference.cleaning.scale import WIDEST
from ..reference.errors import require
from ..reference.linear.taps import band_mask, require_bands
from .flags import given, refuse
from .recordings import Recording
from .stages import STAGE_FLAGS, with_stages
from .values import hertz

LITTLE_ROOM_DB = 3
_CROWDED = 0.75  # of the spectrum
_CASCADE_FLAGS = ("beta", "taps", "pulse_widths", "caution")
_SETTINGS = ("step", *_CASCADE_FLAGS)


def chain_from(args: Namespace, recording: Recording | None = None) -> ChainSpec:
    """What the flags ask for. A recording gives defaults, and is tuned to if no band is named."""
    if args.design:
        chain = _saved_chain(args, recording)
    else:
        chain = with_stages(_removing_chain(args, recording), args, recording)
    require_lanes(chain, args)
    return chain


def require_lanes(chain: ChainSpec, args: Namespace) -> None:
    """Lanes change no sample, so the model only checks that a core could have them."""
    if args.lanes not in (None, 1):
        from ..hdl import Chain

        Chain(chain, lanes=args.lanes)


def _removing_chain(args: Namespace, recording: Recording | None) -> ChainSpec:
    chain = bare_chain(args, recording)
    if recording and args.band:
        covered = band_mask(np.fft.fftfreq(4096), args.band, chain.rate or 1, chain.iq, 0).mean()
        if covered > _CROWDED:
            recording.notes.append(
                f"The band covers {covered:.0%} of the spectrum, which leaves next to no room to "
                "see impulses: narrow it, or record at a higher rate."
            )
    if not (recording and wants_cascade(args)):
        return replace(chain, remover=_remover(args, chain))
    if not args.band:
        tuning = tune_to(recording, chain, args)
        recording.notes += _tuning_notes(tuning)
        return replace(chain, remover=tuning.spec)
    asked = safe = _cascade(args, chain)
    if not given(args, "caution"):
        safe = safeguard(asked, _excerpts(recording, chain), fixed=given(args, "pulse_widths"))
    if safe != asked:
        reason = "Repairing all of these pulses in full would add noise to the band"
        widths = ",".join(map(str, safe.pulse_widths))
        flags = f"--caution {safe.caution:g} --pulse-widths {widths}"
        recording.notes.append(f"{reason}, so this run used {flags}.")
    return replace(chain, remover=safe)


def _tuning_notes(tuning: Tuning) -> list[str]:
    notes = []
    if tuning.contrast_db < LITTLE_ROOM_DB and tuning.samples > tuning.spec.delay * 2:
        notes.append(
            "The signal fills the whole band, which leaves no room to see impulses that hide under "
            "it: a higher rate would."
        )
    if tuning.edges:
        notes.append("The signal has sharp edges. To keep them, only one-sample spikes were taken.")
    elif tuning.bursts:
        notes.append("Most pulses are too long or too crowded to repair safely, and were left in.")
    return notes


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


def wants_cascade(args: Namespace) -> bool:
    return args.method in (None, "cascade")


def tune_to(recording: Recording, chain: ChainSpec, args: Namespace) -> Tuning:
    form = {"width": chain.width, "iq": chain.iq, "rate": chain.rate or 1}
    return tune(
        _excerpts(recording, chain), bands=args.band or (), **form, **_cascade_settings(args)
    )


def _excerpts(recording: Recording, chain: ChainSpec) -> list[NDArray[np.int32]]:
    frames = STREAM_HEAD if recording.frames is None else recording.frames
    return excerpts(recording.stretch, frames, chain, recording.scale)


def _saved_chain(args: Namespace, recording: Recording | None) -> ChainSpec:
    refuse(
        args,
        "method",
        "band",
        "width",
        *_SETTINGS,
        *STAGE_FLAGS,
        reason="beside --design: edit the file",
    )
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


def _remover(args: Namespace, chain: ChainSpec) -> Remover | None:
    form, rate = {"width": chain.width, "iq": chain.iq}, chain.rate or 1
    if wants_cascade(args):
        return _cascade(args, chain)
    used = {"none": (), "inf": ("step", "beta"), "cinf": ("step", "beta", "taps")}[args.method]
    refuse(args, *(k for k in _SETTINGS if k not in used), reason=f"with --method {args.method}")
    settings = form | given(args, *used)
    if args.method == "cinf":
        require(args.band, "--method cinf needs --band LO:HI, where the signal lies")
        return CinfSpec.for_bands(args.band, rate=rate, **settings)
    return InfSpec(**settings) if args.method == "inf" else None


def _cascade(args: Namespace, chain: ChainSpec) -> CascadeSpec:
    settings = {"width": chain.width, "iq": chain.iq} | _cascade_settings(args)
    if args.band:
        return CascadeSpec.for_bands(args.band, rate=chain.rate or 1, **settings)
    return CascadeSpec.for_audio(**settings)


def _cascade_settings(args: Namespace) -> dict[str, Any]:
    require(
        args.step in (None, "auto"),
        "the cascade always tunes its own fence: give a number as --step with --method inf or cinf",
    )
    return given(args, *_CASCADE_FLAGS)
