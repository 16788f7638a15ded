"""Pipes, signals and full disks, which need a process of their own."""

import io
import resource
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

N = np.arange(100_000)
RADIO = (128 + 60 * np.sin(N / 40) + 60 * (N % 2000 == 1000)).astype(np.uint8).tobytes()


def start(line, **options):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-m", "qtfence.cli", "clean", *line.split()]
    return subprocess.Popen(command, bufsize=0, **pipes, **options)


def test_samples_come_out_while_the_pipe_is_open(qtfence):
    Path("in.cu8").write_bytes(RADIO)
    qtfence("clean in.cu8 out.cu8 --method inf")
    process = start("- - --format cu8 --rate 2.4M --method inf")
    process.stdin.write(RADIO[:1001])
    early = process.stdout.read(2000)
    rest, words = process.communicate(RADIO[1001:])
    assert len(early) == 1000 - 2 * 32
    assert early + rest == Path("out.cu8").read_bytes() != RADIO
    assert b"repaired 50 of 50,000" in words


def test_a_wav_stream_tunes_itself(clicky):
    tone = clicky(frames=40_000)
    wave = Path("in.wav").read_bytes()
    output, _ = start("- -").communicate(wave[:40] + b"\xff" * 4 + wave[44:])
    assert abs(soundfile.read(io.BytesIO(output), always_2d=True)[0] - tone).max() < 0.01


def test_a_closed_pipe_ends_it_quietly():
    Path("in.cu8").write_bytes(RADIO * 10)
    process = start("in.cu8 - --method none")
    process.stdout.read(10)
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_stream_that_ends_inside_a_sample_keeps_the_rest():
    process = start("- out.cu8 --format cu8 --method none")
    assert b"cut off in sample 50, after 1 of its 2 bytes" in process.communicate(RADIO[:101])[1]
    assert (process.returncode, Path("out.cu8").read_bytes()) == (1, RADIO[:100])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_the_old_files(number):
    Path("out.cu8").write_text("precious")
    process = start(
        "- out.cu8 --format cu8 --method none --report r.json",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    for _ in range(10):
        process.stdin.write(RADIO[:50_000])
    process.send_signal(number)
    assert process.stderr.read() == b"qtfence: interrupted\n"
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"out.cu8": "precious"}


@pytest.mark.parametrize("name", ["out.wav", "out.flac", "out.npy"])
def test_a_full_disk_leaves_the_old_file(clicky, name):
    clicky(frames=3000)
    Path(name).write_text("precious")
    process = start(
        f"in.wav {name} --method none",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    words = process.communicate()[1].decode()
    assert (process.returncode, len(words.splitlines())) == (1, 1)
    assert name in words
    assert sorted(path.name for path in Path().iterdir()) == ["in.wav", name]
    assert Path(name).read_text() == "precious"
