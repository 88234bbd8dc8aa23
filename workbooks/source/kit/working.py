"""Pages of working: labelled formulas for one design or for several, and the full reports."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from udfs.functions import FUNCTIONS
from workbooks.source.kit.design import Variable, left, remark, symbol
from workbooks.source.kit.items import Item, calc
from workbooks.source.kit.page import (
    FIRST_COLUMN,
    Content,
    Layout,
    Page,
    Titles,
    spanning,
    with_header,
)
from xlsheet.formula.addresses import Area, Cell

_WORD_OUTSIDE_QUOTES = re.compile(r'"[^"]*"|\w+')


class Step(NamedTuple):
    """One line of a calculation. Later formulas refer to it by its name."""

    label: str
    name: str
    formula: str
    unit: str = ""
    how: str = ""
    number: str = "0.000"


def working_page(layout: Layout, purpose: str) -> Page:
    page = layout.page("Calculation", (290, 170, 90, 70, 460))
    page.title("Calculation", purpose)
    return page


def working(page: Page, title: str, steps: Iterable[Step], remark_span: int = 1) -> None:
    """Each step's cell gets a defined name, so that the formulas read as the equations do."""
    page.next_row += 1
    page.header(left(title), "name", "value", "unit", left("how", remark_span))
    for step in steps:
        value = calc(step.formula, step.number, step.name)
        page.row(
            step.label, symbol(step.name), value, symbol(step.unit), remark(step.how, remark_span)
        )


def correlated(rho: Item) -> list[Item]:
    """A row that the functions take as a correlation: @first:@rho."""
    return [symbol("c").keyed("first"), symbol("phi"), rho.keyed("rho")]


def strength_correlation(layout: Layout, page: Page) -> None:
    """Defines the name correlation, from the input named rho."""
    page.heading("Correlation, as the functions take it")
    cells = page.row(*correlated(calc("rho", "0.00")))
    layout.ranges["correlation"] = spanning(cells["first"].area, cells["rho"].area)


def variables_copy(page: Page, variables: Sequence[Variable], covs: Mapping[str, str]) -> Area:
    """Another table of the same variables, in which those named take their cov from elsewhere."""

    def row(variable: Variable) -> list[Content]:
        name = variable.name
        return [
            variable.label,
            symbol(variable.symbol).keyed("first"),
            calc(name, "General"),
            calc(covs.get(name, f"{name}_cov"), "0.00"),
            calc(f"{name}_distribution", "General", key="last"),
        ]

    header: Titles = [left("Random variables"), "name", "mean", "cov", "distribution"]
    columns = page.table(header, map(row, variables))
    return with_header(spanning(columns["first"], columns["last"]))


class Given(NamedTuple):
    """What differs between cases. Its name hides the defined name of the same spelling."""

    label: str
    name: str
    unit: str
    items: Sequence[Item]


def cases(
    page: Page,
    titles: Sequence[str],
    given: Sequence[Given],
    steps: Sequence[Step],
    renamed: Mapping[str, str] | None = None,
) -> Mapping[str, Sequence[Cell]]:
    """The same steps in a column for each case. Returns each line's cells, by its name."""
    local = [*(line.name for line in given), *(step.name for step in steps)]
    meanings = {name: f"@{name}" for name in local} | dict(renamed or {})

    def relative(word: re.Match[str]) -> str:
        return meanings.get(word[0], word[0])

    lines = list(given)
    for step in steps:
        item = calc(_WORD_OUTSIDE_QUOTES.sub(relative, step.formula), step.number)
        lines.append(Given(step.label, step.name, step.unit, [item] * len(titles)))
    page.next_row += 1
    page.header("", "unit", *titles)
    cells = {}
    for line in lines:
        columns = range(FIRST_COLUMN + 2, FIRST_COLUMN + 2 + len(titles))
        cells[line.name] = [Cell(page.name, page.next_row, column) for column in columns]
        page.row(line.label, symbol(line.unit), *(item.keyed(line.name) for item in line.items))
    return cells


class Report(NamedTuple):
    title: str
    name: str
    function: str
    arguments: str
    """All but the options."""
    rows: int
    options: str = ""
    """Text, into which a cell is spliced as "&cell&"."""
    after: str = ""
    """An argument that follows the options."""


def reports_page(layout: Layout, reports: Sequence[Report]) -> None:
    columns = max(7, *(FUNCTIONS[report.function].width for report in reports))
    page = layout.page("Reports", (190, 420, *[110] * (columns - 2)))
    page.title("Reports", "What each function reports, in full, for whoever checks the design.")
    for report in reports:
        options = ";".join(filter(None, [report.options, f"rows={report.rows}"]))
        arguments = filter(None, [report.arguments, f'"{options}"', report.after])
        formula = f"{report.function}({','.join(arguments)})"
        shape = (report.rows, FUNCTIONS[report.function].width)
        page.heading(f"{report.title}: {report.function}")
        # The blank row tells the first line's format that it heads a table.
        page.next_row += 1
        page.array(calc(formula, "0.0000", report.name, style="report", array=shape))
