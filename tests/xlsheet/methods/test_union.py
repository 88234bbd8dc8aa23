import numpy as np
import pytest
from scipy import special

from xlsheet.methods.union import union_probability


@pytest.mark.parametrize(
    "betas", [[0.3, 1.0, 0.5, 2.0], [3.0, 3.0, 3.5, 3.5], [-0.5, 1.0, 1.0, 2.0]]
)
def test_outside_a_rectangle(betas):
    alphas = np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1]])
    across, along = 1 - special.ndtr(-np.reshape(betas, (2, 2))).sum(axis=1)
    assert union_probability(np.array(betas), alphas) == pytest.approx(1 - across * along, rel=2e-3)


def test_two_facing_planes_that_overlap_leave_nothing():
    assert union_probability(np.array([-1.0, 0.5]), np.array([[1.0], [-1]])) == pytest.approx(1)
