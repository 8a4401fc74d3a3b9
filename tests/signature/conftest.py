import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat


@pytest.fixture
def channel():
    """The lipped channel 72×36×15×1 on its centre line, with sharp corners."""

    def make(**more):
        row = {"id": "C", "shape": "lipped-channel", "h": 72, "b": 36, "c": 15, "t": 1, "centreline": True, "E": 2e5}
        return pd.DataFrame([{key: value for key, value in (row | more).items() if value is not None}])

    return make


def _model(points, t=1.0):
    n = len(points)
    return {
        "prop": np.array([[100, 2e5, 2e5, 0.3, 0.3, 2e5 / 2.6]]),
        "node": np.c_[np.arange(1, n + 1), np.real(points), np.imag(points), np.ones((n, 5))],
        "elem": np.c_[np.arange(1, n), np.arange(1, n), np.arange(2, n + 1), np.full((n - 1, 2), [t, 100])],
        "springs": 0,
        "constraints": 0,
        "GBTcon": {"glob": 0, "dist": 0, "local": 0, "other": 0},
    }


@pytest.fixture
def plate():
    """CUFSM's variables for a plate 100×1 under a stress of 1, whose long edges are simply supported."""
    model = _model(np.linspace(0, 100, 9)) | {"lengths": np.array([[50.0, 100.0, 200.0]])}
    model["node"][[0, -1], 4] = 0
    return model


@pytest.fixture
def channel_model():
    """The same channel as `channel`, with 21 nodes."""
    corners, counts = [36 + 15j, 36, 0, 72j, 36 + 72j, 36 + 57j], (2, 4, 8, 4, 2)
    walls = [np.linspace(*corners[i : i + 2], n, endpoint=False) for i, n in enumerate(counts)]
    return _model(np.r_[*walls, corners[-1]]) | {"lengths": np.array([[57.0, 462.0]])}


@pytest.fixture
def mat():
    def save(variables, **changes):
        savemat("model.mat", {key: value for key, value in (variables | changes).items() if value is not None})
        return "model.mat"

    return save
