"""Every release's names, flags, ports, registers and stored designs still work."""

import importlib
import json
from functools import reduce

import pytest
from released import promises

RELEASES = {path.stem: json.loads(path.read_text()) for path in promises.HERE.glob("*.json")}


def each(part):
    return pytest.mark.parametrize(
        ("release", "name"),
        [pytest.param(r, name, id=f"{c}-{name}") for c, r in RELEASES.items() for name in r[part]],
    )


def accepts(new, old):
    """Whether every call that suited the parameters `old` suits `new`."""

    def positional(parameters):
        return [name for name, kind, _ in parameters if kind.startswith("POSITIONAL")]

    def required(parameters):
        return {name for name, kind, needed in parameters if needed and "VAR" not in kind}

    return (
        positional(new)[: len(positional(old))] == positional(old)
        and {name for name, *_ in old} <= {name for name, *_ in new}
        and required(new) <= required(old)
    )


def test_the_check_of_parameters_can_fail():
    old = promises.parameters(lambda a, b=1, *, c=2: 0)
    assert accepts(promises.parameters(lambda a, b=1, d=0, *, c=2, e=3: 0), old)
    for broken in (lambda a, *, b=1, c=2: 0), (lambda a, b, *, c=2: 0), (lambda a, b=1: 0):
        assert not accepts(promises.parameters(broken), old)


@pytest.mark.parametrize("commit", RELEASES)
def test_public_names_take_their_parameters(commit):
    for name, old in RELEASES[commit]["names"].items():
        package, *path = name.split(".")
        thing = reduce(getattr, path, importlib.import_module(f"qtfence.{package}"))
        assert accepts(promises.parameters(thing), old), name


@each("flags")
def test_a_command_keeps_its_flags(release, name):
    assert set(release["flags"][name]) <= set(promises.flags(name))


@each("samples")
def test_a_stored_design_gives_the_same_samples(release, name):
    assert promises.samples(release["designs"][name]) == release["samples"][name]


@each("interfaces")
def test_an_export_keeps_its_ports_and_registers(release, name):
    assert promises.interface(release["designs"][name]) == release["interfaces"][name]
