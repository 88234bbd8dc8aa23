"""Finding a table's rows and columns in a range, however it is titled, ordered or turned."""

from collections.abc import Mapping

from udfs.tables.grid import (
    Entry,
    Grid,
    Lines,
    has_number,
    is_lone_text,
    transposed,
    without_blank_columns,
)
from udfs.tables.layout import Layout, find_header
from udfs.tables.numbers import is_text, is_unsplit_row, looks_like_number, tidy
from udfs.tables.records import Record
from xlsheet.errors import InputError, quote

_TOO_SHORT_FOR_A_TITLE = 3
_LONGEST_SYMBOL = 12


def read_records(grid: Grid, layout: Layout, lines: Lines | None = None) -> list[Record]:
    """The table's records, in order. Titles, blank lines and unknown columns are passed over.

    `lines` stand in for the grid's own.
    """
    if grid.blank:
        raise InputError(
            f"{grid.single().place}: is blank; give rows of {' | '.join(layout.order)}"
        )
    upright = lines or grid.lines
    is_named = layout.order[0] == "name"
    if is_named and all(map(layout.fits, upright)):
        return _by_position(grid, upright, layout, sideways=False)
    refusal = None
    for sideways in (False, True):
        try:
            table = find_header(transposed(upright) if sideways else upright, layout)
        except InputError as error:
            refusal = refusal or error
            continue
        if table:
            return records_in(grid, table.body, table.columns, table.headers, sideways)
    titles, lines = _split_titles(upright)
    labels, turned = _split_titles(transposed(lines))
    lines, turned = _without_numbering(lines), _without_numbering(turned)
    if is_named:
        sideways = not layout.fits(lines[0]) and (layout.fits(turned[0]) or _lies_sideways(lines))
    else:  # Numbers alone fit either way, so the shape decides.
        sideways = len(lines) == len(layout.order) != len(lines[0])
    if sideways:
        titles, lines = titles + labels, turned
    for title in titles:
        text = tidy(str(title.value))
        if len(text) <= _TOO_SHORT_FOR_A_TITLE or is_unsplit_row(text):
            warn_of_remark(title)
    # Names such as mu and V can pass for a header that lacks its other columns.
    if refusal and not layout.fits(lines[0]):
        raise refusal
    return _by_position(grid, lines, layout, sideways)


def _by_position(grid: Grid, lines: Lines, layout: Layout, sideways: bool) -> list[Record]:
    lines = _with_blank_columns(lines, layout, sideways)
    for line in lines:
        for extra in line[len(layout.order) :]:
            if looks_like_number(extra.value):
                cure = "add a header row to say what it is"
                grid.warn(f"{extra.place}: is not read; {cure}", "extra")
    columns = dict(zip(layout.order, range(len(lines[0])), strict=False))
    return records_in(grid, lines, columns, {}, sideways)


def _split_titles(lines: Lines) -> tuple[list[Entry], Lines]:
    """The leading lines of one text each, and the rest without the columns that only they used."""
    start = next((at for at, line in enumerate(lines) if not is_lone_text(line)), 0)
    titles = [entry for line in lines[:start] for entry in line if not entry.blank]
    return titles, without_blank_columns(lines[start:])


def _without_numbering(lines: Lines) -> Lines:
    numbered = len(lines[0]) > 2 and all(
        line[0].value == number and is_text(line[1].value) for number, line in enumerate(lines, 1)
    )
    return [line[1:] for line in lines] if numbered else lines


def _lies_sideways(lines: Lines) -> bool:
    return not has_number(lines[0]) and has_number(line[0] for line in lines)


def _with_blank_columns(lines: Lines, layout: Layout, sideways: bool) -> Lines:
    """Put back blank columns where they are needed, lest an sd slide into a blank mean's place."""
    if len(lines[0]) >= len(layout.order) - ("value" in layout.order):
        return lines
    offsets = [entry.row if sideways else entry.column for entry in lines[0]]
    if len(offsets) > len(layout.required) or offsets[-1] - offsets[0] >= len(layout.order):
        return lines
    restored = []
    for line in lines:
        by_offset, first = dict(zip(offsets, line, strict=True)), line[0]
        restored.append(
            [
                by_offset.get(at)
                or Entry(first.grid, *((at, first.column) if sideways else (first.row, at)), None)
                for at in range(offsets[0], offsets[-1] + 1)
            ]
        )
    return restored


def warn_of_remark(entry: Entry) -> None:
    text = quote(str(entry.value))
    entry.grid.warn(
        f"{entry.place}: {text} stands alone, so it is taken as a remark and not read", "remark"
    )


def records_in(
    grid: Grid, lines: Lines, columns: dict[str, int], headers: Mapping[str, Entry], sideways: bool
) -> list[Record]:
    records, last = [], max(columns.values())
    for line in lines:
        entries = {column: line[at] for column, at in columns.items()}
        is_data = type(line[last].value) is float
        filled = [] if is_data else [entry for entry in entries.values() if not entry.blank]
        if len(filled) == 1 and is_text(filled[0].value):
            # A long remark is plainly one, but a short one may be a name that lacks its numbers.
            text = tidy(str(filled[0].value))
            is_name = len(text) <= _LONGEST_SYMBOL or (text.isascii() and " " not in text)
            if is_name or is_unsplit_row(text):
                warn_of_remark(filled[0])
        elif is_data or filled:
            records.append(Record(entries, headers, sideways))
    if not records:
        raise InputError(f"{grid.label}: has no rows of data; give rows of {' | '.join(columns)}")
    return records
