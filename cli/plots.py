"""Pictures of what was removed."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter
from numpy.typing import NDArray
from scipy import signal

from ..reference.errors import require
from ..reference.spec import Records
from .files import replacing

BEFORE, INF, AFTER, FENCES = "#c8553d", "#4c9168", "#1f5f8b", "#cfe5d6"
_SHOWN = 600


def plot_demo(path: Path, rate: float, fences: Records, inf: Records, cascade: Records) -> None:
    """A stretch with many repairs, before and after, and the whole signal's spectra."""
    figure = Figure(figsize=(10, 9), layout="constrained")
    *waveforms, spectra = figure.subplots(4, height_ratios=[1.4, 1, 1, 1.2])
    start = int(np.convolve(cascade["repaired"], np.ones(_SHOWN), "valid").argmax())
    shown = slice(max(start - 10, 0), start + _SHOWN + 10)
    time = np.arange(len(fences))[shown] * 1000 / rate

    lower, upper = fences["lower"][shown], fences["upper"][shown]
    waveforms[0].fill_between(time, lower, upper, color=FENCES, label="fences")
    traces = (
        (fences, BEFORE, "input"),
        (inf, INF, "after INF"),
        (cascade, AFTER, "after the cascade"),
    )
    for axes, (records, colour, label) in zip(waveforms, traces, strict=True):
        x = records["sample"][shown]
        axes.plot(time, x, color=colour, linewidth=0.8, label=label)
        if records is not fences:
            hit = records["repaired"][shown]
            axes.plot(time[hit], x[hit], "o", color="black", markersize=3, label="repairs")
        axes.set(xlabel="time (ms)", ylabel="LSBs")
        frequency, power = signal.welch(records["sample"].astype(float), rate, nperseg=1024)
        spectra.plot(frequency / 1000, 10 * np.log10(power), color=colour, label=label)
    spectra.set(xlabel="frequency (kHz)", ylabel="dB (LSB²/Hz)")
    for axes in *waveforms, spectra:
        axes.margins(x=0)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderpad=0)
    save(figure, path)


def plot_spectra(path: Path, frequency: NDArray[Any], densities: dict[str, NDArray[Any]]) -> None:
    figure = Figure(figsize=(10, 5), layout="constrained")
    axes = figure.subplots()
    colours = (BEFORE, AFTER)[-len(densities) :]
    lines = [
        axes.plot(frequency, 10 * np.log10(density + 1e-30), color=colour, linewidth=0.8)[0]
        for density, colour in zip(densities.values(), colours, strict=True)
    ]
    axes.xaxis.set_major_formatter(EngFormatter("Hz"))
    axes.set(ylabel="dB (full scale² per Hz)")
    axes.margins(x=0)
    axes.grid(alpha=0.3)
    # File names are text, whatever dollar signs they hold.
    axes.legend(lines, [name.replace("$", r"\$") for name in densities], loc="upper right")
    save(figure, path)


def save(figure: Figure, path: Path) -> None:
    kinds = figure.canvas.get_supported_filetypes()
    require(path.suffix[1:].lower() in kinds, f"{path}: name a picture .png, .svg or .pdf")
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=110)
