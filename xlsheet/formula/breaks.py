"""Gathering the breaks that a formula's operations declare into the places that a search visits."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from xlsheet.arrays import Array
from xlsheet.formula import graph
from xlsheet.formula.branches import branches_of
from xlsheet.formula.graph import Break, Node, Operation, apply, building, in_order
from xlsheet.formula.program import Program, distinct
from xlsheet.formula.spans import Spans
from xlsheet.formula.veils import veiled
from xlsheet.methods.places import Branches, Hold, Holds, Key, Keys, Places, Span

_BETWEEN = Operation(lambda key, low, high: np.minimum(np.maximum(key, low), high))
_SWITCHES = {"jump", "bend"}
_ABRUPT = {*_SWITCHES, "rise", "turn"}
_KEEP_ZERO = {np.abs, np.sqrt, np.power}
"""Each of these is 0 only where its first operand is."""
_MOST_WAYS = 3


class _Use(NamedTuple):
    """An operation's own key, as `scale` times one of the formula's keys, plus `shift`."""

    key: int
    scale: float
    shift: float
    is_by_sign: bool
    """Whether the operation's only level is 0."""

    @property
    def zero(self) -> float:
        return _tidy(-self.shift / self.scale)

    def own_key(self, key: Node) -> Node:
        """Where only its sign matters, no rounding can put that wrong."""
        return (key - self.zero) * self.scale if self.is_by_sign else key * self.scale + self.shift

    def side(self, above: bool) -> Hold:
        """Where the operation's own key is above 0, or below."""
        ends = (self.zero, math.inf) if above == (self.scale > 0) else (-math.inf, self.zero)
        return Hold(self.key, *ends)


class _Identity(NamedTuple):
    """Operations that agree in these share a key, and so throw together."""

    base: Node
    is_switch: bool
    period: float
    phase: float


@building()
def places_of(output: Node, names: Sequence[str], varying: Sequence[str]) -> Places | None:
    """A break that no varying input moves hides nothing from a search, and is left out."""
    moving = set(varying)
    found = _Gathering(output, len(names), {at for at, name in enumerate(names) if name in moving})
    if not found.numbers:
        return None
    return Places(found.keys(), found.read, found.spans, found.branches())


