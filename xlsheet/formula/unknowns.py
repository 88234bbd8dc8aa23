"""Inputs that stand for what is yet to be solved, and putting other nodes in their place."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

from xlsheet.formula.graph import Node, apply, in_order

_FIRST_SPARE = 2**32
_spare_slots = count(_FIRST_SPARE)


def unknown() -> Node:
    """An input that no program has: a routine takes it, or `substituted` replaces it."""
    return Node(slot=next(_spare_slots))


def slots_of(inputs: Iterable[Node]) -> list[int]:
    return [each.slot for each in inputs if each.slot is not None]


def slots_read(roots: Sequence[Node]) -> set[int]:
    return set(slots_of(in_order(roots)))


def moved_by(roots: Sequence[Node], slots: Iterable[int]) -> Iterator[Node]:
    """In order, each node that reads one of these slots, and perhaps some that do not.

    For unknowns it leaves out all that is older, which in a row of solves is nearly everything.
    """
    if (first := min(slots, default=0)) < _FIRST_SPARE:
        return in_order(roots)
    for node in in_order(roots, skip=lambda known: known.last_slot is not None):
        node.last_slot = max(
            (each.last_slot or 0 for each in node.operands), default=node.slot or 0
        )
    return in_order(roots, skip=lambda known: (known.last_slot or 0) < first)


def substituted(roots: Sequence[Node], by_slot: Mapping[int, Node]) -> list[Node]:
    """The nodes with some inputs replaced. What becomes constant is folded."""
    new: dict[Node, Node] = {}
    _substitute(moved_by(roots, by_slot), by_slot, new)
    return [new.get(root, root) for root in roots]


class Substitution:
    """`substituted` for roots that come a few at a time, so that no node is worked out twice.

    A slot may be added to `by_slot` until some root has read it.
    """

    def __init__(self, by_slot: Mapping[int, Node]) -> None:
        self.by_slot = dict(by_slot)
        self._seen: set[Node] = set()
        self._new: dict[Node, Node] = {}

    def __call__(self, roots: Sequence[Node]) -> list[Node]:
        nodes = list(in_order(roots, skip=self._seen.__contains__))
        _substitute(nodes, self.by_slot, self._new)
        self._seen.update(nodes)
        return [self._new.get(root, root) for root in roots]


def _substitute(nodes: Iterable[Node], by_slot: Mapping[int, Node], new: dict[Node, Node]) -> None:
    for node in nodes:
        if node.slot is not None and node.slot in by_slot:
            new[node] = by_slot[node.slot]
        elif node.operation and not new.keys().isdisjoint(node.operands):
            new[node] = apply(node.operation, *[new.get(each, each) for each in node.operands])
