import numpy as np
import pytest


@pytest.fixture
def matrix():
    """Whole numbers that every real dtype holds, and not symmetric."""
    return np.random.default_rng(0).integers(0, 9, (8, 8)).astype(float)
