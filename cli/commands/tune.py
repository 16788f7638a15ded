"""qtfence tune"""

import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace

from ...reference import Tuning, design_to_toml
from ..chains import LITTLE_ROOM_DB, bare_chain, chain_from, require_lanes, tune_to, wants_cascade
from ..files import Outputs
from ..recordings import formats, open_recording
from ..stages import with_stages
from ..values import hertz


def run(args: Namespace) -> None:
    recording = open_recording(args.input, args)
    formats.require_used(args.format, recording.format)
    if wants_cascade(args) and not args.design:
        chain = bare_chain(args, recording)
        tuning = tune_to(recording, chain, args)
        chain = with_stages(replace(chain, remover=tuning.spec), args, recording)
        require_lanes(chain, args)
        findings = list(_findings(tuning, chain.rate))
    else:
        chain = chain_from(args, recording)
        findings = ["Only a new cascade has settings to fit, so the design holds those you gave."]
    with Outputs(recording.files) as outputs:
        outputs.write(args.output, design_to_toml(chain))
    wrote = f"Wrote {args.output}. Give it to clean, verilog or build as --design."
    words = sys.stderr if Outputs.is_stream(args.output) else sys.stdout
    print(*recording.notes, *findings, wrote, sep="\n", file=words)


def _findings(tuning: Tuning, rate: float | None) -> Iterator[str]:
    yield f"Looked at {tuning.samples:,} samples."
    if tuning.contrast_db < LITTLE_ROOM_DB:
        yield "The spectrum is nearly flat, so only impulses that stand above the signal will show."
    else:
        low, high = map(hertz if rate else "{:.3g} of the rate".format, tuning.quiet_band)
        yield (
            f"The recording is quietest from {low} to {high}. The fitted filter makes impulses "
            f"stand out {tuning.contrast_db:.0f} dB further than they do in the waveform."
        )
    if tuning.edges:
        yield "The signal has sharp edges. To keep them, only one-sample spikes will be taken."
    if not tuning.pulses:
        yield "Found no impulses. The design will catch any that come later."
        return
    side = "above" if tuning.pulses_db > 0 else "below"
    often = f", {tuning.pulses * rate / tuning.samples:,.1f} a second in a channel" if rate else ""
    yield (
        f"Found {tuning.pulses:,} pulses{often}. "
        f"Their energy is {abs(tuning.pulses_db):.0f} dB {side} the rest's."
    )
    if tuning.bursts:
        yield "Most are too long or too crowded to repair safely, so only clear ones will be."
        return
    if tuning.edges:
        return
    if tuning.spec.widest == 1:
        yield "The stages will repair one sample at a time, which keeps close pulses apart."
        return
    widths = ", ".join(map(str, tuning.spec.pulse_widths))
    yield (
        f"{tuning.wide_share:.0%} of the clear ones are several samples wide. "
        f"The stages will repair pulses of up to {widths} samples."
    )
