"""Reading a limit state such as MIN(sliding, bearing) - load as the least of several margins."""

from functools import cache

import numpy as np

from xlsheet.formula import graph
from xlsheet.formula.graph import Node

_MOST_BRANCHES = 8
"""Each gets a search of its own. For more, a tour of the bends between them is quicker."""
_DEEPEST = 12


def branches_of(output: Node) -> list[Node]:
    """Margins whose least is the output: itself alone, unless it has a MIN or a MAX at its top."""

    @cache
    def parts(node: Node, is_least: bool, depth: int) -> list[Node]:
        """Nodes of which this one is the least, or else the greatest."""
        found = split(node, is_least, depth + 1) if depth < _DEEPEST else []
        return found if 1 < len(found) <= _MOST_BRANCHES else [node]

    def split(node: Node, is_least: bool, depth: int) -> list[Node]:
        operation, (base, scale, shift) = node.operation, graph.as_linear(node)
        if base is not node:
            return [part * scale + shift for part in parts(base, is_least == (scale > 0), depth)]
        if operation and operation.function is (np.minimum if is_least else np.maximum):
            return [part for each in node.operands for part in parts(each, is_least, depth)]
        if operation is graph.ADD or operation is graph.SUBTRACT:
            first = parts(node.operands[0], is_least, depth)
            second = parts(node.operands[1], is_least == (operation is graph.ADD), depth)
            return [Node(operation, (one, other)) for one in first for other in second]
        return []

    return parts(output, True, 0)
