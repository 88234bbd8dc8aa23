"""What the friction pile and the square footing share: one dimension, sized by three methods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from workbooks.source.kit.charts import Chart, Series
from workbooks.source.kit.design import DesignPage, left, result, shown, status
from workbooks.source.kit.items import POSITIVE, TARGET, Item, calc, entry, pick, text, why
from workbooks.source.kit.page import Content, Layout, Page, Titles, nth, ref
from workbooks.source.kit.styles import BLUE, GREEN, GREY, ORANGE
from workbooks.source.kit.working import Report
from xlsheet.formula.addresses import Area

MQVM, QVM, FORM = "MQVM", "ERD-QVM", "inverse FORM"
_FUNCTIONS = {MQVM: "MQVM_DESIGN", QVM: "QVM_DESIGN", FORM: "FORM_DESIGN"}
_REPORTS = {MQVM: "MQVM_REPORT", QVM: "QVM_REPORT", FORM: "FORM_DESIGN_REPORT"}
_COLOURS = {MQVM: BLUE, QVM: ORANGE, FORM: GREEN}


class Study(NamedTuple):
    page: Page
    tables: Mapping[str, Mapping[str, Area]]
    """By method, the columns target, size and beta, and for MQVM erd."""

    def at(self, method: str, column: str, row: int) -> str:
        return nth(self.tables[method][column], row)


@dataclass(frozen=True)
class Sizing:
    """The sheet must define the names margin, variables and erd."""

    size: str
    """The defined name of the dimension, which is also the word for it."""
    targets: Sequence[float]
    correlation: str = ""
    """The defined name of a correlation of the variables' normal scores."""
    whole: str = "variables"
    """The variables by which the chosen size is judged."""

    @property
    def _options(self) -> str:
        return "correlation_space=normal" if self.correlation else ""

    def _ending(self, correlation: str = "", option: str = "") -> str:
        options = ";".join(filter(None, [self._options, option]))
        return f',{correlation or self.correlation},"{options}")' if options else ")"

    def _search(self, target: str) -> str:
        return f"margin,variables,{self.size},least_size,greatest_size,{target}"

    def design(self, function: str, target: str, correlation: str = "", option: str = "") -> str:
        ending = self._ending(correlation, option)
        if function.startswith("QVM"):
            ending = f',erd,"{self._options}",{self.correlation})' if self.correlation else ",erd)"
        return f"{function}({self._search(target)}{ending}"

    def results(self, design: DesignPage) -> None:
        chosen = f"a {self.size} of {shown(self.size)} m reaches β = {shown('beta')} by simulation"
        design.verdict(
            ["beta", "target"],
            "beta>=target",
            f"{chosen}, against a target of {shown('target')}.",
            f"{chosen}, short of the target of {shown('target')}.",
        )

        def sized(method: str) -> list[Content]:
            name = _FUNCTIONS[method].partition("_")[0].lower()
            beta = pick("simulated beta", f"{name}_details")
            reaches = f'IFERROR("simulated β {shown(beta)}","")'
            return result(
                f"{self.size.capitalize()} needed, by {method}",
                "B",
                f"{name}_size",
                self.design(_FUNCTIONS[method], "target"),
                "m",
                beside=[calc(reaches, "General", style="symbol", span=2)],
                explains=f"{name}_details",
            )

        design.results(
            [
                result(
                    f"Index of the chosen {self.size}, by simulation",
                    "β",
                    "beta",
                    f"RELIABILITY_BETA(margin,{self.whole}{self._ending()}",
                    beside=[status("beta", "target")],
                ),
                *map(sized, _FUNCTIONS),
            ]
        )

    def inputs(self, design: DesignPage, chosen: float) -> None:
        design.inputs("Design")
        design.input(f"Chosen {self.size}", "B", entry(chosen, POSITIVE, self.size), "m")
        design.input("Target reliability index", "βT", entry(3, TARGET, "target"))

    def bounds(self, design: DesignPage, least: float, greatest: float) -> None:
        design.inputs("Search")
        design.input(f"Least {self.size}", "", entry(least, POSITIVE, "least_size"), "m")
        design.input(f"Greatest {self.size}", "", entry(greatest, POSITIVE, "greatest_size"), "m")

    def study(self, book: Layout, design: DesignPage) -> Study:
        page = book.page("Targets", (90, 90, 110, 90, 240, 14, 620))
        page.title(
            "The three methods over a range of targets",
            f"Each method's {self.size}, and the index that simulation then finds for it. A method "
            "is exact where that index equals the target, and unsafe where it is less.",
        )
        mqvm = self._table(page, MQVM, [entry(target, TARGET) for target in self.targets])
        targets = [calc(ref(cell), "General") for cell in mqvm["target"].cells()]
        tables = {MQVM: mqvm, **{name: self._table(page, name, targets) for name in (QVM, FORM)}}
        sizes, reached = (
            [Series(name, t["target"], t[column], _COLOURS[name]) for name, t in tables.items()]
            for column in ("size", "beta")
        )
        exact = Series("target", mqvm["target"], mqvm["target"], GREY, "dash", "none")
        title = f"{self.size.capitalize()} needed for each target"
        design.chart(Chart(title, "target index βT", f"{self.size} B (m)", sizes))
        page.chart(
            Chart(
                "The index that each design reaches",
                "target index βT",
                "simulated β",
                [*reached, exact],
                height=420,
            ),
            4,
            6,
        )
        return Study(page, tables)

    def _table(self, page: Page, method: str, targets: Sequence[Item]) -> dict[str, Area]:
        details = self.design(_REPORTS[method], "@target")
        erds = {MQVM: calc(pick("ERD", details), key="erd"), QVM: calc("erd"), FORM: text("")}

        def row(target: Item) -> list[Content]:
            return [
                target.keyed("target"),
                calc(self.design(_FUNCTIONS[method], "@target"), key="size"),
                calc(pick("simulated beta", details), "0.00", key="beta"),
                erds[method],
                why("@beta"),
            ]

        page.heading(f"By {method}", 5)
        erd = "" if method == FORM else "ERD"
        header: Titles = ["target βT", f"{self.size} (m)", "simulated β", erd, left("messages")]
        return page.table(header, map(row, targets))

    def reports(self) -> list[Report]:
        def report(title: str, name: str, function: str, arguments: str, rows: int) -> Report:
            return Report(
                title, name, function, f"{arguments},{self.correlation}", rows, self._options
            )

        chosen, search = f"The chosen {self.size}", self._search("target")
        return [
            report(chosen, "chosen_details", "RELIABILITY_REPORT", f"margin,{self.whole}", 32),
            report("By MQVM", "mqvm_details", "MQVM_REPORT", search, 24),
            Report(
                f"By {QVM}",
                "qvm_details",
                "QVM_REPORT",
                f"{search},erd",
                24,
                self._options,
                self.correlation,
            ),
            report("By inverse FORM", "form_details", "FORM_DESIGN_REPORT", search, 26),
        ]
