"""What `write_export` reports."""

import pytest

from qtfence.hdl import write_export


@pytest.fixture(autouse=True)
def no_files(monkeypatch):
    monkeypatch.setattr("qtfence.hdl.export.writing.export_package", lambda *_, **__: {})


@pytest.mark.parametrize(
    ("options", "noted"),
    [
        ({"core": "inf", "rate": 48000}, True),
        ({"core": "inf"}, False),
        ({"core": "inf", "rate": 48000, "clock": 1e6}, False),
        ({"core": "fir", "rate": 48000, "band": [(0, 7000)]}, False),
        ({"method": "inf", "rate": 48000}, False),
    ],
)
def test_a_rate_is_noted_only_where_it_has_no_effect(tmp_path, options, noted):
    notes = []
    write_export(tmp_path, note=notes.append, **options)
    assert notes == ["`rate` has no effect on this inf core."] * noted


@pytest.mark.parametrize(("register_ready", "latency"), [(False, 7), (True, 8)])
def test_the_latency_counts_a_registered_ready(tmp_path, register_ready, latency):
    export = write_export(tmp_path, core="inf", step=20, register_ready=register_ready)
    assert export.latency == latency
