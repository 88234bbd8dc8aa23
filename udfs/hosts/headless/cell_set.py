"""A set of cells that is quick to search by area, however large and empty the area is."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator

from xlsheet.formula.addresses import Area, Cell, as_cell


class CellSet:
    def __init__(self, cells: Iterable[Cell] = ()) -> None:
        self._cells = set(cells)
        self._rows: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for sheet, row, column in self._cells:
            self._rows[sheet][column].append(row)
        for columns in self._rows.values():
            for rows in columns.values():
                rows.sort()

    def __contains__(self, cell: object) -> bool:
        return cell in self._cells

    def __len__(self) -> int:
        return len(self._cells)

    def add(self, cell: Cell) -> None:
        if cell not in self._cells:
            self._cells.add(cell)
            insort(self._rows[cell.sheet][cell.column], cell.row)

    def discard(self, cell: Cell) -> None:
        if cell in self._cells:
            self._cells.remove(cell)
            rows = self._rows[cell.sheet][cell.column]
            del rows[bisect_left(rows, cell.row)]

    def within(self, area: Area) -> Iterator[Cell]:
        """The cells in the area, column by column. The set may change between one and the next."""
        sheet, top, left, bottom, right = area
        columns = self._rows[sheet]
        wanted = range(left, right + 1)
        for column in wanted if len(wanted) <= len(columns) else sorted(columns):
            rows, row = columns.get(column, ()) if column in wanted else (), top - 1
            while (place := bisect_right(rows, row)) < len(rows) and (row := rows[place]) <= bottom:
                yield as_cell((sheet, row, column))

    def touches(self, area: Area) -> bool:
        if area[1:3] == area[3:]:
            return area[:3] in self._cells
        return any(self.within(area))
