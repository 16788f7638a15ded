"""Board designs, and the toolchain that builds them."""

from .estimate import estimate
from .toolchain import Report, ToolchainError

__all__ = ["Report", "ToolchainError", "estimate"]
