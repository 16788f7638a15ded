"""What `write_export` says about its options."""

import pytest

from qtfence.hdl import write_export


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
def test_a_rate_is_noted_only_where_it_has_no_effect(tmp_path, monkeypatch, options, noted):
    monkeypatch.setattr("qtfence.hdl.export.writing.export_package", lambda *_, **__: {})
    notes = []
    write_export(tmp_path, note=notes.append, **options)
    assert notes == ["`rate` has no effect on this inf core."] * noted
