"""Helpers for flags that may be left out."""

from argparse import Namespace
from typing import Any

from ..reference.errors import require


def given(args: object, *names: str) -> dict[str, Any]:
    """Those of the named flags that the user gave."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def refuse(args: Namespace, *names: str, reason: str) -> None:
    """A flag that would do nothing is an error, so that nobody believes it took effect."""
    for name in given(args, *names):
        require(False, f"--{name.replace('_', '-')} has no effect {reason}")


def require_one_lane(args: Namespace) -> None:
    reason = "a board's converter and host link bring one sample at a time"
    require(args.lanes in (None, 1), f"{args.lanes} lanes are not offered: {reason}")
