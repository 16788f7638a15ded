from pathlib import Path

import numpy as np
import soundfile

from qtfence.hdl import Chain, to_verilog
from qtfence.reference import load_design


def test_a_tuned_design_is_what_clean_and_verilog_use(qtfence, clicky):
    clicky(channels=2)
    assert "Found 24 pulses" in qtfence("tune in.wav -o design.toml --taps 15")
    qtfence("clean in.wav blind.wav --taps 15")
    qtfence("clean in.wav designed.wav --design design.toml")
    assert Path("designed.wav").read_bytes() == Path("blind.wav").read_bytes()
    qtfence("verilog --design design.toml -o .")
    assert Path("qtfence.v").read_text() == to_verilog(Chain(load_design("design.toml")))


def test_a_design_for_another_rate_is_refused(qtfence, refused, clicky):
    clicky()
    qtfence("tune in.wav")
    soundfile.write("slow.wav", np.zeros(100), 8000)
    assert "is for 48 kHz, not for 8 kHz" in refused("clean slow.wav out.wav --design design.toml")


def test_tune_never_overwrites_the_recording(refused, clicky):
    clicky()
    assert "overwrite" in refused("tune in.wav -o ./in.wav")


def test_iq_with_a_one_sided_band(qtfence):
    tone = 0.5 * np.exp(-2j * np.pi * 15000 / 48000 * np.arange(5000))
    wanted = np.stack([tone.real, tone.imag], axis=1)
    soundfile.write("in.wav", wanted + 0.02 * (np.arange(5000) % 500 == 250)[:, None], 48000)
    assert "repaired 10 of 5,000" in qtfence("clean in.wav out.wav --iq --band -20k:5k")
    assert abs(soundfile.read("out.wav")[0] - wanted).max() < 0.001
