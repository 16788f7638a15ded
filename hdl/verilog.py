"""Export of a core as one Verilog file."""

import re
from pathlib import Path
from typing import Any

from amaranth.back import verilog

from ..reference.errors import require
from .axis import AxiStream
from .core import Core

# IEEE 1800-2017 annex B, which holds Verilog's own: most tools read a .v file as SystemVerilog.
_KEYWORDS = frozenset(Path(__file__).with_name("keywords.txt").read_text().split())


def to_verilog(core: Core[Any], name: str = "qtfence") -> str:
    """The module `name`, with `clk`, a synchronous `rst`, and the ports of `AxiStream`."""
    require_module_name(name)
    return verilog.convert(AxiStream(core), name=name, emit_src=False, strip_internal_attrs=True)


def require_module_name(name: str) -> None:
    require(
        re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,63}", name),
        f"the name {name!r} is no Verilog identifier: use up to 64 letters, digits and _, "
        "and do not start with a digit",
    )
    require(name not in _KEYWORDS, f"the name {name!r} is a Verilog keyword")
