"""One row of a table, read by the names of its columns."""

import math
from collections.abc import Mapping
from types import TracebackType
from typing import TypeVar

from udfs.tables.grid import Entry, Grid
from udfs.tables.headers import Vocabulary
from udfs.tables.numbers import is_text, tidy, to_number
from xlsheet.errors import InputError

_T = TypeVar("_T")
_NOTHING = {"", "-", "—", "/"}


class Record:
    """One row of a table, or one column of a table laid sideways."""

    def __init__(
        self, entries: dict[str, Entry], headers: Mapping[str, Entry], sideways: bool
    ) -> None:
        self.entries, self.headers, self._sideways = entries, headers, sideways

    def has(self, column: str) -> bool:
        return column in self.entries and not self.entries[column].blank

    def place(self, column: str | None = None) -> str:
        """Such as "variables, row 3 (phi)", with the cell's address where it has one."""
        first = next(iter(self.entries.values()))
        line = f"column {first.column + 1}" if self._sideways else f"row {first.row + 1}"
        name = f" ({str(self.entries['name'].value).strip()[:40]})" if self.has("name") else ""
        cell = self.entries.get(column or "name", first).cell
        return f"{first.grid.label}, {line}{name}" + (f", cell {cell}" if cell else "")

    def in_percent(self, column: str) -> bool:
        """Whether the column's header has a percent sign, which scales its numbers."""
        return column in self.headers and "%" in tidy(str(self.headers[column].value))

    def has_percent_sign(self, column: str) -> bool:
        """Whether the cell holds text such as "20%"."""
        value = self.entries[column].value
        return isinstance(value, str) and "%" in tidy(value)

    def is_scaled(self, column: str) -> bool:
        """Whether the header divides this number by 100. Text such as "20%" does so itself."""
        return self.in_percent(column) and not self.has_percent_sign(column)

    def number(self, column: str) -> float:
        entry = self.entries.get(column)
        number = entry.value if entry else None
        if type(number) is not float or not math.isfinite(number):
            try:
                number = entry.grid.to_number(number) if entry else to_number(None)
            except InputError as error:
                raise InputError(f"{self.place(column)}: {column} {error}") from None
        return number / 100 if self.headers and self.is_scaled(column) else number

    def filled(self, column: str) -> bool:
        """Neither blank, nor the dash that people put for a blank."""
        value = self.entries[column].value if column in self.entries else None
        return tidy(value) not in _NOTHING if isinstance(value, str) else value is not None

    def optional_number(self, column: str) -> float | None:
        return self.number(column) if column in self.entries and self.filled(column) else None

    def keyword(self, column: str, vocabulary: Vocabulary[_T]) -> _T:
        entry = self.entries.get(column) or Grid(column, None).single()
        meaning = vocabulary.find(entry.value)
        return vocabulary.read(entry, self.place(column)) if meaning is None else meaning

    def blamed(self) -> "_Blame":
        """Start the message of an input error inside a `with` block with the record's place."""
        return _Blame(self)

    def name(self) -> str:
        value = self.entries["name"].value
        if not is_text(value):
            found = f"is {value}, which is no name" if self.has("name") else "is blank"
            raise InputError(f"{self.place()}: the name {found}; type a name such as phi")
        return tidy(str(value))


class _Blame:
    def __init__(self, record: Record) -> None:
        self._record = record

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> None:
        if isinstance(error, InputError):
            raise InputError(f"{self._record.place()}: {error}") from None
