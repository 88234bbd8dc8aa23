"""Which nodes bear on an output in plain view, so that a few points show how much."""

from collections.abc import Collection, Sequence

from xlsheet.formula import graph
from xlsheet.formula.graph import Node

_FEW = 8
"""A factor that rests on more abrupt nodes than this is a sum of them, which none can shut off."""


def veiled(nodes: Sequence[Node], abrupt: Collection[Node]) -> set[Node]:
    """Those whose effect passes through an abrupt node, or is scaled by a few of them.

    `nodes` holds each after its operands.
    """
    behind: dict[Node, frozenset[Node] | None] = {}
    for node in nodes:
        parts = [behind[operand] for operand in node.operands]
        own = frozenset([node] if node in abrupt else ()).union(*filter(None, parts))
        behind[node] = None if None in parts or len(own) > _FEW else own
    found: set[Node] = set()
    for node in reversed(nodes):
        operation, operands = node.operation, node.operands
        if node in found or node in abrupt:
            found.update(operands)
        elif operation and operation.first_branch is not None:
            found.update(operands[operation.first_branch :])
        elif operation not in {graph.ADD, graph.SUBTRACT}:
            scaling = [at for at, operand in enumerate(operands) if behind[operand]]
            found.update(each for at, each in enumerate(operands) if set(scaling) - {at})
    return found
