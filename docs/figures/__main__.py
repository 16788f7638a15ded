"""Draws the manual's pictures into docs/pictures. Run it with `make figures`."""

import contextlib
import io
import sys
import tempfile
from pathlib import Path

import diagrams
import matplotlib
import signals
from PIL import Image

from qtfence.cli import main

DOCS = Path(__file__).resolve().parents[1]
PICTURES = DOCS / "pictures"
# As in docs/tutorial.md, which shows what these commands draw.
TUTORIAL = (
    "generate noisy.wav --radio",
    "spectrum noisy.wav --iq -o noisy.png",
    "clean noisy.wav cleaned.wav --iq --plot cleaned.png",
)
DRAWINGS = {
    "fences.png": signals.fences,
    "excess.png": signals.excess,
    "noises.png": signals.noises,
    "inf.svg": diagrams.inf,
    "cinf.svg": diagrams.cinf,
    "canceller.svg": diagrams.canceller,
    "blanker.svg": diagrams.blanker,
    "cascade.svg": diagrams.cascade,
    "adaptive.svg": diagrams.adaptive,
    "clocks.svg": diagrams.clocks,
    "frames.svg": diagrams.frames,
}


def save_small(picture: Path | io.BytesIO, path: Path) -> None:
    """A palette makes a plot about a third of the size."""
    with Image.open(picture) as image:
        image.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def draw(name: str) -> None:
    figure = DRAWINGS[name]()
    if name.endswith(".svg"):
        figure.savefig(PICTURES / name, metadata={"Date": None, "Creator": None})
    else:
        figure.savefig(content := io.BytesIO(), format="png", dpi=100)
        save_small(content, PICTURES / name)


def draw_with_commands() -> None:
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for command in (*TUTORIAL, "demo"):
            if main(command.split()):
                sys.exit(f"qtfence {command} failed")
        for name in "noisy.png", "cleaned.png":
            save_small(Path(name), PICTURES / name)
        save_small(Path("demo.png"), DOCS / "before-after.png")


if __name__ == "__main__":
    # Text stays text, and a fixed salt gives the same bytes on every run.
    matplotlib.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "qtfence"}
    for name in DRAWINGS:
        draw(name)
    draw_with_commands()