class _Gathering:
    def __init__(self, output: Node, inputs: int, varying: set[int]) -> None:
        self._inputs, self._varying = inputs, varying
        self._nodes, (self._output,) = distinct([_opened(output, {})])
        self._order = {node: at for at, node in enumerate(self._nodes)}
        self._sloped = _sloped(self._nodes, varying)
        self._gaps: dict[tuple[Node, ...], Node] = {}
        self.numbers: dict[_Identity, int] = {}
        self._uses: dict[Node, list[_Use]] = {}
        self._levels: dict[int, set[float]] = {}
        self._jumping: set[int] = set()
        magnified: set[Node] = set()
        for node in reversed(self._nodes):
            breaks = node.operation.breaks if node.operation else None
            if node in magnified:
                magnified.update(node.operands)
            if not breaks or self._sloped.isdisjoint(node.operands):
                continue
            is_tame = breaks.kind == "turn" and node not in magnified
            key = None if is_tame and not breaks.magnifies else breaks.key(*node.operands)
            # A switch against a constant magnifies too: MAX(0, 1 - x^2) is a crest.
            if key and (breaks.magnifies or breaks.kind in _SWITCHES):
                magnified.add(graph.as_linear(key)[0])
            if key and breaks.levels and not is_tame:
                self._uses[node] = list(self._register(key, breaks))

    def _register(self, key: Node, breaks: Break) -> Iterator[_Use]:
        is_switch = breaks.kind in _SWITCHES
        is_by_sign = breaks.levels == (0,) and not breaks.period
        for base, scale, shift in _parts(key, is_by_sign and not is_switch):
            if self._sloped.isdisjoint([base] if base in self._order else in_order([base])):
                continue
            if is_switch and base.operation is graph.SUBTRACT:
                # So that a > b and MIN(b, a) have one key.
                ordered = tuple(sorted(base.operands, key=self._order.__getitem__))
                scale *= 1 if ordered == base.operands else -1
                base = self._gaps.setdefault(ordered, Node(graph.SUBTRACT, ordered))
            period = breaks.period / abs(scale)
            levels = [(level - shift) / scale for level in breaks.levels]
            levels = [levels[0] % period] if period else list(map(_tidy, levels))
            phase = round(levels[0] / period, 9) % 1 if period else 0
            identity = _Identity(base, is_switch, _tidy(period), phase)
            number = self.numbers.setdefault(identity, len(self.numbers))
            self._levels.setdefault(number, set()).update(filter(math.isfinite, levels))
            if breaks.kind == "jump":
                self._jumping.add(number)
            yield _Use(number, scale, shift, is_by_sign)

    def keys(self) -> Keys:
        gates, offsets = self._gates(), [0.0] * len(self.numbers)
        for uses in self._uses.values():
            for use in uses:
                offsets[use.key] = max(offsets[use.key], 0 if use.is_by_sign else abs(use.zero))
        keys = [
            Key(
                is_switch,
                sorted(self._levels[at]) or [0.0],
                period,
                gates[at],
                offsets[at],
                at in self._jumping,
            )
            for (_, is_switch, period, _), at in self.numbers.items()
        ]
        keys = [key._replace(levels=key.levels[:1]) if key.period else key for key in keys]
        return Keys(keys, len(self._nodes) + 4 * len(keys), self._veiled_keys)

    def branches(self) -> Branches | None:
        if len(parts := branches_of(self._output)) == 1:
            return None
        inner = list(in_order(parts))
        within = frozenset(use.key for node in inner for use in self._uses.get(node, ()))
        if any(identity.is_switch for identity, at in self.numbers.items() if at in within):
            return None
        parts = [*filter(_sloped(inner, self._varying).__contains__, parts), self._output]
        return Branches(Program(parts, self._inputs), within) if len(parts) > 1 else None

    def _veiled_keys(self) -> set[int]:
        kinds = {node: node.operation and node.operation.breaks for node in self._uses}
        abrupt = {node for node, breaks in kinds.items() if breaks and breaks.kind in _ABRUPT}
        hidden = veiled(self._nodes, abrupt)
        return {use.key for node, uses in self._uses.items() if node in hidden for use in uses}

    def _gates(self) -> dict[int, list[Holds]]:
        """For each use of a key, the sides of switches that every path on to the output needs."""
        bits: dict[Hold, int] = {}
        needs = {self._output: 0}
        by_key: dict[int, set[int]] = {key: set() for key in self._levels}
        for node in reversed(self._nodes):
            sides = self._sides(node)
            for at, operand in enumerate(node.operands):
                own = bits.setdefault(sides[at], 1 << len(bits)) if at in sides else 0
                needs[operand] = needs.get(operand, -1) & (needs[node] | own)
            for use in self._uses.get(node, ()):
                by_key[use.key].add(needs[node])
        holds, gates = list(bits), {}
        for key, ways in by_key.items():
            # A key with many uses keeps only what they all need.
            kept = sorted(ways) if len(ways) <= _MOST_WAYS else [reduce(and_, ways)]
            each = [
                tuple(holds[at] for at in _set_bits(way) if holds[at].key != key) for way in kept
            ]
            gates[key] = list(dict.fromkeys(each))
        return gates

    def _sides(self, node: Node) -> dict[int, Hold]:
        """By the place of an operand, what a switch must do for that one to bear on the node."""
        operation, operands = node.operation, node.operands
        if operation is graph.SELECT:
            return {at: side for at in (1, 2) for side in self._where(operands[0], at == 1)}
        if operation is graph.MULTIPLY:
            return {at: side for at in (0, 1) for side in self._where(operands[1 - at], True)}
        if operation and operation.first_branch == 0:
            return {at: use.side(at == 1) for use in self._uses.get(node, ()) for at in (0, 1)}
        return {}

    def _where(self, test: Node, truth: bool) -> list[Hold]:
        """The side on which a comparison has this truth. Empty for any other node."""
        if not (test.operation and test.operation.is_comparison and test in self._uses):
            return []
        above = bool(test.operation.function(np.float64(1), np.float64(0)))
        return [use.side(above == truth) for use in self._uses[test]]

    def read(self, points: Array, bounds: tuple[Array, Array] | None) -> Array:
        return self._held(np.concatenate([points, *bounds])) if bounds else self._free(points)

    def spans(self, ends: Array) -> Sequence[Span]:
        return self._spans(ends.tolist())

    @cached_property
    def _spans(self) -> Spans:
        return Spans([identity.base for identity in self.numbers], self._inputs)

    @cached_property
    def _free(self) -> Program:
        return Program([identity.base for identity in self.numbers], self._inputs)

    @cached_property
    @building()
    def _held(self) -> Program:
        """Each switch acts on its key as bounded, and all that reads a ridge's key does too."""
        count, bases = len(self.numbers), [identity.base for identity in self.numbers]
        ridges: dict[Node, list[int]] = {}
        for identity, at in self.numbers.items():
            ridges.setdefault(identity.base, []).extend([] if identity.is_switch else [at])
        unbounded: dict[Node, Node] = {}
        rebuilt: dict[Node, Node] = {}

        def bounded(value: Node, at: int) -> Node:
            slot = self._inputs + at
            return Node(_BETWEEN, (value, Node(slot=slot), Node(slot=slot + count)))

        def rebuild(old: Node) -> Node:
            if old not in rebuilt:
                operands = tuple(map(rebuild, old.operands))
                new = old if operands == old.operands else Node(old.operation, operands)
                operation, uses = old.operation, self._uses.get(old)
                if uses and operation and operation.breaks and operation.breaks.kind in _SWITCHES:
                    (use,), held = uses, operation.breaks.held
                    rebuild(bases[use.key])
                    key = use.own_key(bounded(unbounded[bases[use.key]], use.key))
                    new = held(key, *operands) if held else apply(operation, key, *operands[1:])
                unbounded[old] = new
                for at in ridges.get(old, ()):
                    new = bounded(new, at)
                rebuilt[old] = new
            return rebuilt[old]

        for node in self._nodes:  # In order, so that the recursion stays shallow.
            rebuild(node)
        outputs = [*map(unbounded.__getitem__, bases), rebuilt[self._output]]
        return Program(outputs, self._inputs + 2 * count)


