"""The `data` argument of FIT_VARIABLE and its kin: one property's tests, perhaps with depths."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from udfs.site.readings import filled_down, is_empty, is_summary, name_in, read_numbers
from udfs.tables.columns import Column, columns_under, is_words
from udfs.tables.grid import Entry, Grid, Lines, is_lone_text, transposed
from udfs.tables.headers import ANSWERS, Vocabulary, without_units
from udfs.tables.measures import shared_unit, with_measures
from udfs.tables.numbers import is_text, tidy
from udfs.tables.units import LENGTH, split_unit, stated_unit
from xlsheet.arrays import Array
from xlsheet.errors import InputError, listing, quote, suggest

_DEPTH = re.compile(
    r"(?<![a-z])(?:depth|dpth|elevation|level)|^z$|^[a-z]{4}_top$|深度|埋深|高程|标高",
    re.IGNORECASE,
)
_LABEL = re.compile(
    r"(?:(?:test|sample|specimen|borehole|hole|bh|pile|layer|stratum|location|loca|samp|spec)"
    r"[ _]?)?(?:no|nr|number|id|ref|#)?\.?|.*(?:编号|序号|孔号)",
    re.IGNORECASE,
)
_SELECTORS = Vocabulary(
    "column",
    {
        "stratum": "stratum|strata|layer|formation|geology|土层|地层|层号",
        "use": "use|used|include|included|keep|valid|accept|accepted|采用",
        "exclude": "exclude|excluded|omit|omitted|ignore|reject|rejected|剔除",
    },
)
EVERY_STRATUM = "all"
_LONGEST_WORD = 20


@dataclass(frozen=True)
class Sample:
    values: Array
    entries: list[Entry]
    depths: Array | None
    """None where the table has none, or lacks some that were not asked for."""


def read_sample(grid: Grid, with_depths: bool = False, stratum: str | None = None) -> Sample:
    """Blank cells are passed over, and so are the rows that a column "use" says no to."""
    if grid.blank:
        raise InputError(f"{grid.single().place}: is blank; give a column of test results")
    columns = _columns(grid)
    depths, values = _chosen(grid, columns, with_depths)
    rows = [at for at in _in_stratum(grid, columns, stratum) if _counts(at, values, columns)]
    for column in columns:
        if (role := _SELECTORS.find(column.title)) in ("use", "exclude"):
            rows = [at for at in rows if _is_used(column.entries[at], role == "use")]
    entries = [values.entries[at] for at in rows]
    unit = split_unit(values.title)[1]
    numbers = np.array(read_numbers(entries, unit or shared_unit(entries)))
    levels = [depths.entries[at] for at in rows] if depths else []
    if not depths or (not with_depths and any(is_empty(e) or is_text(e.value) for e in levels)):
        return Sample(numbers, entries, None)
    z = read_numbers(levels, stated_unit(depths.title, LENGTH) or shared_unit(levels))
    if 2 * len(list(groupby(zip(z, numbers, strict=True)))) <= len(z) > 5:
        grid.warn(
            f"{values.place}: most values are repeated at the same depth; if they are the stages "
            "of one sample, keep one row of each"
        )
    return Sample(numbers, entries, np.array(z))


def _columns(grid: Grid) -> list[Column]:
    lines = with_measures(grid.lines)
    upright = _without_titles(lines)
    ways = [columns_under(way, headed=False) for way in (upright, transposed(upright))]
    if not any(column.numeric for column in ways[0]):
        raise InputError(f"{grid.label}: has no numbers; give a column of test results")
    if any(column.numeric and _is_depth(column) for column in ways[0]):
        return ways[0]
    return min(filter(None, ways), key=lambda columns: max(1, len(_results(columns))))


def _without_titles(lines: Lines) -> Lines:
    """The last text above a single column is its header, and one more may be its unit."""
    start = next((at for at, line in enumerate(lines) if not is_lone_text(line)), len(lines))
    start = next((at for at in range(start) if not is_words(lines[at]) and at), start)
    if start < len(lines) and sum(not entry.blank for entry in lines[start]) == 1:
        start -= 1
    return lines[max(0, start) :] or lines


def _is_depth(column: Column) -> bool:
    return bool(_DEPTH.search(without_units(split_unit(column.title)[0])))


def _results(columns: list[Column]) -> list[Column]:
    numeric = [c for c in columns if c.numeric and not _SELECTORS.find(c.title)]
    return [c for c in numeric if not _is_depth(c) and not (c.title and _LABEL.fullmatch(c.title))]


def _chosen(grid: Grid, columns: list[Column], with_depths: bool) -> tuple[Column | None, Column]:
    numeric = [column for column in columns if column.numeric]
    depths, results = [column for column in numeric if _is_depth(column)], _results(columns)
    if len(numeric) == 1 and not with_depths and not (depths and len(columns) > 1):
        return None, numeric[0]
    if with_depths and not depths and len(results) == 2 and not any(c.title for c in results):
        return results[0], results[1]
    if not results:
        raise InputError(f"{grid.label}: has no column of test results; select it too")
    if with_depths and len(depths) != 1:
        raise InputError(
            f"{grid.label}: has {'several columns' if depths else 'no column'} of depths, and the "
            'option depth needs one; give two columns, headed "depth" and "value"'
        )
    if len(results) > 1:
        titles = listing((quote(column.title) for column in results if column.title), 4)
        raise InputError(
            f"{grid.label}: has {len(results)} columns of numbers{f' ({titles})' * bool(titles)}; "
            'select the one with the results, and head any depths beside it "depth"'
        )
    return next(iter(depths), None), results[0]


def _in_stratum(grid: Grid, columns: list[Column], stratum: str | None) -> Sequence[int]:
    every = range(len(columns[0].entries))
    column = next((c for c in columns if _SELECTORS.find(c.title) == "stratum"), None)
    if stratum == EVERY_STRATUM or (stratum is None and column is None):
        return every
    if column is None:
        raise InputError(
            f'{grid.label}: has no column headed "stratum"; add one, or drop the option'
        )
    names = filled_down(column.entries)
    known = [name for name in dict.fromkeys(names) if name]
    if stratum is None:
        if len(known) > 1:
            grid.warn(
                f"{column.place}: {listing(known, 4)} are taken together; set the option stratum "
                f"to one of them, or to {EVERY_STRATUM}"
            )
        return every
    rows = [at for at in every if tidy(names[at]).casefold() == tidy(stratum).casefold()]
    if not rows:
        raise InputError(f"{column.place}: has no {quote(stratum)}; {suggest(stratum, known)}")
    return rows


def _is_used(entry: Entry, yes_uses: bool) -> bool:
    answer = False if entry.blank and not yes_uses else ANSWERS.find(name_in(entry))
    if answer is None:
        raise InputError(f"{entry.place}: does not say whether the test counts; type yes or no")
    return answer == yes_uses


def _counts(at: int, values: Column, columns: list[Column]) -> bool:
    entry, line = values.entries[at], [column.entries[at] for column in columns]
    if is_empty(entry):
        return False
    if is_lone_text(line) and is_words(line) and len(str(entry.value)) > _LONGEST_WORD:
        return False
    return not is_summary(line)
