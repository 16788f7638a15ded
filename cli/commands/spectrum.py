"""qtfence spectrum"""

from argparse import Namespace

import numpy as np
from matplotlib.figure import Figure

from ...reference.errors import require, require_choice, require_int
from ...reference.spectral.transform import WINDOWS
from ..files import Outputs
from ..plots import draw_spectra, reserve_picture
from ..progress import with_progress
from ..recordings import Recording, formats, open_recording
from ..values import hertz
from ..welch import Density, Welch

_LARGEST_FFT = 1 << 22
_SHORTEST = 2


def run(args: Namespace) -> None:
    require_int("--frame", args.frame, 8, 1 << 20)
    require_int("--pad", args.pad, 1, min(64, _LARGEST_FFT // args.frame))
    require_choice("--window", args.window, WINDOWS)
    recordings = [open_recording(path, args) for path in (args.input, args.after) if path]
    formats.require_used(args.format, *(recording.format for recording in recordings))
    rates = [args.rate or recording.rate for recording in recordings]
    require(all(rates) or not any(rates), "one recording has no rate: give --rate")
    labels = ["before: ", "after: "] if args.after else [""]
    with Outputs(path for recording in recordings for path in recording.files) as outputs:
        save = reserve_picture(outputs, args.output)
        densities = {
            label + recording.path.name: _density(recording, rate or 1, args)
            for label, recording, rate in zip(labels, recordings, rates, strict=True)
        }
        figure = Figure(figsize=(10, 5), layout="constrained")
        draw_spectra(figure.subplots(), densities, rates[0])
        save(figure)
    for name, (frequency, decibels) in densities.items():
        peak = frequency[decibels.argmax()]
        place, unit = (hertz(peak), "dB/Hz") if rates[0] else (f"{peak:.4g} of the rate", "dB")
        print(f"{name}: peak at {place}, median {np.median(decibels):.1f} {unit}")
    print(
        *(note for recording in recordings for note in recording.notes),
        f"Plot: {args.output}",
        sep="\n",
    )


def _density(recording: Recording, rate: float, args: Namespace) -> Density:
    welch, frames = Welch(args.frame, args.pad, args.window, iq=recording.iq), 0
    for block in with_progress(recording):
        welch.add(block)
        frames += len(block)
    require(not recording.fault, recording.fault)
    require(frames >= _SHORTEST, f"{recording.name} is too short for a spectrum")
    return welch.density(rate)
