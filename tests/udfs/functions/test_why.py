import pytest

import udfs
from tests.workbook_files import BETA, VARIABLES, write
from udfs.hosts.headless.recalculate import Workbook
from xlsheet.errors import InputError

BAD = 'FORM_BETA("R-T",A1:D2)'
UNKNOWN = 'limit_state: unknown name "T"'


@pytest.mark.parametrize(
    ("formula", "cells", "start"),
    [
        (f"={BETA}", {}, "ok"),
        (f"={BAD}", {}, UNKNOWN),
        (f'=IFERROR(ROUND({BAD},2),"-")', {}, UNKNOWN),
        (f"=IF(C1>9,{BAD},{BETA})", {}, "ok"),
        (f"=IF({BETA}>1,{BAD})", {}, UNKNOWN),
        (f'=IF(MONTH(C1)>0,{BAD},"")', {}, UNKNOWN),
        ('=_xlfn.LET(_xlpm.g,"R-"&"T",_xlpm.v,A1:D2,FORM_BETA(_xlpm.g,_xlpm.v))', {}, UNKNOWN),
        ("=named_index", {}, UNKNOWN),
        ('=_xlfn.LET(_xlpm.sound,"R-T",FORM_BETA(_xlpm.sound,A1:D2))', {"A5": "R-S"}, UNKNOWN),
        ('=FORM_BETA(A5&"-T",OFFSET(A1,0,0,2,4),,"time_limit=9")', {"A5": "R"}, UNKNOWN),
        ('=FORM_BETA("R-T",{"R","normal",4,1})', {}, UNKNOWN),
        (f"=CHECK_AT_LEAST({BAD},3)", {}, UNKNOWN),
        ('=FORM_REPORT("R-T",A1:D2)', {}, UNKNOWN),
        ('=FORM_BETA("R*TAN(R)-S",A1:D2)', {}, "limit_state: TAN takes radians"),
        ("=FORM_BETA(A5,A1:D2)", {"A5": "=BESSELJ(C1,0)"}, "limit_state, cell Sheet1!A5: the func"),
        ("=2*A5", {"A5": "=SUM(A6:A9)", "A8": f"={BAD}"}, f"Sheet1!A8: {UNKNOWN}"),
        ('=A5+FORM_BETA("R*TAN(R)-S",A1:D2)', {"A5": f"={BAD}"}, f"Sheet1!A5: {UNKNOWN}"),
        ('=FORM_BETA(SUBSTITUTE("R-T","T","U"),A1:D2)', {}, "an argument of FORM_BETA is too"),
        ("=C1+1", {}, "Sheet1!A20 calls no xlsheet function"),
        (None, {}, "Sheet1!A20 calls no xlsheet function"),
        (
            "=A5+1",
            {"A5": "=1/0"},
            "Sheet1!A20 shows #DIV/0!, which no xlsheet function gave; check the formula in "
            "Sheet1!A5",
        ),
    ],
)
def test_explains_a_cell(tmp_path, formula, cells, start):
    cells = {**VARIABLES, **cells, "A20": formula, "K1": "=XLSHEET_WHY(A20)"}
    names = {"named_index": '=FORM_BETA("R-T",Sheet1!$A$1:$D$2)', "sound": "=Sheet1!$A$5"}
    path = write(tmp_path / "a.xlsx", cells, names)
    assert Workbook(path).recalculate()[0].value.startswith(start)


def test_needs_a_reference():
    with pytest.raises(InputError, match="give the cell"):
        udfs.XLSHEET_WHY(3)
