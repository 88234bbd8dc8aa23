"""How a worksheet function is declared. Every host and the reference derive from these."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from udfs.arguments.options import ROWS, TIME_LIMIT, Option, Options
from udfs.tables.grid import Grid
from udfs.tables.report import Report, Shown
from xlsheet.formula.book import shared

_T = TypeVar("_T")


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    optional: bool = False


OPTIONS = Argument(
    "options", 'A two-column range of names and values, or text such as "time_limit=300".', True
)


class Call:
    """What a function's body receives: `call["variables"]`, `call.options[SEED]`, `call.warn`."""

    def __init__(self, function: "Function", given: Sequence[object], warnings: list[str]) -> None:
        padded = [*given, *[None] * (len(function.arguments) - len(given))]
        self.warnings = warnings
        self._grids = {
            argument.name: Grid(argument.name, value, warnings)
            for argument, value in zip(function.arguments, padded, strict=True)
        }
        self.options = Options(self["options"], function.options)

    def __getitem__(self, name: str) -> Grid:
        """An argument. One that the function does not have is blank, as if left out."""
        return self._grids.get(name) or Grid(name, None)

    def warn(self, warnings: Iterable[str]) -> None:
        self.warnings.extend(warnings)

    def shared(self, key: Hashable, names: Sequence[str], read: Callable[[], _T]) -> _T:
        """What reading some arguments gives. The calls of a study share that, and its warnings.

        `key` must tell apart all else that the reading depends on.
        """
        grids = [self[name] for name in names]
        books = [grid.source.book for grid in grids if grid.source]
        if not books or any(book != books[0] for book in books):
            return read()
        before = len(self.warnings)
        given = [g.source.area if g.source else g.is_omitted or repr(g.rows) for g in grids]
        found, warnings = shared(books[0], (key, *given), lambda: (read(), self.warnings[before:]))
        self.warnings[before:] = warnings
        return found


Result = Shown | Sequence[Sequence[Shown | None]] | Report
_Body = TypeVar("_Body", bound=Callable[[Call], Result])


@dataclass(frozen=True)
class Function:
    name: str
    help: str
    arguments: tuple[Argument, ...]
    options: tuple[Option[object], ...]
    body: Callable[[Call], Result]
    example: str
    """A formula with constants alone, which the reference prints and the tests run."""
    returns_table: bool = False
    headline: str | None = None
    """The label of a report's first row; None for any other function."""
    width: int = 0
    """A report's columns, the same in failure as in success so that it fits a fixed range."""
    is_check: bool = False
    """Whether FALSE from it fails `xlsheet check`."""


DECLARED: dict[str, Function] = {}


def declare(
    name: str,
    help: str,
    arguments: Sequence[Argument],
    *,
    example: str,
    options: Sequence[Option[object]] = (),
    returns_table: bool = False,
    headline: str | None = None,
    width: int = 0,
    is_check: bool = False,
) -> Callable[[_Body], _Body]:
    """Register a body as a worksheet function. `example` is the text between its brackets."""
    returns_table = returns_table or headline is not None
    common = (TIME_LIMIT, ROWS) if returns_table else (TIME_LIMIT,)
    allowed = (*options, *common) if OPTIONS in arguments else ()

    def register(body: _Body) -> _Body:
        DECLARED[name] = Function(
            name,
            help,
            tuple(arguments),
            allowed,
            body,
            f"={name}({example})",
            returns_table,
            headline,
            width,
            is_check,
        )
        return body

    return register
