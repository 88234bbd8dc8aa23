"""One trial circle by Bishop's simplified method. The toe is at (0, 0), left of the crest."""

from workbooks.source.kit.design import left, symbol
from workbooks.source.kit.items import NOT_NEGATIVE, calc, entry, fixed
from workbooks.source.kit.page import Layout, Titles
from workbooks.source.kit.working import Step, working

SLICES = 16


def circle(prefix: str) -> list[Step]:
    """From where a circle leaves and enters the ground, and its angle, to its centre and radius."""
    steps = [
        ("Where it leaves the ground", "~start", "-~front*height", "m", "in front of the toe"),
        ("Where it enters", "~end", "crest+~back*height", "m", "behind the crest"),
        ("Chord", "~chord", "SQRT((~end-~start)^2+height^2)", "m", ""),
        ("Radius", "~radius", "~chord/2/SIN(RADIANS(~angle/2))", "m", ""),
        ("Centre from the chord", "~rise", "0.5/TAN(RADIANS(~angle/2))", "", "in chords"),
        ("Centre, across", "~centre_x", "(~start+~end)/2-~rise*height", "m", ""),
        ("Centre, up", "~centre_y", "height/2+~rise*(~end-~start)", "m", ""),
    ]
    return [Step(*(part.replace("~", prefix) for part in step)) for step in steps]


def calculation_page(book: Layout) -> None:
    page = book.page("Calculation", (230, 110, 90, 80, 90, 90, 90, 90, 90))
    page.title(
        "Calculation",
        "One trial circle, by Bishop's simplified method. MIN_OVER puts each circle of the grid "
        "in its place, and GOAL_SEEK finds its factor of safety. Neither changes these cells.",
    )
    page.header(left("The trial circle"), "name", "value", "unit")
    for label, name, value, unit in [
        ("Leaves the ground before the toe", "trial_front", 0, "× H"),
        ("Enters it behind the crest", "trial_back", 0.2, "× H"),
        ("Angle at its centre", "trial_angle", 70, "°"),
        ("A guess of its factor of safety", "guess", 1.5, ""),
    ]:
        page.row(label, symbol(name), entry(value, NOT_NEGATIVE, name), symbol(unit))
    _steps(
        book,
        "Geometry",
        [
            Step("Crest, across", "crest", "height*batter", "m"),
            *circle("trial_"),
            Step("Width of a slice", "slice_width", f"(trial_end-trial_start)/{SLICES}", "m"),
            Step("tan φ′", "tan_phi", "TAN(RADIANS(phi))"),
            Step("Mobilised, tan φ′/F", "mobilised", "tan_phi/guess"),
            Step("Cohesion on a slice", "slice_cohesion", "cohesion*slice_width", "kN/m"),
            Step("Friction for each kN", "grip", "(1-pore_ratio)*tan_phi", how="(1 − ru)·tan φ′"),
        ],
    )
    _slices(book)
    _steps(book, "Factor of safety", _FACTOR)


def _steps(book: Layout, title: str, steps: list[Step]) -> None:
    working(book.pages[-1], title, steps, remark_span=5)


def _slices(book: Layout) -> None:
    page = book.pages[-1]
    page.next_row += 1
    header: Titles = [left("Slice"), "x, m", "depth, m", "sin α", "cos α", "W, kN/m", "mα"]
    ground = "MIN(height,MAX(0,@x/batter))"
    rows = (
        [
            fixed(number, key="number"),
            calc("trial_start+(@number-0.5)*slice_width", "0.00", key="x"),
            calc(f"MAX(0,{ground}-trial_centre_y+trial_radius*@cos)", "0.00", key="depth"),
            calc("(@x-trial_centre_x)/trial_radius", key="sin"),
            calc("SQRT(1-@sin^2)", key="cos"),
            calc("unit_weight*slice_width*@depth", "0.0", key="weight"),
            calc("@cos+@sin*mobilised", key="m"),
            calc("(slice_cohesion+@weight*grip)/@m", "0.0", key="holds"),
            calc("@weight*@sin", "0.0", key="drives"),
        ]
        for number in range(1, SLICES + 1)
    )
    columns = page.table([*header, "resisting", "driving"], rows)
    book.ranges |= {"resisting": columns["holds"], "driving": columns["drives"]}


_FITS = (
    "AND(trial_centre_y>=height,"
    "OR(trial_centre_x<=trial_start,trial_centre_y-trial_radius>=-firm_depth))"
)
_FACTOR = [
    Step(
        "From the guess", "from_guess", "SUM(resisting)/SUM(driving)", how="Σ resisting / Σ driving"
    ),
    Step(
        "Where the two agree",
        "solved",
        "GOAL_SEEK(from_guess,guess,guess)",
        how="F is on both sides of Bishop's equation",
    ),
    Step(
        "Of the trial circle",
        "trial_factor",
        f'IF({_FITS},solved,"none")',
        how="none if it overhangs, or cuts the firm layer",
    ),
    Step("Least over the grid", "least", "MIN_OVER(trial_factor,circles)"),
    Step("Margin", "margin", "least-1", how="the limit state"),
]
