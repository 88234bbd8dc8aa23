"""What the frames of one compilation share."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from xlsheet.errors import XlsheetError
from xlsheet.formula import graph
from xlsheet.formula.graph import Node, Operation
from xlsheet.formula.live.tracing import Path, Tracer
from xlsheet.formula.program import Merger
from xlsheet.formula.unknowns import Substitution, slots_of, unknown


class Work:
    def __init__(self, tracer: Tracer, inputs: Iterable[float] = ()) -> None:
        """`inputs` has their present values."""
        self.tracer, self.merger = tracer, Merger()
        self.refusals: dict[Operation | None, XlsheetError] = {}
        self.paths: dict[tuple[object, ...], Path] = {}
        self.candidates: set[int] = set()
        """The slots of the parameters of MIN_OVER, which have no one present value."""
        self.is_anchored = False
        """Whether something was solved at the inputs' present values."""
        self._present = Substitution({})
        self.anchored = Substitution({})
        """Puts each input and unknown at its present value, but for the candidates."""
        self.set_inputs(inputs)

    def set_inputs(self, values: Iterable[float]) -> None:
        by_slot = dict(enumerate(map(graph.node, values)))
        self._present = Substitution(self._present.by_slot | by_slot)
        self.anchored = Substitution(self.anchored.by_slot | by_slot)

    def at_present(self, nodes: Sequence[Node]) -> list[float]:
        self.is_anchored = True
        return [math.nan if node.value is None else node.value for node in self._present(nodes)]

    def unknowns(self, starts: Sequence[Node], are_candidates: bool = False) -> list[Node]:
        made, values = [unknown() for _ in starts], np.nan_to_num(self.at_present(starts))
        by_slot = dict(zip(slots_of(made), map(graph.node, values), strict=True))
        self._present.by_slot |= by_slot
        if are_candidates:
            self.candidates.update(by_slot)
        else:
            self.anchored.by_slot |= by_slot
        return made
