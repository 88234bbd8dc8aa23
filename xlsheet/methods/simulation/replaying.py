"""Normal numbers that are drawn only once.

Every simulation of one seed starts with the same numbers, whatever the problem. In a short one,
drawing them takes a quarter of the time.
"""

import math
from typing import Any

import numpy as np

from xlsheet.arrays import Array
from xlsheet.recent import Recent

_WORTH_KEEPING = range(2**11, 2**16 + 1)
_DRAWN: Recent[tuple[Array, Any]] = Recent(32)


class Replaying(np.random.Generator):
    """Over SFC64. It gives just what a plain generator would, and ends in the same state."""

    def standard_normal(self, size: Any = None, **options: Any) -> Any:  # type: ignore[override]
        if options or not isinstance(size, tuple) or math.prod(size) not in _WORTH_KEEPING:
            return super().standard_normal(size, **options)
        state = self.bit_generator.state
        key = size, state["state"]["state"].tobytes(), state["has_uint32"], state["uinteger"]
        known = _DRAWN.get(key)
        numbers, self.bit_generator.state = known or _DRAWN.put(
            key, (super().standard_normal(size), self.bit_generator.state)
        )
        return numbers.copy()
