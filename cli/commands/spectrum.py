"""qtfence spectrum"""

from argparse import Namespace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...reference.errors import require, require_choice, require_int
from ...reference.spectral.transform import WINDOWS, window
from ..plots import plot_spectra
from ..recording import Recording, open_recording
from ..values import hertz


def run(args: Namespace) -> None:
    require_int("--frame", args.frame, 8, 1 << 20)
    require_int("--pad", args.pad, 1, 64)
    require_choice("--window", args.window, WINDOWS)
    recordings = [open_recording(path) for path in (args.input, args.after) if path]
    rate = recordings[0].rate
    for recording in recordings:
        require(recording.frames >= 8, f"{recording.path} is too short for a spectrum")
        require(recording.rate == rate, f"{recording.path} has another rate than {args.input}")
        require(not (args.iq and recording.channels % 2), "IQ needs channels in pairs")
    frame = min(args.frame, *(recording.frames for recording in recordings))
    size = frame * args.pad
    frequency = np.fft.fftshift(np.fft.fftfreq(size)) if args.iq else np.fft.rfftfreq(size)
    labels = ["before: ", "after: "] if args.after else [""]
    densities = {
        label + recording.path.name: _density(recording, window(args.window, frame), size, args.iq)
        for label, recording in zip(labels, recordings, strict=True)
    }
    plot_spectra(args.output, rate * frequency, densities)
    for name, density in densities.items():
        floor = 10 * np.log10(np.median(density) + 1e-30)
        print(
            f"{name}: peak at {hertz(rate * frequency[density.argmax()])}, median {floor:.1f} dB/Hz"
        )
    print(f"Plot: {args.output}")


def _density(recording: Recording, weights: NDArray, size: int, iq: bool) -> NDArray:
    """Welch's estimate over all channels, read block by block so that length does not matter."""
    hop, total, count = len(weights) // 2, np.zeros(size if iq else size // 2 + 1), 0
    waiting = np.zeros((0, recording.channels))
    for block in recording.blocks():
        waiting = np.concatenate([waiting, block])
        if len(waiting) >= len(weights):
            x = waiting[:, ::2] + 1j * waiting[:, 1::2] if iq else waiting
            frames = sliding_window_view(x, len(weights), axis=0)[::hop] * weights
            spectra = (
                np.fft.fftshift(np.fft.fft(frames, size), -1) if iq else np.fft.rfft(frames, size)
            )
            total += (abs(spectra) ** 2).mean(axis=1).sum(axis=0)
            count, waiting = count + len(frames), waiting[len(frames) * hop :]
    return total * (1 if iq else 2) / (count * recording.rate * np.sum(weights**2))