def _opened(output: Node, rebuilt: dict[Node, Node]) -> Node:
    """The same value, with each operation that can be opened in its simplest terms."""
    for node in in_order([output], skip=rebuilt.__contains__):
        operation, operands = node.operation, tuple([rebuilt[each] for each in node.operands])
        if simpler := operation and operation.opened and operation.opened(*operands):
            new = _opened(simpler, rebuilt)
        else:
            new = node if operands == node.operands else Node(operation, operands)
        rebuilt[node] = rebuilt[new] = new
    return rebuilt[output]


def _sloped(nodes: Sequence[Node], varying: set[int]) -> set[Node]:
    """The nodes that move with a varying input. The others are constant between switches."""
    sloped: set[Node] = set()
    for node in nodes:
        operation = node.operation
        if operation is None:
            sloped.update([node] if node.slot in varying else [])
        elif not (
            operation.is_comparison
            or operation.is_search
            or operation is graph.IS_ERROR
            or (operation.breaks and operation.breaks.kind == "jump")
            or sloped.isdisjoint(node.operands[operation.first_branch or 0 :])
        ):
            sloped.add(node)
    return sloped


def _parts(key: Node, as_factors: bool) -> Iterator[tuple[Node, float, float]]:
    """The key as a base, a scale and a shift; or, for its zeros, each of its factors so."""
    pending, seen = [key], {key}
    while pending:
        base, scale, shift = graph.as_linear(pending.pop())
        if as_factors and not shift and base.operation in {graph.MULTIPLY, graph.DIVIDE}:
            factors = base.operands[: 1 if base.operation is graph.DIVIDE else 2]
            pending += [factor for factor in dict.fromkeys(factors) if factor not in seen]
            seen.update(factors)
        elif as_factors and not shift and base.operation and base.operation.function in _KEEP_ZERO:
            pending.append(base.operands[0])
        elif scale and math.isfinite(scale + shift):
            yield base, scale, shift


def _tidy(level: float) -> float:
    """So that a level reached by two sums is one level."""
    return float(f"{level:.13g}")


def _set_bits(bits: int) -> Iterator[int]:
    while bits:
        yield (at := bits.bit_length() - 1)
        bits ^= 1 << at
