"""What the pictures share, and the demo's."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from ..reference.errors import require
from ..reference.spec import Records
from .files import Outputs, naming
from .welch import Density

BEFORE, INF, AFTER, FENCES = "#c8553d", "#4c9168", "#1f5f8b", "#cfe5d6"
_SHOWN = 600


def draw_demo(rate: float, fences: Records, inf: Records, cascade: Records) -> Figure:
    """A stretch with many repairs, before and after, and the whole signal's spectra."""
    from scipy import signal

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
        legend_above(axes)
    return figure


def draw_spectra(axes: Any, densities: dict[str, Density], rate: float | None) -> None:
    colours = (BEFORE, AFTER)[-len(densities) :]
    for (name, density), colour in zip(densities.items(), colours, strict=True):
        axes.plot(*density, color=colour, linewidth=0.8, label=f" {literal(name)}")
    if rate:
        axes.xaxis.set_major_formatter(EngFormatter("Hz"))
    axes.set(xlabel=None if rate else "cycles per sample", ylabel="dB/Hz" if rate else "dB")
    axes.margins(x=0)
    axes.grid(alpha=0.3)
    legend_above(axes)


def legend_above(axes: Any) -> None:
    if axes.has_data():
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderpad=0)


def literal(text: str) -> str:
    """File names are text, whatever dollar signs or stray bytes they hold."""
    return text.encode(errors="replace").decode().replace("$", r"\$")


def reserve_picture(outputs: Outputs, path: Path) -> Callable[[Figure], None]:
    """A function that saves a figure as `path`."""
    kind = path.suffix[1:].lower()
    require(kind in ("png", "svg", "pdf", "jpg"), f"{path}: name a picture .png, .svg or .pdf")
    scratch = outputs.scratch(path)

    def save(figure: Figure) -> None:
        with naming(path), warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", "Glyph"
            )  # a file name in a script that the font lacks
            figure.savefig(scratch, format=kind, dpi=110)

    return save
