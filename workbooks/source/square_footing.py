"""A square footing under an inclined load, sized by quantile values (Yang et al. 2020, 4.2)."""

from workbooks.source import citations
from workbooks.source.kit.charts import Chart, Series
from workbooks.source.kit.design import DesignPage, Twin, Variable, left
from workbooks.source.kit.items import (
    CORRELATION,
    FRICTION_ANGLE,
    NOT_NEGATIVE,
    POSITIVE,
    calc,
    entry,
    one_of,
    pick,
    why,
)
from workbooks.source.kit.page import Content, Layout, Page, Titles, nth
from workbooks.source.kit.paper import Figure, compare, paper_page, unchanged
from workbooks.source.kit.styles import BLUE, GREEN
from workbooks.source.kit.working import (
    Step,
    correlated,
    reports_page,
    strength_correlation,
    working,
    working_page,
)
from workbooks.source.quantile_design import FORM, MQVM, Sizing, Study
from xlsheet.formula.addresses import Area

_PRINTED, _HELD = "as printed", "held at 0"
_VARIABLES: list[Variable | Twin] = [
    Variable("Cohesion", "c", "cohesion", 19, "kPa", 0.3, "lognormal"),
    Variable("Friction angle", "phi", "phi", 25, "°", 0.2, "lognormal", FRICTION_ANGLE),
    Variable("Horizontal load", "H", "horizontal", 200, "kN", 0.15, "lognormal"),
    Variable("Vertical load", "VD", "vertical", 800, "kN", 0.1, "lognormal"),
    Twin("The same, as it lessens the lean", "VS", "steadying"),
]
_STEPS = [
    Step("tan φ", "friction", "TAN(RADIANS(phi))"),
    Step(
        "Bearing factor Nq",
        "factor_q",
        "EXP(PI()*friction)*TAN(RADIANS(45+phi/2))^2",
        how="Prandtl",
    ),
    Step("Bearing factor Nc", "factor_c", "(factor_q-1)/friction", how="Prandtl"),
    Step("Bearing factor Nγ", "factor_gamma", "2*(factor_q+1)*friction", how="Vesic"),
    Step("Shape factor sc", "shape_c", "1+factor_q/factor_c", how="1 + Nq/Nc"),
    Step("Shape factor sq", "shape_q", "1+friction", how="1 + tan φ; sγ is 0.6"),
    Step("Depth factor dc", "depth_c", "1+0.4*depth/width", how="1 + 0.4·D/B, meant for D up to B"),
    Step(
        "Depth factor dq",
        "depth_q",
        "1+2*friction*(1-SIN(RADIANS(phi)))^2*depth/width",
        how="1 + 2·tan φ·(1 − sin φ)²·D/B; dγ is 1",
    ),
    Step("Lean of the load θ", "lean", "DEGREES(ATAN(horizontal/steadying))", "°", "atan(H/VS)"),
    Step("Inclination factors ic and iq", "lean_q", "(1-lean/90)^2", how="(1 − θ/90°)²"),
    Step(
        "Inclination factor iγ",
        "lean_gamma",
        f'IF(lean_rule="{_HELD}",MAX(0,1-lean/phi),1-lean/phi)^2',
        how="(1 − θ/φ)². As printed, it rises again once θ is above φ.",
    ),
    Step(
        "Term of cohesion",
        "term_c",
        "cohesion*factor_c*shape_c*depth_c*lean_q",
        "kPa",
        "c·Nc·sc·dc·ic",
        "0.0",
    ),
    Step(
        "Term of surcharge",
        "term_q",
        "unit_weight*depth*factor_q*shape_q*depth_q*lean_q",
        "kPa",
        "γ·D·Nq·sq·dq·iq",
        "0.0",
    ),
    Step(
        "Term of self-weight",
        "term_gamma",
        "0.5*unit_weight*width*factor_gamma*0.6*lean_gamma",
        "kPa",
        "0.5·γ·B·Nγ·sγ·iγ",
        "0.0",
    ),
    Step(
        "Resistance",
        "resistance",
        "(term_c+term_q+term_gamma)*width^2",
        "kN",
        "The terms' sum·B²",
        "0",
    ),
    Step("Load", "load", "vertical+concrete_weight*width^2*depth", "kN", "VD + γc·B²·D", "0"),
    Step("Factor of safety", "safety_factor", "resistance/load", how="resistance / load"),
    Step("Margin g", "margin", "LN(safety_factor)", how="Equation 11. It fails at 0 or less."),
]
_SIZING = Sizing("width", (2, 2.5, 3, 3.5, 4), "correlation", "unsplit_variables")


def layout() -> Layout:
    book = Layout("Square footing")
    design = DesignPage(
        book,
        "Square footing under an inclined load",
        "The width that reaches a target index in bearing, by the modified quantile value method "
        "(MQVM), ERD-QVM and inverse FORM, each checked by simulation. Sliding is not checked.",
    )
    _SIZING.results(design)
    _inputs(book, design)
    page = working_page(
        book, "The chosen footing at the means. The functions read the cell margin."
    )
    working(page, "Bearing", _STEPS)
    working(page, "For ERD-QVM", _erd())
    strength_correlation(book, page)
    study = _SIZING.study(book, design)
    correlations, columns = _correlations(book)
    reports_page(book, _SIZING.reports())
    _paper(book, [design.page, study.page, correlations], study, columns)
    return book


