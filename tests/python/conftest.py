import matplotlib
import numpy as np
import pytest

matplotlib.use("agg")


@pytest.fixture
def rows():
    """400 rows of 3 series at different levels, in which series 0 leads series 1 by 2 rows."""
    data = np.random.default_rng(7).normal(size=(400, 3))
    data[2:, 1] += data[:-2, 0]
    data[:, 2] += 0.5 * data[:, 0]
    return data + np.array([0, 5, -3])
