from fractions import Fraction
from math import floor

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from qtfence.reference.fixed import narrow


@given(st.integers(-(2**40), 2**40), st.integers(0, 20), st.integers(2, 30))
def test_narrow_rounds_halves_up_and_saturates(value, bits, width):
    nearest = floor(Fraction(value, 2**bits) + Fraction(1, 2))
    expected = max(-(2 ** (width - 1)), min(nearest, 2 ** (width - 1) - 1))
    assert narrow(value, bits, width) == expected
    assert narrow(np.array([value]), bits, width) == [expected]