def _inputs(book: Layout, design: DesignPage) -> None:
    _SIZING.inputs(design, 2.15)
    design.input("Depth of the base", "D", entry(1, NOT_NEGATIVE, "depth"), "m")
    design.input("Unit weight of the soil", "γ", entry(17, POSITIVE, "unit_weight"), "kN/m³")
    design.input(
        "Unit weight of the footing", "γc", entry(23, POSITIVE, "concrete_weight"), "kN/m³"
    )
    design.input("Correlation of ln c and ln φ", "ρ", entry(0, CORRELATION, "rho"))
    rule = entry(_PRINTED, one_of(_PRINTED, _HELD), "lean_rule")
    design.input("iγ once the load leans more than φ", "", rule)
    table = design.variables(_VARIABLES)
    book.ranges["unsplit_variables"] = table._replace(bottom=table.bottom - 1)
    design.note(
        "The vertical load both loads the footing and lessens the lean, so for sizing it is split "
        "into two independent variables. The chosen width is judged with the one real load."
    )
    _SIZING.bounds(design, 0.5, 10)


def _erd() -> list[Step]:
    alphas = [
        Step(
            f"Sensitivity factor of {variable.symbol}",
            f"alpha_{variable.name}",
            pick(variable.symbol, "form_details", 3),
            how="At the design point of inverse FORM, for the design target.",
        )
        for variable in _VARIABLES
    ]
    total = "+".join(f"ABS({alpha.name})" for alpha in alphas)
    erd = Step(
        "Effective random dimension",
        "erd",
        f"({total})^2/(1+2*rho*alpha_cohesion*alpha_phi)",
        how="Equation 4. The paper fits a regression to this figure, but does not print it.",
    )
    return [*alphas, erd]


def _correlations(book: Layout) -> tuple[Page, dict[str, Area]]:
    page = book.page("Correlation", (60, 60, 70, 100, 70, 100, 400))
    page.title(
        "Correlated strength",
        "The width for the design target, as ln c and ln φ grow more strongly opposed. MQVM is "
        "unreliable once its effective random dimension (ERD) exceeds the number of variables.",
    )

    def row(rho: float) -> list[Content]:
        details = _SIZING.design("MQVM_REPORT", "target", "@first:@rho", "simulate=no")
        return [
            *correlated(entry(rho, CORRELATION)),
            calc(_SIZING.design("MQVM_DESIGN", "target", "@first:@rho"), key="mqvm"),
            calc(pick("ERD", details), key="erd"),
            calc(_SIZING.design("FORM_DESIGN", "target", "@first:@rho"), key="form"),
            why("@mqvm"),
        ]

    header: Titles = [
        "between",
        "and",
        "ρ",
        "MQVM (m)",
        "ERD",
        "inverse FORM (m)",
        left("MQVM's messages"),
    ]
    columns = page.table(header, map(row, (0, -0.25, -0.5, -0.75)), lines=2)
    series = [
        Series(MQVM, columns["rho"], columns["mqvm"], BLUE),
        Series(FORM, columns["rho"], columns["form"], GREEN),
    ]
    chart = Chart("Width needed", "correlation ρ of ln c and ln φ", "width B (m)", series, 850)
    page.chart(chart, page.next_row + 1, 0)
    return page, columns


def _paper(book: Layout, pages: list[Page], study: Study, by_rho: dict[str, Area]) -> None:
    plotted = "Figure 5 only plots it."
    figures = []
    for at, (width, erd) in enumerate([(1.71926, 3.2851), (2.13953, 3.4871), (2.62450, 3.4928)]):
        case = f"by MQVM, βT = {at + 2}"
        figures += [
            Figure(
                f"Width {case}, m", None, study.at(MQVM, "size", 2 * at), 0.0001, width, plotted
            ),
            Figure(f"ERD {case}", None, study.at(MQVM, "erd", 2 * at), 0.001, erd, plotted),
        ]
    its_width, its_erd = (nth(by_rho[key], 2) for key in ("mqvm", "erd"))
    figures += [
        Figure(
            "Simulated β over βT, MQVM, βT = 3",
            1.03,
            f"{study.at(MQVM, 'beta', 2)}/3",
            0.06,
            reason="Table 6 gives the mean of 1,000 designs, with a cov of 0.03; this is one "
            "design, so two standard deviations are allowed.",
        ),
        Figure("Width by MQVM, βT = 3, ρ = -0.5, m", None, its_width, 0.0001, 1.85487),
        Figure(
            "Its ERD", None, its_erd, 0.001, 5.543, "It exceeds the five variables, so MQVM warns."
        ),
        Figure("Widths by ERD-QVM", None, None, reason="The paper's regression is not printed."),
    ]
    same = unchanged(*pages, but=["width"])
    compare(paper_page(book, citations.YANG), "Section 4.2", same, figures)
