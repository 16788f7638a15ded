import shlex

import numpy as np
import pytest
import soundfile

from qtfence.cli import main


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def qtfence(capsys):
    """Runs a command line that must succeed, and gives what it printed."""

    def run(line):
        status = main(shlex.split(line))
        printed = capsys.readouterr()
        assert status == 0, printed.err
        return printed.out

    return run


@pytest.fixture
def refused(capsys, tmp_path):
    """Runs a command line that must fail in one line and change no file, and gives that line."""

    def files():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    def run(line):
        before = files()
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        message = capsys.readouterr().err
        assert status
        assert len(message.splitlines()) == 1
        assert files() == before
        return message

    return run


@pytest.fixture
def clicky():
    """Writes a tone with a click every 500 samples, and gives the tone."""

    def write(path="in.wav", *, frames=6000, channels=1, subtype="PCM_16", click=0.5):
        n = np.arange(frames)[:, None] + 37 * np.arange(channels)
        noise = np.random.default_rng(0).normal(0, 0.0003, n.shape)
        tone = 0.3 * np.sin(2 * np.pi * n / 300) + noise
        soundfile.write(path, tone + click * (n % 500 == 250), 48000, subtype)
        return tone

    return write
