import math

import numpy as np
import pytest

from xlsheet.methods.roots import Bracket, crossing


@pytest.mark.parametrize(
    ("excess", "bracket", "root"),
    [
        (lambda x: np.exp(x) - 5, Bracket(0, 3), math.log(5)),
        (lambda x: 2 - x**3, Bracket(4, 0.1), 2 ** (1 / 3)),
        (lambda x: np.maximum(x - 1.7, 1.02 * (x - 1.7)) - 1e-4, Bracket(1, 2), 1.7 + 1e-4 / 1.02),
        (lambda x: x - 1.3 + np.where(x > 1.3, 1e-5, -1e-5), Bracket(1, 2), 1.3),
        (lambda x: x - 1.001, Bracket(1, 2), 1.001),
    ],
)
def test_a_crossing_is_found_to_its_tolerance(excess, bracket, root):
    assert crossing(excess, bracket) == pytest.approx(root, rel=2e-10)
