"""The `correlation` argument: a matrix, a triangle, a labelled matrix, or name | name | rho."""

from collections.abc import Iterator, Sequence
from itertools import chain, combinations

import numpy as np

from udfs.tables.grid import Entry, Grid, Lines, transposed
from udfs.tables.headers import Vocabulary
from udfs.tables.names import find_name, require_name
from udfs.tables.numbers import is_text, tidy
from xlsheet.arrays import Array
from xlsheet.errors import InputError
from xlsheet.formula.book import Rows

_RHO = Vocabulary(
    "column", {"rho": "rho|ρ|r|correlation|corr|coefficient|correlation coefficient|value|相关系数"}
)
_PLACEHOLDERS = {"-", "—", "/", "sym", "sym.", "symmetric", "对称"}
_Pair = tuple[str, str, Entry, float]


def read_correlation(grid: Grid, names: Sequence[str]) -> Array | None:
    """The full matrix in the order of `names`; None for independent variables."""
    if grid.is_omitted:
        return None
    if (plain := _plain_matrix(grid.rows, names)) is not None:
        return plain
    # Calc passes an argument that is skipped as 0.
    if grid.blank or [[entry.value for entry in line] for line in grid.lines] == [[0]]:
        return None
    matrix, place = np.eye(len(names)), {name: at for at, name in enumerate(names)}
    given: set[tuple[int, int]] = set()
    for first, second, entry, rho in _pairs(grid, names):
        i, j = place[first], place[second]
        subject = f"{entry.place}: the correlation of {first} and {second} is {rho:g}"
        if abs(rho) > 1:
            raise InputError(f"{subject}; give a value from -1 to 1")
        if i == j and abs(rho - 1) > 1e-9:
            raise InputError(f"{subject}; put 1 on the diagonal")
        if (i, j) in given and abs(rho - matrix[i, j]) > 1e-9:
            raise InputError(
                f"{subject} here but {matrix[i, j]:g} before, so it is not symmetric; "
                "make the two equal"
            )
        matrix[i, j] = matrix[j, i] = rho
        given |= {(i, j), (j, i)}
    return matrix


def _plain_matrix(rows: Rows, names: Sequence[str]) -> Array | None:
    """A sound matrix or triangle in the variables' order, read as one array, as a field needs.

    None for anything else, which is then read cell by cell, so that a message can name the cell.
    """
    if len(rows) == len(names) + 1 and all(
        list(labels) == list(names) for labels in (rows[0][1:], [row[0] for row in rows[1:]])
    ):
        rows = [row[1:] for row in rows[1:]]
    if not len(rows) == len(rows[0]) == len(names):
        return None
    if not set(map(type, chain.from_iterable(rows))) <= {float, type(None)}:
        return None
    matrix = np.array(rows, dtype=float)
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    is_sound = (np.abs(matrix) <= 1) & (np.abs(matrix - matrix.T) <= 1e-9)
    return matrix if is_sound.all() and (matrix.diagonal() == 1).all() else None


def _is_word(entry: Entry) -> bool:
    return is_text(entry.value) and not _is_empty(entry)


def _is_empty(entry: Entry) -> bool:
    return entry.blank or (type(entry.value) is str and tidy(entry.value) in _PLACEHOLDERS)


def _is_datum(entry: Entry) -> bool:
    return not _is_empty(entry) and not is_text(entry.value)


def _pairs(grid: Grid, names: Sequence[str]) -> Iterator[_Pair]:
    lines = grid.lines
    if not any(_is_datum(entry) for line in lines for entry in line):
        first = next(entry for entry in lines[0] if not entry.blank)
        cure = "give a matrix, or rows of name | name | rho"
        if "=" in str(first.value):
            cure = "options come after it, so leave it empty with one more comma"
        raise InputError(f"{first.place}: holds no correlation; {cure}")
    for turned in (lines, transposed(lines)):
        data = [line for line in turned if any(map(_is_datum, line))]
        if all(sum(map(_is_word, line)) >= 2 and _is_listing(line, names) for line in data):
            return _listed(turned, names)
    return _matrix(lines, names)


