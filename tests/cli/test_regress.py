import re
from pathlib import Path
from xml.etree import ElementTree

from qtfence.cli import main
from qtfence.reference import ChainSpec, InfSpec, design_to_toml
from qtfence.reference.fencing.tracker import TrackerModel


def test_a_design_passes_with_coverage(qtfence):
    Path("mine.toml").write_text(design_to_toml(ChainSpec(remover=InfSpec(step=9))))
    printed = qtfence("regress --design mine.toml --cases 1 --seed 1 --coverage -o out")
    assert int(re.search(r"toggle (\d+)%", printed)[1]) > 50
    assert ElementTree.parse("out/junit.xml").find("testsuite").get("failures") == "0"


def test_a_failure_gives_the_sample_a_command_and_a_waveform(monkeypatch, capsys):
    right = TrackerModel.process

    def wrong(self, block):
        output = right(self, block)
        output[123] += 1
        return output

    monkeypatch.setattr(TrackerModel, "process", wrong)
    assert main(["regress", "--core", "tracker", "--cases", "1", "--seed", "5", "-o", "out"]) == 1
    printed = capsys.readouterr().out
    assert "sample 123 is" in printed
    assert "m_axis_tdata" in Path("out/tracker-5.vcd").read_text()
    assert "sample 123" in ElementTree.parse("out/junit.xml").find(".//failure").get("message")

    assert main(re.search(r"repeat: qtfence (.*)", printed)[1].split()) == 1
    assert capsys.readouterr().out.splitlines()[0] == printed.splitlines()[0]
