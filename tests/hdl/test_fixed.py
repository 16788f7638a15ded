import pytest
from amaranth import Const, Module, Shape
from amaranth.sim import Simulator

from qtfence.hdl.base.fixed import narrow, round_off, times
from qtfence.reference import fixed


def evaluate(expressions):
    values = []

    async def read(context):
        values.extend(map(context.get, expressions))

    simulator = Simulator(Module())
    simulator.add_testbench(read)
    simulator.run()
    return values


@pytest.mark.parametrize("shape", [Shape(7, signed=True), Shape(7)])
@pytest.mark.parametrize(("bits", "width"), [(0, 4), (0, 7), (1, 6), (3, 4), (3, 9)])
def test_narrow_equals_its_twin_on_every_value(shape, bits, width):
    codes = [Const(code, shape) for code in range(128)]
    expected = [fixed.narrow(code.value, bits, width) for code in codes]
    assert evaluate([narrow(code, bits, width) for code in codes]) == expected


@pytest.mark.parametrize(("bits", "width"), [(0, 7), (1, 7), (3, 5)])
def test_rounding_adds_a_bit_only_for_its_carry(bits, width):
    assert len(round_off(Const(0, 7), bits)) == width


@pytest.mark.parametrize("value", [-128, -1, 0, 77, 255])
def test_times(value):
    assert evaluate([times(Const(value), k) for k in range(200)]) == [value * k for k in range(200)]
