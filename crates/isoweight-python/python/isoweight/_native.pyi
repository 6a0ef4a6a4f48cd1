from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._attendant import Attendant
from ._posing import Posing
from ._sample import Sampling
from ._solve import Solving
from .sklearn import _Selecting

VERSION: str
MAX_DENSE_VARIABLES: int

def sample(posing: Posing, sampling: Sampling, attendant: Attendant) -> dict[str, Any]: ...
def solve(posing: Posing, solving: Solving, attendant: Attendant) -> dict[str, Any]: ...
def select(
    columns: list[tuple[str, NDArray[np.float64] | list[str | None]]], selecting: _Selecting, attendant: Attendant
) -> dict[str, Any]: ...
