"""A friction pile through clay and sand, sized by quantile values (Yang et al. 2020, 4.1)."""

from workbooks.source import citations
from workbooks.source.kit.design import DesignPage, Variable
from workbooks.source.kit.items import NOT_NEGATIVE, entry
from workbooks.source.kit.page import Layout, Page
from workbooks.source.kit.paper import Figure, compare, paper_page, unchanged
from workbooks.source.kit.working import Step, reports_page, working, working_page
from workbooks.source.quantile_design import FORM, MQVM, QVM, Sizing, Study

_VARIABLES = [
    Variable("Dead load", "DL", "dead_load", 2500, "kN", 0.1, "lognormal"),
    Variable("Live load", "LL", "live_load", 1250, "kN", 0.2, "lognormal"),
    Variable("Undrained strength of the clay", "su", "strength", 125, "kPa", 0.3, "lognormal"),
    Variable("SPT blow count of the sand", "N", "blows", 30, "", 0.3, "lognormal"),
    Variable("Model factor in clay", "ea", "clay_factor", 1.05, "", 0.32, "lognormal"),
    Variable("Model factor in sand", "eN", "sand_factor", 1.22, "", 0.7, "lognormal"),
]
_STEPS = [
    Step("Perimeter", "perimeter", "PI()*diameter", "m", "π·B"),
    Step(
        "Shaft friction in clay",
        "clay_friction",
        "14.9*clay_factor*strength^0.3",
        "kPa",
        "14.9·εa·su^0.3",
    ),
    Step("Shaft friction in sand", "sand_friction", "2.71*sand_factor*blows", "kPa", "2.71·εN·N"),
    Step(
        "Resistance",
        "resistance",
        "perimeter*(clay_length*clay_friction+sand_length*sand_friction)",
        "kN",
        "The shaft alone: the base is neglected.",
        "0",
    ),
    Step("Load", "load", "dead_load+live_load", "kN", "DL + LL", "0"),
    Step("Factor of safety", "safety_factor", "resistance/load", "", "resistance / load"),
    Step("Margin g", "margin", "LN(safety_factor)", "", "Equation 9. The pile fails at 0 or less."),
]
_ERD = [
    Step(
        "The sand's share of the resistance",
        "sand_share",
        "2.71*blows*sand_length/(14.9*strength^0.3*clay_length+2.71*blows*sand_length)",
        how="At the means, without the model factors.",
    ),
    Step(
        "Effective random dimension",
        "erd",
        "2.512+9.572*sand_share-9.495*sand_share^2-0.504*sand_share^3",
        how="Equation 10. It was fitted for the paper's covs, and does not follow yours.",
    ),
]
_SIZING = Sizing("diameter", (1, 1.5, 2, 2.5, 3))


def layout() -> Layout:
    book = Layout("Friction pile")
    design = DesignPage(
        book,
        "Friction pile in clay and sand",
        "The diameter that reaches a target index, by the modified quantile value method (MQVM), "
        "its forerunner ERD-QVM and inverse FORM, each checked by simulation.",
    )
    _SIZING.results(design)
    _SIZING.inputs(design, 1.55)
    design.input("Length in clay", "Lc", entry(9, NOT_NEGATIVE, "clay_length"), "m")
    design.input("Length in sand", "Ls", entry(36, NOT_NEGATIVE, "sand_length"), "m")
    design.variables(_VARIABLES)
    _SIZING.bounds(design, 0.1, 10)
    page = working_page(book, "The chosen pile at the means. The functions read the cell margin.")
    working(page, "Bearing", _STEPS)
    working(page, "For ERD-QVM", _ERD)
    study = _SIZING.study(book, design)
    reports_page(book, _SIZING.reports())
    _paper(book, design.page, study)
    return book


def _paper(book: Layout, design: Page, study: Study) -> None:
    figures = [
        Figure(
            "Simulated β of the MQVM design, βT = 3",
            3.24,
            study.at(MQVM, "beta", 4),
            0.04,
            reason="Both are simulations. Equation 9 omits the π of the sand's term, which this "
            "sheet restores: without it the index would be 3.14.",
        ),
        Figure("ERD by equation 10", None, "erd", 0.0001, 3.5778),
        Figure("ERD by MQVM, βT = 3", None, study.at(MQVM, "erd", 4), 0.001, 3.2810),
    ]
    diameters = {
        MQVM: (0.61872, 1.03619, 1.64729),
        QVM: (0.58318, 0.95665, 1.54723),
        FORM: (0.61321, 0.99963, 1.53717),
    }
    for method, sizes in diameters.items():
        for at, size in enumerate(sizes):
            label = f"Diameter by {method}, βT = {at + 1}, m"
            ours = study.at(method, "size", 2 * at)
            figures.append(Figure(label, None, ours, 0.0001, size, "Figure 2 only plots it."))
    same = unchanged(design, study.page, but=("diameter", "target"))
    compare(paper_page(book, citations.YANG), "Section 4.1", same, figures)
