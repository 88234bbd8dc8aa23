"""Finding the circular references among cells, and where to cut them open."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from typing import TypeVar

_T = TypeVar("_T", bound=Hashable)


def strong_components(
    roots: Iterable[_T], precedents: Callable[[_T], Iterable[_T]]
) -> Iterator[list[_T]]:
    """Groups whose members all feed one another, each after its precedents (Gabow's method)."""
    places: dict[_T, float] = {}
    unassigned: list[_T] = []
    starts = [-1]
    pending, begun = [iter(roots)], [-1]
    while pending:
        for item in pending[-1]:
            place = places.setdefault(item, count := len(unassigned))
            if place == count:
                unassigned.append(item)
                starts.append(count)
                begun.append(count)
                pending.append(iter(precedents(item)))
                break
            while place < starts[-1]:
                starts.pop()
        else:
            pending.pop()
            if starts[-1] == begun.pop() >= 0:
                start = starts.pop()
                group = unassigned[start:]
                del unassigned[start:]
                for member in group:
                    places[member] = math.inf
                yield group


def cut_open(precedents: Mapping[_T, Iterable[_T]], cells: Set[_T]) -> tuple[set[_T], list[_T]]:
    """For one group: some cells whose values leave no circle, and the other members in order."""

    def within(member: _T) -> list[_T]:
        return [each for each in precedents[member] if each in precedents]

    def cells_read(member: _T) -> list[_T]:
        return [
            c for each in within(member) for c in ([each] if each in cells else cells_read(each))
        ]

    def uncut(member: _T) -> list[_T]:
        return [each for each in within(member) if each not in cut]

    cut = _cuts({member: cells_read(member) for member in precedents if member in cells})
    roots = [each for member in precedents if member in cut for each in uncut(member)]
    return cut, [member for (member,) in strong_components(roots, uncut)]


def _cuts(precedents: Mapping[_T, Sequence[_T]]) -> set[_T]:
    """The walk starts from the cell that is read most, which is as a rule the sheet's own guess."""
    readers = Counter(item for read in precedents.values() for item in read)
    first = max(precedents, key=readers.__getitem__)
    found, seen, trail = set(), {first}, {first: iter(precedents[first])}
    while trail:
        for item in trail[next(reversed(trail))]:
            if item in trail:
                found.add(item)
            elif item not in seen:
                seen.add(item)
                trail[item] = iter(precedents[item])
                break
        else:
            trail.popitem()
    return found
