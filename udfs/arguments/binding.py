"""Joining formulas to their inputs: by name for text, and by cell for live cells."""

from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from udfs.arguments.formulas import Formulas
from udfs.tables.grid import Entry, Grid
from udfs.tables.records import Record
from xlsheet.errors import InputError, TimeLimitError, XlsheetError, listing
from xlsheet.formula.addresses import Cell
from xlsheet.formula.book import Book
from xlsheet.formula.compiled import Compiled
from xlsheet.formula.guessing.guesses import guesses
from xlsheet.formula.live.following import followers
from xlsheet.formula.live.model import compile_cells
from xlsheet.formula.live.tracing import ends_of_links
from xlsheet.formula.smoothing import NEGLIGIBLE_SHIFT
from xlsheet.formula.text import compile_text
from xlsheet.methods.limit_state import LimitState, series

DESIGNS = frozenset(
    {"FORM_DESIGN", "FORM_DESIGN_REPORT"}
    | {f"{method}_{kind}" for method in ("MQVM", "QVM", "RBDO") for kind in ("DESIGN", "REPORT")}
)
"""They read the variables' means, but the dimension that they give is not itself random."""
_OF_VARIABLES = {"mean", "cell"}


class Input(NamedTuple):
    """A variable, an interval or a design parameter."""

    name: str
    typical: float
    source: Entry | Record
    column: str = ""
    """For a record, the column of the cell that the input stands for."""
    sd: float = 0.0

    @property
    def entry(self) -> Entry | None:
        source = self.source
        return source if isinstance(source, Entry) else source.entries.get(self.column)

    @property
    def place(self) -> str:
        source = self.source
        return source.place if isinstance(source, Entry) else source.place(self.column)

    def cell(self, book: Book) -> Cell:
        entry, source = self.entry, self.source
        if entry is None or entry.blank:
            raise InputError(
                f"{self.place}: has no {self.column or 'value'}, which a live cell needs; link it "
                "to the input cell that it stands for, as in =Input!B5"
            )
        if entry.cell is None or entry.grid.source is None or entry.grid.source.book != book:
            raise InputError(
                f"{self.place}: with a live cell this must be a cell of the same workbook; "
                "give a reference to it, not typed or computed values"
            )
        columns = (self.column, "lower", "upper")
        if isinstance(source, Record) and any(map(source.in_percent, columns)):
            raise InputError(
                f"{self.place}: a % in the header would scale the table but not the sheet; "
                "take it out, and give the numbers as the sheet's formulas use them"
            )
        return entry.cell


def compile_formulas(formulas: Formulas, inputs: Sequence[Input]) -> list[Compiled]:
    """The text, and then the live cells; as a rule there is only one or the other."""
    compiled = []
    if formulas.lines:
        compiled.append(_compile_lines(formulas, inputs))
    if formulas.live and formulas.grid.source:
        book = formulas.grid.source.book
        outputs = [entry.cell for entry in formulas.live if entry.cell]
        cells = {each.name: each.cell(book) for each in inputs}
        # A design would follow another design's parameter, so there it cannot be taken as fixed.
        settled = DESIGNS if all(each.column in _OF_VARIABLES for each in inputs) else frozenset()
        try:
            compiled.append(compile_cells(book, outputs, cells, settled))
        except TimeLimitError:
            raise
        except XlsheetError as error:
            raise type(error)(f"{formulas.grid.label}, cell {error}") from None
    return compiled


def _compile_lines(formulas: Formulas, inputs: Sequence[Input]) -> Compiled:
    try:
        return compile_text(formulas.lines, tuple([each.name for each in inputs]))
    except InputError:
        for cell in depending_on(formulas.texts, inputs)[:1]:
            raise InputError(
                f"{formulas.grid.label}, cell {cell}: its formula shows text, such as a verdict; "
                "give the cell that holds the number behind it"
            ) from None
        raise


