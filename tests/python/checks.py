import numpy as np


def assert_close(actual, expected):
    """The library's promise: equal shapes, NaN in the same places, and values within 1e-12."""
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-12)


def assert_same_report(actual, expected):
    assert actual.n == expected.n
    assert actual.names == expected.names
    assert_close(actual.correlation, expected.correlation)
    np.testing.assert_allclose(actual.mean, expected.mean, rtol=1e-12)
    np.testing.assert_allclose(actual.stddev, expected.stddev, rtol=1e-12)
