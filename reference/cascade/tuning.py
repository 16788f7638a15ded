"""Where these names were first released. The code is in `reference/tuning/`."""

from ..tuning.cascades import safeguard, tune
from ..tuning.findings import Tuning

__all__ = ["Tuning", "safeguard", "tune"]
