"""The calls on which the engine, with our corrections, is known to agree with Excel.

Each function has cases in tests/udfs/hosts/headless/formulas/cases.tsv. Any other is calculated
too, but its result comes with a warning unless the file stores the same.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from udfs.hosts.headless.formulas import signatures
from udfs.hosts.headless.formulas.corrections import SCIENTIFIC
from udfs.hosts.headless.formulas.engine import Argument
from udfs.hosts.headless.formulas.operands import Operands
from udfs.hosts.headless.formulas.operators import shown
from xlsheet.formula.book import CellError
from xlsheet.formula.syntax import Expression, Literal, is_left_out

_WITHOUT_ARGUMENTS = frozenset({"FALSE", "NA", "NOW", "PI", "TODAY", "TRUE"})
# Listed in signatures.py, but wrong in some cases, or not tried.
_DOUBTFUL = signatures.names("""
    CHITEST DAVERAGE DCOUNT DCOUNTA DELTA DGET DMAX DMIN DPRODUCT DSUM EXPAND FTEST MODE MODE.MULT
    MODE.SNGL NUMBERVALUE PERCENTRANK PROPER SORTBY SUMX2MY2 SUMX2PY2 TEXTSPLIT WRAPCOLS WRAPROWS
    XIRR XNPV ZTEST
""")
_MAY_LEAVE_OUT = signatures.names("""
    DROP HLOOKUP INDEX LINEST LOGEST MATCH OFFSET ROUND SEQUENCE SORT TAKE VLOOKUP XLOOKUP
""")
_PLAIN_FORMAT = re.compile(rf"(?:#,##)?0+(?:\.0+#*)?%?|{SCIENTIFIC.pattern}")


class _Risk(NamedTuple):
    """Values of one argument for which a proven function may go wrong after all."""

    place: int
    what: str
    test: Callable[[float], bool] | None = None
    """None for a range that is risky if it holds an error."""


_RISKS: Mapping[str, _Risk] = {
    name: risk
    for names, risk in {
        "SUMIF AVERAGEIF": _Risk(2, "a range that holds an error"),
        "SUMIFS AVERAGEIFS": _Risk(0, "a range that holds an error"),
        # Spreadsheet programs differ on whether INT(4.35*100) is 434 or 435.
        "INT": _Risk(
            0, "a number whole but for rounding", lambda x: math.floor(x) != math.floor(shown(x))
        ),
        # The engine takes numbers within 1e-12 of each other as equal.
        "RANK RANK.EQ": _Risk(0, "a number near 0", lambda x: abs(x) < 1e-9),
        # Its incomplete gamma function stops after too few terms.
        "GAMMA.DIST GAMMA.INV GAMMADIST GAMMAINV": _Risk(1, "a shape over 400", lambda x: x > 400),
        "CHIDIST CHIINV CHISQ.DIST CHISQ.DIST.RT CHISQ.INV CHISQ.INV.RT": _Risk(
            1, "over 800 degrees of freedom", lambda x: x > 800
        ),
    }.items()
    for name in names.split()
}


def risks(cells: Operands, function: str, arguments: Sequence[Argument]) -> list[str]:
    risk = _RISKS.get(function)
    if risk is None or risk.place >= len(arguments):
        return []
    tested = arguments[risk.place]
    if risk.test:
        is_risky = isinstance(tested, float) and risk.test(tested)
    else:
        is_risky = isinstance(cells.call("SUM", tested), CellError)
    return [f"gives {function} {risk.what}"] * is_risky


def is_proven(function: str, arguments: Sequence[Expression]) -> bool:
    match function, arguments:
        case "TEXT", (_, Literal(str(pattern))):
            return bool(_PLAIN_FORMAT.fullmatch(pattern))
        case "AGGREGATE", (Literal(float(number)), *_):
            return number < 12
        case ("TEXT" | "AGGREGATE", _) | ("UNIQUE", (_, _, *_)):
            return False
    if function not in _MAY_LEAVE_OUT and any(map(is_left_out, arguments)):
        return False
    is_known = signatures.is_listed(function) or function in _WITHOUT_ARGUMENTS
    return is_known and function not in _DOUBTFUL
