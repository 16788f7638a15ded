import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
import soundfile

QTFENCE = [sys.executable, "-m", "qtfence.cli"]


@pytest.fixture
def programmer(monkeypatch, tmp_path):
    """Puts a stand-in for a programmer on PATH, which notes its arguments in flashed.txt."""

    def install(name, then=""):
        Path(name).write_text(f'#!/bin/sh\necho "$@" > flashed.txt\n{then}\n')
        Path(name).chmod(0o755)

    real = shutil.which

    def which(name, **options):
        programmers = ("iceprog", "openFPGALoader")
        return real(name, path=str(tmp_path)) if name in programmers else real(name, **options)

    monkeypatch.setattr(shutil, "which", which)
    return install


def test_boards_are_listed(qtfence):
    assert re.search(r"ulx3s-85f +LFE5U-85F", qtfence("boards"))


def test_flash_builds_and_calls_the_programmer(qtfence, programmer, tmp_path):
    programmer("openFPGALoader")
    assert "MHz reached" in qtfence("flash --board icestick -o 'my; dir'")
    bitstream = tmp_path / "my; dir" / "icestick.bin"
    assert Path("flashed.txt").read_text() == f"--board ice40_generic --write-flash {bitstream}\n"
    ice40_preamble = bytes.fromhex("7eaa997e")
    assert ice40_preamble in bitstream.read_bytes()[:64]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--board icestick --step auto", "does not fit, needing"),
        ("--board icestick --method none --clock 240M", "misses timing"),
        ("--board icestick --audio", "not wired"),
        ("--board icebreaker --rate 10M", "need a clock of 60 MHz"),
        ("--board icebreaker --audio --channels 3", "stereo"),
        ("--board icebreaker --baud 12M", "8 times the baud rate"),
    ],
)
def test_a_design_that_cannot_work_is_never_flashed(refused, programmer, options, cause):
    programmer("iceprog")
    assert cause in refused(f"flash {options}")


def test_a_missing_programmer_is_explained(refused, programmer):
    assert "apt install openfpgaloader" in refused("flash --board ulx3s-12f")


def test_selftest_and_monitor_on_the_virtual_board(qtfence):
    assert "Self-test passed" in qtfence("selftest --port sim --method inf")
    shares = re.findall(
        r"repairs +([\d.]+)%", qtfence("monitor --port sim --method inf --seconds 0.5")
    )
    assert 0 < float(shares[-1]) < 20


def test_a_missing_port_is_named(refused):
    assert "no-such-port: No such file" in refused("selftest --port no-such-port")


def test_a_real_recording_after_a_host_was_killed(qtfence, refused, recordings):
    samples, rate = soundfile.read(recordings / "radio" / "fm_clicks_1kuns_pf.wav", 20000)
    soundfile.write("in.wav", samples, rate, "PCM_16")
    qtfence("clean in.wav model.wav --method inf")
    virtual = [*QTFENCE, "virtual", "--method", "inf", "--baud-error", "2"]
    with subprocess.Popen(virtual, stdout=subprocess.PIPE, text=True) as board:
        try:
            port = re.search(r"/dev/\S+\d", board.stdout.readline())[0]
            line = f"clean in.wav board.wav --engine board --port {port} --method inf"
            with subprocess.Popen([*QTFENCE, *line.split()]) as host:
                while not any(Path().glob(".qtfence*")):
                    time.sleep(0.01)
                time.sleep(0.8)
                host.kill()
            qtfence(line)
            assert "holds another design" in refused(f"{line} --beta 3")
        finally:
            board.terminate()
    assert board.returncode == 0
    assert Path("board.wav").read_bytes() == Path("model.wav").read_bytes()
