"""A workbook held in memory with values of its own, and large design sheets made in one."""

import math

import numpy as np
from scipy import optimize

from tests.workbook_files import Stored, at
from xlsheet.formula.addresses import Cell
from xlsheet.formula.book import Formula

MARGIN = at("Z1")
CHAIN_INPUTS = {"x": at("A1"), "y": at("A2")}
SLOPE_INPUTS = {"c": at("A1"), "phi": at("A2"), "gamma": at("A3"), "ru": at("A4")}
_RADIUS, _SLOPE = 20.0, 0.5


class MemoryBook:
    """A `Book` that calculates nothing: each formula is `Stored` with the value that it shows."""

    def __init__(self, cells, names=None, iterate=False, links=None):
        self._iterate, self._links = iterate, links or {}
        self.held, self.formula_cells, self._names = {}, {}, names or {}
        for address, content in cells.items():
            is_formula = isinstance(content, Stored)
            self.held[at(address)] = content.value if is_formula else content
            if is_formula:
                self.formula_cells[at(address)] = Formula(content.formula)
        self._sheets = list(dict.fromkeys(cell.sheet for cell in self.held))

    def sheet_names(self):
        return self._sheets

    def extent(self, sheet):
        _, rows, columns = zip(*(cell for cell in self.held if cell.sheet == sheet), strict=True)
        return max(rows), max(columns)

    def values(self, area):
        rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
        return [[self.held.get((area.sheet, row, column)) for column in columns] for row in rows]

    def formulas(self, area):
        return {
            cell: self.formula_cells[cell] for cell in area.cells() if cell in self.formula_cells
        }

    def defined_name(self, name, sheet):
        return self._names.get(name.casefold())

    def tables(self):
        return []

    def iterates(self):
        return self._iterate

    def file(self):
        return None

    def external_values(self, reference):
        return self._links.get(reference)


def _chain_values(length, x, y):
    values = [x]
    for _ in range(length - 1):
        values.append(values[-1] * 0.9999 + math.sin(values[-1]) / 1000 + y / 10000)
    return values


def chain_end(length, x, y):
    return _chain_values(length, x, y)[-1] - y


def chain_cells(length, y=2.0):
    """Each cell reads the one above it twice."""
    values = _chain_values(length, 3.0, y)
    cells = {"A1": 3.0, "A2": y, "B1": Stored("=A1", 3.0)}
    for above, value in enumerate(values[1:], 1):
        cells[f"B{above + 1}"] = Stored(f"=B{above}*0.9999+SIN(B{above})/1000+$A$2/10000", value)
    return cells | {"Z1": Stored(f"=B{length}-A2", values[-1] - y)}


def chain(length, y=2.0):
    return MemoryBook(chain_cells(length, y))


def _slices(count, c, phi, gamma, ru):
    """The ordinary method of slices. The circle's centre is above the toe, and its end is dry."""
    width = 2 * _RADIUS * _SLOPE / (1 + _SLOPE**2) / count
    for number in range(count):
        x = (number + 0.5) * width
        height = _SLOPE * x - _RADIUS + math.sqrt(_RADIUS**2 - x * x)
        alpha, weight = math.asin(x / _RADIUS), gamma * width * height
        base = width / math.cos(alpha)
        normal = max(0.0, weight * math.cos(alpha) - ru * gamma * height * base)
        resisting = c * base + normal * math.tan(math.radians(phi))
        yield width, height, alpha, weight, base, normal, resisting, weight * math.sin(alpha)


def slope_margin(count, *inputs):
    *_, resisting, driving = zip(*_slices(count, *inputs), strict=True)
    return math.fsum(resisting) / math.fsum(driving) - 1


def slope(count, gamma=19.0, ru=0.2):
    means = 12.0, 28.0, gamma, ru
    cells = {f"A{row}": mean for row, mean in enumerate(means, 1)}
    formulas = {
        "F": "=$A$3*C{0}*D{0}",
        "G": "=C{0}/COS(E{0})",
        "H": "=MAX(0,F{0}*COS(E{0})-$A$4*$A$3*D{0}*G{0})",
        "I": "=$A$1*G{0}+H{0}*TAN(RADIANS($A$2))",
        "J": "=F{0}*SIN(E{0})",
    }
    for row, values in enumerate(_slices(count, *means), 1):
        for column, value in zip("CDEFGHIJ", values, strict=True):
            formula = formulas.get(column)
            cells[f"{column}{row}"] = Stored(formula.format(row), value) if formula else value
    margin = Stored(f"=SUM(I1:I{count})/SUM(J1:J{count})-1", slope_margin(count, *means))
    return MemoryBook(cells | {"Z1": margin})


def variables(*rows):
    """A table in P:S from rows of name, cell, distribution, mean and sd, with the cells."""
    cells = {}
    for row, (name, cell, distribution, mean, sd) in enumerate(rows, 1):
        cells |= {cell: mean, f"P{row}": [[name, distribution, f"={cell}", sd]]}
    return cells


