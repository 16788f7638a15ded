"""Recordings in every format that qtfence reads and writes."""

from .reading import open_recording
from .recording import Form, Recording
from .targets import Target

__all__ = ["Form", "Recording", "Target", "open_recording"]
