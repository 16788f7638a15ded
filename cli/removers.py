"""From flags, and a recording if there is one, to a remover's spec."""

from argparse import Namespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..reference import (
    AdaptiveSpec,
    CascadeSpec,
    ChainSpec,
    Choice,
    CinfSpec,
    InfSpec,
    Tuning,
    choose,
    safeguard,
    tune,
)
from ..reference.chain import Remover
from ..reference.cleaning.excerpts import STREAM_HEAD, excerpts
from ..reference.errors import require
from ..reference.tuning.choice import choose_adaptive
from . import wording
from .flags import given, refuse
from .recordings import Recording

ADAPTIVE_FLAGS = tuple(wording.ADAPTIVE_FIELDS)
_CASCADE_SETTINGS = ("beta", "taps", "pulse_widths", "caution")
_FLAGS_OF = {
    "none": ("band",),
    "inf": ("band", "step", "beta"),
    "cinf": ("band", "step", "beta", "taps"),
    "cascade": ("band", "step", *_CASCADE_SETTINGS),
    "adaptive": ADAPTIVE_FLAGS,
    "auto": (),
}
REMOVER_FLAGS = (*_FLAGS_OF["cascade"], *ADAPTIVE_FLAGS)


def method_from(args: Namespace, default: str) -> str:
    """A flag that belongs to the cascade or to the adaptive remover selects it."""
    method = args.method or default
    if args.method in (None, "auto"):
        method = next((m for m in ("cascade", "adaptive") if given(args, *_FLAGS_OF[m])), method)
    unused = (flag for flag in REMOVER_FLAGS if flag not in _FLAGS_OF[method])
    refuse(args, *unused, reason=f"with --method {method}")
    return method


def remover_from(
    args: Namespace, chain: ChainSpec, recording: Recording | None, default: str
) -> Remover | None:
    """What the user should know of the choice is added to the recording's notes."""
    match method_from(args, default):
        case "auto":
            require(recording, "--method auto needs a recording: run tune, and give its --design")
            assert recording
            choice = choose_for(recording, chain)
            recording.notes += wording.choice_notes(choice)
            return choice.spec
        case "adaptive":
            return _adaptive(args, chain, recording)
        case "cascade":
            return _cascade(args, chain, recording)
        case "cinf":
            require(args.band, "--method cinf needs --band LO:HI, where the signal lies")
            settings = _form(chain) | given(args, "step", "beta", "taps")
            return CinfSpec.for_bands(args.band, rate=chain.rate or 1, **settings)
        case "inf":
            return InfSpec(**_form(chain), **given(args, "step", "beta"))
    return None


def choose_for(recording: Recording, chain: ChainSpec) -> Choice:
    return choose(_excerpts(recording, chain), rate=chain.rate or 1, **_form(chain))


def tune_to(recording: Recording, chain: ChainSpec, args: Namespace) -> Tuning:
    settings = _cascade_settings(args, chain)
    return tune(
        _excerpts(recording, chain), bands=args.band or (), rate=chain.rate or 1, **settings
    )


def _adaptive(args: Namespace, chain: ChainSpec, recording: Recording | None) -> AdaptiveSpec:
    fields = {wording.ADAPTIVE_FIELDS[k]: v for k, v in given(args, *ADAPTIVE_FLAGS).items()}
    settings = _form(chain) | fields
    if args.signal == "radio" or (chain.iq and not args.signal):
        return AdaptiveSpec(**settings)
    if args.signal or not recording:
        return AdaptiveSpec.for_audio(**settings)
    spec = choose_adaptive(_excerpts(recording, chain), **settings)
    recording.notes.append(f"Chose {wording.flags_of(spec)}, which did best on this recording.")
    return spec


def _cascade(args: Namespace, chain: ChainSpec, recording: Recording | None) -> CascadeSpec:
    settings = _cascade_settings(args, chain)
    if not args.band:
        if not recording:
            return CascadeSpec.for_audio(**settings)
        tuning = tune_to(recording, chain, args)
        recording.notes += wording.tuning_notes(tuning)
        return tuning.spec
    asked = CascadeSpec.for_bands(args.band, rate=chain.rate or 1, **settings)
    if not recording or given(args, "caution"):
        return asked
    safe = safeguard(asked, _excerpts(recording, chain), fixed=given(args, "pulse_widths"))
    if safe != asked:
        recording.notes.append(wording.safeguard_note(safe))
    return safe


def _cascade_settings(args: Namespace, chain: ChainSpec) -> dict[str, Any]:
    require(
        args.step in (None, "auto"),
        "the cascade always tunes its own fence: give a number as --step with --method inf or cinf",
    )
    return _form(chain) | given(args, *_CASCADE_SETTINGS)


def _form(chain: ChainSpec) -> dict[str, Any]:
    return {"width": chain.width, "iq": chain.iq}


def _excerpts(recording: Recording, chain: ChainSpec) -> list[NDArray[np.int32]]:
    frames = STREAM_HEAD if recording.frames is None else recording.frames
    return excerpts(recording.stretch, frames, chain, recording.scale)
