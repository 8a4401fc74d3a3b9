"""The side of a section that a moment compresses, with h upright and the free edges to the right."""

from typing import Any

import numpy as np

from calib.data.table import Array

TOP, EDGES, WEB = 1j, 1 + 0j, -1 + 0j  # as directions, which is how the strips take them


def side(upright: Any, minor: Any, edges: Any, web: Any) -> Array:
    """`upright` is where the major axis is parallel to b. A compressed `web` or `edges` win over the axis."""
    return np.select([web, edges | (upright == minor)], [WEB, EDGES], TOP)
