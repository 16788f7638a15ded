"""Time and peak memory of `qtfence clean` on long recordings, and on a radio's stream."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

MOST_MEGABYTES, RADIO_RATE, RADIO_SECONDS = 300, 2.4e6, 30
PIECE = 2_500_000


def signal(level: float) -> np.ndarray:
    rng, n = np.random.default_rng(0), np.arange(PIECE)[:, None]
    impulses = (rng.random(n.shape) < 0.001) * rng.normal(0, level, (PIECE, 2))
    return (
        level * np.cos(n / 20 - [0, np.pi / 2]) + rng.normal(0, level / 20, (PIECE, 2)) + impulses
    )


def clean(arguments: list[object], feed: bytes = b"", times: int = 0) -> tuple[float, float]:
    """Seconds and megabytes. A new Python starts it, as a child inherits its parent's peak."""
    watcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, "
        "stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", watcher, sys.executable, "-m", "qtfence.cli", "clean"]
    start, pipes = time.perf_counter(), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*command, *map(str, arguments)], **pipes) as process:
        for _ in range(times):
            process.stdin.write(feed)
        kilobytes = int(process.communicate()[0])
    return time.perf_counter() - start, kilobytes * 1024 / 1e6


def main() -> None:
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        source, piece = Path(folder, "in.wav"), signal(3000).astype(np.int16)
        for megabytes in 10, 100, 1000:
            with soundfile.SoundFile(source, "w", 48000, 2, "PCM_16") as file:
                for _ in range(megabytes // 10):
                    file.write(piece)
            results[megabytes] = clean(
                [source, Path(folder, f"{megabytes}.wav"), "--method", "inf"]
            )
    radio = (128 + signal(25)).clip(0, 255).astype(np.uint8).tobytes()
    times = round(RADIO_SECONDS * RADIO_RATE / PIECE)
    print("| `qtfence clean` | Seconds | Peak MB | MS/s |\n|---|---|---|---|")
    for megabytes in 100, 1000:  # the first run only fills numba's cache
        seconds, peak = results[megabytes]
        name = f"{megabytes} MB of 16-bit WAV, inf"
        print(f"| {name} | {seconds:.1f} | {peak:.0f} | {megabytes / 2 / seconds:.1f} |")
    missed = results[1000][1] > MOST_MEGABYTES or results[1000][0] > 12 * results[100][0]
    for method in "inf", "cascade", "adaptive":
        arguments = ["-", os.devnull, "--format", "cu8", "--rate", RADIO_RATE, "--method", method]
        seconds, peak = clean(arguments, radio, times)
        rate = times * PIECE / seconds
        name = f"{RADIO_SECONDS} s of cu8 at 2.4 MS/s from a pipe, {method}"
        print(f"| {name} | {seconds:.1f} | {peak:.0f} | {rate / 1e6:.1f} |")
        missed |= rate < RADIO_RATE
    sys.exit("MISSED: too much memory, or too slow" if missed else 0)


if __name__ == "__main__":
    main()
