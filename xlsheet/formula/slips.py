"""Spotting formulas that are valid, but probably not what their author meant."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from xlsheet.formula import graph
from xlsheet.formula.graph import Node
from xlsheet.formula.program import distinct
from xlsheet.formula.values import Value, as_matrix

_MOST_TERMS = 24
_DEGREE = math.pi / 180
_LOOKUPS = {"VLOOKUP", "HLOOKUP", "XLOOKUP", "MATCH", "XMATCH"}


class Suspect(NamedTuple):
    """A call that can be judged once the inputs are known."""

    place: str
    function: str
    evidence: Node
    """Of an angle, the part that no factor of pi has converted; of a lookup, its result."""

    @property
    def is_lookup(self) -> bool:
        return self.function in _LOOKUPS

    def warning(self, typical: float, *nudged: float) -> str | None:
        """Given the evidence at typical inputs, and with the random ones nudged either way."""
        if self.is_lookup:
            if math.isnan(typical) or not all(map(math.isnan, nudged)):
                return None
            return (
                f"{self.place}: {self.function} needs an exact match, and finds none once a "
                "variable moves; interpolate in the table, or ask for an approximate match"
            )
        if not abs(typical) > (math.pi if self.function == "TAN" else 2 * math.pi):
            return None
        return (
            f"{self.place}: {self.function} takes radians but is given {typical:.4g}, "
            "which looks like degrees; wrap the angle in RADIANS()"
        )


def suspects_in(place: str, function: str, first: Value, result: Value) -> list[Suspect]:
    """For a call, given its first argument and its result."""
    if function in _LOOKUPS:
        found = as_matrix(result).rows[0][0].number
        return [Suspect(place, function, found)] if found.value is None else []
    if function not in {"SIN", "COS", "TAN"}:
        return []
    unconverted = [
        term * factor
        for term, factor in _terms(as_matrix(first).rows[0][0].number)
        # A large product, as in SIN(omega*t), is usual in a wave but not in a tangent.
        if (_is_plain(term, factor) and (function == "TAN" or term.operation is None))
        or (term.value is None and _is_plain(term, factor * _DEGREE))
    ]
    return [Suspect(place, function, graph.total(unconverted))] if unconverted else []


def _is_plain(term: Node, factor: float) -> bool:
    """Whether it is a round number, or a round share of something, with no pi in it."""
    size = abs(factor * (term.value or 1))
    usual = 1 < size <= 360 if term.value is not None else 0.2 < size <= 2
    return usual and abs(size * 300 - round(size * 300)) < 1e-6


def _terms(root: Node) -> Iterator[tuple[Node, float]]:
    """The node as a sum of other nodes, each with its fixed factor."""
    pending, budget = [(root, 1.0)], _MOST_TERMS
    while pending:
        node, factor = pending.pop()
        operation, budget = node.operation if budget > 0 else None, budget - 1
        if operation is graph.NEGATE:
            pending.append((node.operands[0], -factor))
        elif operation in {graph.ADD, graph.SUBTRACT}:
            first, second = node.operands
            pending += [(first, factor), (second, factor if operation is graph.ADD else -factor)]
        elif operation is graph.MULTIPLY and (fixed := node.operands[0].value):
            pending.append((node.operands[1], factor * fixed))
        elif operation in {graph.MULTIPLY, graph.DIVIDE} and (fixed := node.operands[1].value):
            scaled = factor * fixed if operation is graph.MULTIPLY else factor / fixed
            pending.append((node.operands[0], scaled))
        else:
            yield node, factor


def is_bare_ratio(output: Node) -> bool:
    """Whether it is a ratio with nothing taken off it, as a factor of safety is."""
    pending, seen, divided = [output], set(), False
    while pending:
        node = pending.pop()
        operation = node.operation
        if node in seen:
            continue
        seen.add(node)
        if operation is graph.DIVIDE:
            if _is_scaled_margin(*node.operands):
                return False
            divided = True
        elif operation is None or operation in {graph.SUBTRACT, graph.NEGATE}:
            if operation or (node.value or 0) < 0:
                return False
        elif operation.is_rounding:
            pending.append(node.operands[0])
        elif operation in {graph.ADD, graph.MULTIPLY} or operation.first_branch is not None:
            pending += node.operands[operation.first_branch or 0 :]
    return divided


def _is_scaled_margin(numerator: Node, denominator: Node) -> bool:
    """(R - S)/1000 and (R - S)/S are margins, while (W - U)/T and (qu - q)/(p - q) are not."""
    if denominator.value is not None:
        return _has_difference(numerator)
    if not _has_difference(numerator):
        return False
    numerator, denominator = distinct([numerator, denominator])[1]
    above = dict(_terms(numerator))
    below = [term for term, _ in _terms(denominator) if term.value is None]
    return all(term in above for term in below)


def _has_difference(node: Node) -> bool:
    """Whether it is a difference, the least of some, or a multiple of one."""
    pending, seen = [node], {node}
    while pending:
        current = pending.pop()
        operation = current.operation
        if any(factor * (term.value or 1) < 0 for term, factor in _terms(current)):
            return True
        if operation and (operation is graph.MULTIPLY or operation.first_branch is not None):
            fresh = set(current.operands[operation.first_branch or 0 :]) - seen
            seen |= fresh
            pending += fresh
    return False