def _is_listing(line: list[Entry], names: Sequence[str]) -> bool:
    """A matrix's line can also hold two words, when one is a title or a note."""
    return sum(map(_is_datum, line)) == 1 or len(_named(line, names)) >= 2


def _named(line: list[Entry], names: Sequence[str]) -> list[str]:
    found = [find_name(str(entry.value), names) for entry in line if _is_word(entry)]
    return [name for name in found if name]


def _listed(lines: Lines, names: Sequence[str]) -> Iterator[_Pair]:
    column, scale = None, 1.0
    for line in lines:
        data, named = [entry for entry in line if _is_datum(entry)], _named(line, names)
        if not data and len(named) < 2:
            for at, entry in enumerate(line):
                if _RHO.find_header(entry.value):
                    column, scale = at, 0.01 if "%" in tidy(str(entry.value)) else 1.0
            continue
        if len(named) < 2:
            for entry in filter(_is_word, line):
                require_name(str(entry.value), names, entry.place)
        if len(named) > 2 or (column is None and len(data) > 1):
            raise InputError(f"{line[0].place}: is not one pair; give rows of name | name | rho")
        entry = line[column] if column is not None else data[0] if data else line[-1]
        yield named[0], named[1], entry, entry.number() * (1 if "%" in str(entry.value) else scale)


def _matrix(lines: Lines, names: Sequence[str]) -> Iterator[_Pair]:
    rows = [at for at, line in enumerate(lines) if any(map(_is_datum, line))]
    columns = [at for at, line in enumerate(transposed(lines)) if any(map(_is_datum, line))]
    across, down = (
        _labels(lines, rows, columns, names),
        _labels(transposed(lines), columns, rows, names),
    )
    body = [[lines[i][j] for j in columns] for i in rows]
    if not across and not down:
        down, across = _by_position(body, names)
    elif len(rows) != len(columns) and not (across and down):
        raise InputError(f"{body[0][0].place}: the matrix is not square; select all of it")
    down, across = down or across, across or down
    blanks: dict[frozenset[str], Entry] = {}
    filled: set[frozenset[str]] = set()
    for first, line in zip(down, body, strict=True):
        for second, entry in zip(across, line, strict=True):
            if _is_empty(entry):
                blanks.setdefault(frozenset((first, second)), entry)
            else:
                filled.add(frozenset((first, second)))
                yield first, second, entry, entry.number()
    for pair in combinations(dict.fromkeys([*down, *across]), 2):
        if (key := frozenset(pair)) in blanks and key not in filled:
            raise InputError(
                f"{blanks[key].place}: the correlation of {pair[0]} and {pair[1]} is blank; "
                "type it, or 0 if they are independent"
            )


def _labels(
    lines: Lines, rows: list[int], columns: list[int], names: Sequence[str]
) -> Sequence[str]:
    """The names over the columns, from the nearest line above the numbers that has any."""
    for line in reversed(lines[: rows[0]]):
        heads = [line[at] for at in columns]
        if _named(heads, names) or (len(heads) > 1 and all(map(_is_word, heads))):
            labels = [require_name(entry.text(), names, entry.place) for entry in heads]
            for at, label in enumerate(labels):
                if label in labels[:at]:
                    raise InputError(f"{heads[at].place}: the name {label} is repeated; mend it")
            return labels
    return []


def _by_position(body: Lines, names: Sequence[str]) -> tuple[Sequence[str], Sequence[str]]:
    """The names of the rows and of the columns of a matrix without labels."""
    size, corner = len(body), body[0][0]
    square = size == len(body[0])
    if square and size == len(names):
        return names, names
    # A triangle may leave out its diagonal, which for two variables leaves one number.
    ones = square and size > 1 and all(body[k][k].value in {1, "1"} for k in range(size))
    if square and size == len(names) - 1 and not ones:
        for rows, shape in (
            (body, (names[1:], names[:-1])),
            (transposed(body), (names[:-1], names[1:])),
        ):
            if all(_is_empty(entry) for k, row in enumerate(rows) for entry in row[k + 1 :]):
                return shape
    raise InputError(
        f"{corner.place}: the matrix is {size} by {len(body[0])}, but there are {len(names)} "
        "variables; give it a row and a column for each, or label it with their names"
    )
