"""Opens a recording by what its first bytes, its name and the flags say that it is."""

import atexit
import itertools
import re
import shutil
import sys
import tempfile
from argparse import Namespace
from io import BufferedReader
from pathlib import Path
from typing import cast

from ...reference.errors import QtfenceError, require
from ...reference.text import sniff_encoding
from ..files import Outputs
from ..flags import refuse
from . import formats, npy, riff
from .binary import Binary, Extent, Stream
from .coding import raw_format
from .recording import Form, Recording, require_channels
from .sound import open_sound
from .table.table import Table, open_table

_SNIFFED = 4096  # bytes


def open_recording(path: Path, args: Namespace) -> Recording:
    """Takes --format, --channels and --iq from `args`, and --rate for a file that has none."""
    own, asked = formats.named_by(path), formats.checked(args.format)
    # A name such as x.wav settles IN's format, which leaves --format to speak of OUT.
    name = own if own and not raw_format(own) else asked or own
    raw = _raw_form(name, args)
    if not raw:
        refuse(args, "channels", reason="on a recording that says how many it has")
    if Outputs.is_stream(path):
        recording = _open_stream(path, name, raw, args)
    else:
        recording = _open_file(path, path, name, raw, args)
    recording.format = name or ("csv" if isinstance(recording, Table) else None)
    recording.rate = recording.rate or args.rate
    recording.iq |= bool(args.iq)
    recording.require_whole_channels()
    return recording


def _raw_form(name: str | None, args: Namespace) -> Form | None:
    found = raw_format(name or "")
    if not found:
        return None
    (coding, iq), channels = found, 1 if args.channels is None else args.channels
    require_channels("--channels", channels)
    iq |= bool(args.iq)
    return Form(rate=None, columns=channels * (1 + iq), coding=coding, iq=iq)


def _open_file(
    path: Path, source: Path, name: str | None, raw: Form | None, args: Namespace
) -> Recording:
    if name in formats.SIGMF:
        from .sigmf import open_sigmf  # its library takes half a second to load

        return open_sigmf(source)
    with source.open("rb") as file:
        magic = file.read(_SNIFFED)
    require(magic, f"{path} is an empty file")
    if raw:
        whole = Extent(0, source.stat().st_size)
        return Binary(**vars(raw), path=path, source=source, extents=[whole])
    if name == "npy" or magic.startswith(npy.MAGIC):
        return npy.open_array(source)
    if name in formats.TABLES or (not name and _is_numeric_text(magic)):
        return open_table(path, source, trust_time=not args.rate)
    # For soundfile, this extension alone means that there is no header.
    require(source.suffix.lower() != ".raw", _unknown(path))
    try:
        return open_sound(source, magic)
    except QtfenceError as error:
        if name or "not recognised" not in str(error):
            raise
        raise QtfenceError(_unknown(path)) from None


def _open_stream(path: Path, name: str | None, raw: Form | None, args: Namespace) -> Recording:
    if str(path) == "-":
        require(not sys.stdin.isatty(), "standard input is a terminal: pipe samples into it")
    file = cast(BufferedReader, sys.stdin.buffer if str(path) == "-" else path.open("rb"))
    require(file.peek(1), f"{Recording.name_of(path)} is empty")
    if raw:
        return Stream(**vars(raw), path=path, pieces=riff.pieces(file))
    magic = file.read(12)
    if magic.startswith(riff.MAGIC):
        form, pieces = riff.read_stream(file, Recording.name_of(path))
        return Stream(**vars(form), path=path, pieces=pieces)
    require(name or magic.startswith((npy.MAGIC, b"fLaC")), _unknown(Recording.name_of(path)))
    # The other formats have to be read more than once.
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    copy = Path(folder, f"input.{name or 'bin'}")
    with copy.open("wb") as spool:
        spool.writelines(itertools.chain([magic], riff.pieces(file)))
    return _open_file(path, copy, name, None, args)


def _is_numeric_text(start: bytes) -> bool:
    text = start.decode(sniff_encoding(start).codec, errors="replace")
    return "\0" not in text and len(re.findall(r"\d[.,;\s]", text)) > len(text) / 40


def _unknown(name: object) -> str:
    return f"{name} is in no format that names itself: give --format, such as {formats.EXAMPLES}"
