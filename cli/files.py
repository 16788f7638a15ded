"""Output that appears whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..reference.errors import QtfenceError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file beside `path`, which takes its place if the block ends well."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise QtfenceError(f"{path}: the folder {path.parent} does not exist")
    if target.exists() and not target.is_file():
        raise QtfenceError(f"{path} is not a regular file, so it cannot be replaced")
    scratch = target.with_name(f".qtfence-{secrets.token_hex(6)}{target.suffix}")
    try:
        scratch.touch()
        yield scratch
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        if error.filename in (None, str(scratch)):
            error.filename = str(path)
        raise
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