BISHOP_SLICES = [(-15, 1.5), (-3, 4.0), (9, 5.8), (21, 6.6), (35, 6.0), (52, 3.0)]
"""The angle of each base, and the height. Each slice is 3 wide, and its unit weight is 18."""
BISHOP_VARIABLES = [("c", "B1", "lognormal", 12, 3.5), ("phi", "B2", "normal", 24, 2.5)]


def bishop(guess, **others):
    """Bishop's simplified method, with the factor assumed in B5 and worked out in B6."""
    rows = [
        [
            angle,
            f"=18*3*{height}",
            f"=B{row}*SIN(RADIANS(A{row}))",
            f"=($B$1*3+B{row}*$B$3)/(COS(RADIANS(A{row}))+SIN(RADIANS(A{row}))*$B$3/$B$5)",
        ]
        for row, (angle, height) in enumerate(BISHOP_SLICES, 10)
    ]
    cells = {"B3": "=TAN(RADIANS(B2))", "B5": guess, "B6": "=SUM(D10:D15)/SUM(C10:C15)"}
    return variables(*BISHOP_VARIABLES) | cells | {"A10": rows} | others


def bishop_factor(c, phi):
    angle, weight = np.radians(BISHOP_SLICES)[:, 0], 54 * np.array(BISHOP_SLICES)[:, 1]
    friction = np.tan(np.radians(phi))

    def computed(factor):
        m_alpha = np.cos(angle) + np.sin(angle) * friction / factor
        return ((3 * c + weight * friction) / m_alpha).sum() / (weight @ np.sin(angle))

    return optimize.brentq(lambda factor: computed(factor) - factor, 0.3, 20, xtol=1e-14)


WALL_VARIABLES = [("phi", "B1", "normal", 33, 2.5), ("q", "B2", "normal", 15, 4)]


def anchored_wall(depth, **others):
    """Free earth support. The depth in B5 balances the moment in B9; B10 is the anchor force."""
    cells = {
        "A3": [["height", 7], ["unit weight", 18.5], ["D", depth]],
        "B6": "=TAN(RADIANS(45-B1/2))^2",
        "B7": [["=B6*B4*(B3+B5)^2/2", "=B6*B2*(B3+B5)"], ["=B4*B5^2/2/B6"]],
        "B9": "=B7*(2*(B3+B5)/3-1)+C7*((B3+B5)/2-1)-B8*(B3-1+2*B5/3)",
        "B10": "=B7+C7-B8",
    }
    return variables(*WALL_VARIABLES) | cells | others


def wall_depth_and_force(phi, q):
    active = math.tan(math.radians(45 - phi / 2)) ** 2

    def thrusts(depth):
        length = 7 + depth
        return np.array([active * 9.25 * length**2, active * q * length, -9.25 * depth**2 / active])

    def moment(depth):
        return thrusts(depth) @ [2 * (7 + depth) / 3 - 1, (7 + depth) / 2 - 1, 6 + 2 * depth / 3]

    depth = optimize.brentq(moment, 0, 200, xtol=1e-14)
    return depth, thrusts(depth).sum()


def index_by_scipy(margin, rows):
    """The Hasofer-Lind index for rows as `variables` takes them, by SLSQP."""

    def at_scores(scores):
        values = []
        for score, (*_, distribution, mean, sd) in zip(scores, rows, strict=True):
            spread = math.sqrt(math.log1p((sd / mean) ** 2)) if mean else 0
            logged = mean * math.exp(spread * score - spread**2 / 2)
            values.append(logged if distribution == "lognormal" else mean + sd * score)
        return margin(*values)

    on_surface = {"type": "eq", "fun": at_scores}
    start = np.full(len(rows), 0.1)
    found = optimize.minimize(lambda u: u @ u, start, constraints=on_surface, tol=1e-10)
    assert found.success
    return math.sqrt(found.fun)


def solves(count):
    """Each GOAL_SEEK finds the square root of the one before, which is then doubled."""
    cells, value = {"A1": 3.0, "A2": 2.0, "D1": Stored("=A1", 3.0)}, 3.0
    for row in range(2, count + 2):
        cells[f"B{row}"], cells[f"C{row}"] = 1.0, Stored(f"=B{row}^2-D{row - 1}", 1 - value)
        value = 2 * math.sqrt(value)
        cells[f"D{row}"] = Stored(f"=GOAL_SEEK(C{row},0,B{row})*2", value)
    return MemoryBook(cells | {"Z1": Stored(f"=D{count + 1}-A2", value - 2)})


def seepage(size, relaxation=1):
    """A square grid from C3, all at 0 so far. A1 is the head on its left, and A2 is kx/ky."""
    cells = {"A1": 8.0, "A2": 2.0}
    for row in range(3, 3 + size):
        cells[f"B{row}"] = Stored("=$A$1", 8.0)
        for column in range(3, 3 + size):
            steps = [(0, 0), (0, -1), (0, 1), (-1, 0), (1, 0)]
            own, *near = (Cell("", row + down, column + across).a1 for down, across in steps)
            mean = "($A$2*({}+{})+{}+{})/(2+2*$A$2)".format(*near)
            relaxed = f"{own}+{relaxation}*({mean}-{own})"
            cells[own] = Stored(f"={mean if relaxation == 1 else relaxed}", 0.0)
    return cells