def bind_limit_state(
    formulas: Formulas,
    inputs: Sequence[Input],
    exact: bool = False,
    *,
    is_margin: bool = True,
    used_elsewhere: Collection[str] = (),
) -> LimitState:
    """The formulas as a limit state over the inputs, in their order. It warns of likely slips.

    Unless it must be `exact`, slight rounding is left out, for the methods that need a slope.
    """
    grid, members = formulas.grid, []
    typical, sds = [each.typical for each in inputs], [each.sd for each in inputs]
    parts = compile_formulas(formulas, inputs)
    through_guesses = _check_guesses(formulas, inputs, parts[-1]) if formulas.live else set()
    for part in parts:
        grid.warnings += part.doubts(typical, sds, is_margin)
        smoothed = None if exact else part.smoothed(typical, sds)
        members.append(smoothed or part.limit_state)
        if smoothed:
            grid.warn(
                f"{grid.label}: its rounding is left out, because it hides the slope of g and "
                f"moves beta by about {NEGLIGIBLE_SHIFT} at most; RELIABILITY_BETA keeps it"
            )
    limit_state, subject = _system(*members), "the limit state" if is_margin else "the result"
    for each in inputs if formulas.live else ():
        if not limit_state.uses(each.name) and each.name not in {*used_elsewhere, *through_guesses}:
            grid.warn(
                f"{each.place}: {each.name} never reaches {subject}, so it has no effect; "
                "if it should, make this cell a plain link to the input, as in =Input!B5"
            )
    if frozen := depending_on(formulas.fixed, inputs):
        grid.warn(
            f"{grid.label}: the step in {listing(map(str, frozen))} is worked out from a "
            "variable's cell, but is taken as a fixed number; write it as text if it should vary"
        )
    if idle := depending_on(formulas.empty, inputs):
        grid.warn(
            f"{grid.label}: {listing(map(str, idle))} is left out because it shows nothing now, "
            "but it depends on a variable; make it show a large margin where it does not apply"
        )
    return limit_state


def _check_guesses(formulas: Formulas, inputs: Sequence[Input], compiled: Compiled) -> set[str]:
    """Warns of each guess left fixed. Returns the names of the inputs that would move one."""
    grid, outputs = formulas.grid, [entry.cell for entry in formulas.live if entry.cell]
    assert grid.source
    book = grid.source.book
    cells = {each.name: each.cell(book) for each in inputs}
    constants = {cells[e.name] for e in inputs if e.column in _OF_VARIABLES and not e.sd}
    moving = [cell for cell in cells.values() if cell not in constants]
    found = guesses(book, outputs, moving, sorted(constants)) if moving else []
    for guess in found:
        formula = guess.formula(outputs[0])
        cure = f"put {formula} in a free cell and give that" if formula else guess.other_cure
        cure += ", and so for each mode" if formula and len(outputs) > 1 else ""
        subject = " and ".join(map(str, guess.cells[:4]))
        if len(outputs) == 1 and not _varies(compiled):
            raise InputError(
                f"{grid.label}, cell {outputs[0]}: rests on the guess in {subject} alone "
                f"({guess.evidence}), so no variable moves it; {cure}"
            )
        grid.warn(
            f"{grid.label}: {subject} may be a guess left fixed ({guess.evidence}); to solve for "
            f"it at each point, {cure}; if it is a chosen value, list it as a constant"
        )
    movers = {cell for guess in found for cell in guess.movers}
    ends = zip(cells, ends_of_links(book, cells.values()), strict=True) if movers else ()
    return {name for name, end in ends if end in movers}


def _varies(compiled: Compiled) -> bool:
    try:
        return bool(compiled.limit_state.used)
    except InputError:
        return False


@lru_cache(maxsize=16)
def _system(*members: LimitState) -> LimitState:
    # Results are cached by the limit state's identity.
    return series(members)


def depending_on(entries: Iterable[Entry], inputs: Iterable[Input]) -> list[Cell]:
    """The cells of `entries` that are, or are worked out from, those that `inputs` stand for."""
    outputs = [entry for entry in entries if entry.cell]
    source = outputs[0].grid.source if outputs else None
    if source is None:
        return []
    cells = tuple(entry.cell for entry in outputs if entry.cell)
    origins = tuple(each.entry.cell for each in inputs if each.entry and each.entry.cell)
    return list(followers(source.book, cells, origins))


def on_same_cells(inputs: Sequence[Input], parameters: Sequence[Input]) -> set[str]:
    """The names of the inputs that stand for the cell of a design parameter."""
    source = parameters[0].entry.grid.source if parameters and parameters[0].entry else None
    if source is None:
        return set()
    own, taken = (
        {each.name: each.entry.cell for each in group if each.entry and each.entry.cell}
        for group in (inputs, parameters)
    )
    ends = set(ends_of_links(source.book, taken.values()))
    pairs = zip(own, ends_of_links(source.book, own.values()), strict=True)
    return {name for name, end in pairs if end in ends}


def require_independent(
    tables: Iterable[Grid], parameters: Sequence[Input], ignored: Collection[Record]
) -> None:
    """A table is read once, so it would not follow a design parameter as the sheet does."""
    skipped = {entry.cell for record in ignored for entry in record.entries.values()}
    for table in tables:
        entries = [] if table.blank else [entry for line in table.lines for entry in line]
        numbers = [e for e in entries if isinstance(e.value, float) and e.cell not in skipped]
        for cell in depending_on(numbers, parameters)[:1]:
            names = [each.name for each in parameters if cell in depending_on(numbers, [each])]
            raise InputError(
                f"{table.label}, cell {cell}: depends on {listing(names)}, which is being varied, "
                "but the table is read only once; make the variable a factor with a fixed mean, "
                "and multiply by it in the sheet"
            )
