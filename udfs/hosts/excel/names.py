"""What a defined name refers to, whichever cell is selected."""

import re
from typing import Any

from xlsheet.formula.addresses import LAST_COLUMN, LAST_ROW, column_letters

_INDEX = r"(?:\[-?\d+\]|\d+)?"
_CORNER = rf"(?:R{_INDEX}(?:C{_INDEX})?|C{_INDEX})"
_PIECE = re.compile(
    r""""(?:[^"]|"")*"|'(?:[^']|'')*'"""
    rf"|(?P<reference>{_CORNER}(?::{_CORNER})?)(?![\w.\\?(\[!])"
    r"|\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\]|[\w.\\?]+"
)
_PARTS = re.compile(rf"(?:R({_INDEX}))?(?:C({_INDEX}))?")
_RELATIVE = re.compile(r"[RC](?!\d)")
_FIXED_RANGE = re.compile(r"=(?:'(?:[^']|'')+'|\w+)!\$[A-Z]+\$\d+(?::\$[A-Z]+\$\d+)?")
_US_ENGLISH, _GET = 1033, 2  # COM's LCID, and DISPATCH_PROPERTYGET.


def listed_names(listing: str | None) -> dict[tuple[str, str], str] | None:
    """As vba/Calling.bas lists them. The key is the sheet, or "", and the name, both folded."""
    pieces = [] if listing is None else listing.split("\x01")
    if len(pieces) % 2 == 0:
        return None
    formulas = {}
    for label, formula in zip(pieces[1::2], pieces[2::2], strict=True):
        sheet, _, name = label.casefold().rpartition("!")
        formulas[sheet[1:-1].replace("''", "'") if sheet[:1] == "'" else sheet, name] = formula
    return formulas


def is_fixed_range(formula: str) -> bool:
    """Such a one reads the same in any language, and from any cell."""
    return bool(_FIXED_RANGE.fullmatch(formula))


def meaning(name: Any) -> str:
    """The formula of Excel's Name object, with relative references as seen from A1."""
    a1 = _in_english(name, "RefersTo")
    if is_fixed_range(a1):
        return a1
    r1c1 = _in_english(name, "RefersToR1C1")
    if any(_RELATIVE.search(piece["reference"] or "") for piece in _PIECE.finditer(r1c1)):
        # RefersTo gives them as seen from the selected cell.
        return _PIECE.sub(_in_a1, r1c1)
    return a1


def _in_english(name: Any, member: str) -> str:
    """Asked in the user's locale, Excel may write MAX(0.5*A1) as MAX(0,5*A1)."""
    dispatch = name._oleobj_
    return str(dispatch.Invoke(dispatch.GetIDsOfNames(member), _US_ENGLISH, _GET, True))


def _in_a1(piece: re.Match[str]) -> str:
    if piece["reference"] is None:
        return piece[0]
    corners = piece[0].split(":")
    if len(corners) == 1 and not ("R" in piece[0] and "C" in piece[0]):
        corners *= 2  # One whole row or column.
    return ":".join(_PARTS.sub(_corner_in_a1, corner, count=1) for corner in corners)


def _corner_in_a1(corner: re.Match[str]) -> str:
    row, column = corner.groups()
    text = ""
    if column is not None:
        text += "$" * column.isdigit() + column_letters(_position(column, LAST_COLUMN))
    if row is not None:
        text += "$" * row.isdigit() + str(_position(row, LAST_ROW))
    return text


def _position(index: str, last: int) -> int:
    """An offset to above or to the left of A1 wraps round the sheet."""
    return int(index) if index.isdigit() else int(index.strip("[]") or 0) % last + 1
