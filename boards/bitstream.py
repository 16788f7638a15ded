"""From a design to a bitstream."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .toolchain import Report, ToolchainError, overfull, run_tool

_STEPS = ("Synthesizing", "Placing and routing", "Packing")


def build_bitstream(
    platform: Any, top: Any, progress: Callable[[str], None]
) -> tuple[bytes, Report]:
    """The bitstream of a design that fits and meets timing."""
    options = {"synth_opts": "-dsp", "nextpnr_opts": "--report report.json --timing-allow-fail"}
    # Preparing, unlike building, asks for no tool by name, and so for no programmer.
    plan = platform.prepare(top, name="top", **options)
    with tempfile.TemporaryDirectory() as scratch:
        folder = plan.extract(scratch)
        commands = json.loads((folder / "build_top.json").read_text())["commands"]
        for step, (tool, *arguments) in zip(_STEPS, commands, strict=True):
            progress(step)
            try:
                run_tool(tool, arguments, folder)
            except ToolchainError:
                _explain_if_too_large(folder / "top.tim")
                raise
        report = Report.read(folder / "report.json")
        for reached, needed in report.clocks.values():
            if reached < needed:
                raise ToolchainError(f"the design reaches {reached:.1f} of {needed:.1f} MHz")
        return (folder / "top.bin").read_bytes(), report


def _explain_if_too_large(log: Path) -> None:
    for name, usage in overfull(log.read_text() if log.exists() else "").items():
        raise ToolchainError(
            f"the design needs {usage.used} {name} of the chip's {usage.available}"
        )
