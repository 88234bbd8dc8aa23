"""The joint distribution of random variables, as a map from independent standard normals."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from xlsheet import limits
from xlsheet.arrays import Array
from xlsheet.errors import InputError, listing, quote
from xlsheet.probability import nataf
from xlsheet.probability.distributions import Distribution, Lognormal, Normal
from xlsheet.probability.variable import Variable as Variable

_ROUNDING = 1e-9
_LONG_ROW = 2**15
"""Values that take long enough to draw for another thread to get its turn."""
_RANK_AND_NORMAL: dict[str, tuple[Callable[[Array], Array], Callable[[Array], Array]]] = {
    "normal": (lambda r: r, lambda r: r),
    "spearman": (lambda rho: 2 * np.sin(np.pi / 6 * rho), lambda r: 6 / np.pi * np.arcsin(r / 2)),
    "kendall": (lambda tau: np.sin(np.pi / 2 * tau), lambda r: 2 / np.pi * np.arcsin(r)),
}
"""To the correlation of normal scores and back, for the measures that no marginal changes."""
_NORMALS = Normal, Lognormal
_Rows = int | slice | list[int]


def _as_index(rows: list[int]) -> _Rows:
    """numpy takes a slice several times as fast as a list."""
    if len(rows) == 1:
        return rows[0]
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows


class ProbabilityModel:
    """Variables joined by Nataf's model.

    `correlation` is the Pearson matrix of the variables themselves or, with
    `correlation_space="normal"`, of their standard normal scores. With "spearman" or "kendall" it
    is that rank correlation.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        correlation: ArrayLike | None = None,
        correlation_space: str = "physical",
    ) -> None:
        limits.require_within(len(variables), limits.VARIABLES, "variables", "give fewer")
        self.variables = tuple(variables)
        self.names = tuple(variable.name for variable in variables)
        if len(set(self.names)) < len(self.names):
            repeated = Counter(self.names).most_common(1)[0][0]
            raise InputError(f"the name {quote(repeated)} is used twice; rename one of them")
        if correlation_space not in {"physical", *_RANK_AND_NORMAL}:
            raise InputError(
                'correlation_space must be "physical", "normal", "spearman" or "kendall"'
            )
        self.correlation_space = correlation_space
        self.correlation = None if correlation is None else self._checked(correlation)
        self.normal_correlation = self._in_normal_space()
        self.factor = (
            None if self.normal_correlation is None else self._factor(self.normal_correlation)
        )
        """L, where the scores are z = L·u; None for independent variables."""
        self._has_normals = any(type(each.marginal) in _NORMALS for each in variables)
        self._key = (self.variables, None if self.factor is None else self.factor.tobytes())
        self._hash = hash(self._key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ProbabilityModel) and self._key == other._key

    @property
    def means(self) -> dict[str, float]:
        return {variable.name: variable.mean for variable in self.variables}

    def with_variable(self, changed: Variable) -> "ProbabilityModel":
        variables = [changed if old.name == changed.name else old for old in self.variables]
        return ProbabilityModel(variables, self.correlation, self.correlation_space)

    def subset(self, rows: Sequence[int]) -> "ProbabilityModel":
        if len(rows) == len(self.variables):
            return self
        matrix = self.normal_correlation
        part = None if matrix is None else matrix[np.ix_(rows, rows)]
        return ProbabilityModel([self.variables[row] for row in rows], part, "normal")

    def scores(self, u: Array) -> Array:
        return u if self.factor is None else self.factor.dot(u)

    def from_standard(self, u: Array) -> Array:
        """From independent standard normals to the variables' values."""
        return self.from_scores(self.scores(u))

    def from_scores(self, z: Array) -> Array:
        """From (variables, points) of normal scores to the variables' values."""
        centre, scale, logarithmic, others = self._plan
        if self._has_normals:
            x: Array = z * scale
            x += centre
        elif len(others) == 1 and len(z) > 1:
            return others[0][0].from_normal(z)
        else:
            x = np.empty(z.shape)
        for rows in logarithmic:
            np.exp(x[rows], out=x[rows])
        for marginal, alike in others:
            x[alike] = marginal.from_normal(z[alike])
        return x

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        if self.factor is not None:
            return self.from_scores(
                self.factor @ generator.standard_normal((len(self.names), count))
            )
        x, (centre, scale, *_), start = np.empty((len(self.names), count)), self._plan, 0
        for kind, alike in groupby((variable.marginal for variable in self.variables), type):
            marginals = list(alike)
            # Short rows go together, since threads gain only while numpy has long work to do.
            step = max(1, _LONG_ROW // max(count, 1)) if kind in _NORMALS else 1
            for first in range(0, len(marginals), step):
                rows = slice(start + first, start + min(first + step, len(marginals)))
                if kind in _NORMALS:
                    block = generator.standard_normal(out=x[rows])
                    block *= scale[rows]
                    block += centre[rows]
                    if kind is Lognormal:
                        np.exp(block, out=block)
                else:
                    x[rows] = marginals[first].draw(generator, count)
            start += len(marginals)
        return x

    @cached_property
    def _plan(self) -> tuple[Array, Array, list[slice], list[tuple[Distribution, _Rows]]]:
        """Normal and lognormal variables are mapped together, and so are others that are equal."""
        centre, scale = np.zeros((len(self.variables), 1)), np.zeros((len(self.variables), 1))
        logarithmic: list[slice] = []
        others: dict[Distribution, list[int]] = {}
        for row, variable in enumerate(self.variables):
            marginal = variable.marginal
            if type(marginal) is not Normal and type(marginal) is not Lognormal:
                others.setdefault(marginal, []).append(row)
                continue
            centre[row, 0], scale[row, 0] = marginal.centre, marginal.scale
            if type(marginal) is Lognormal:
                joins = logarithmic and logarithmic[-1].stop == row
                logarithmic.append(slice(logarithmic.pop().start if joins else row, row + 1))
        groups = [(each, _as_index(rows)) for each, rows in others.items()]
        return centre, scale, logarithmic, groups

    def _checked(self, correlation: ArrayLike) -> Array:
        matrix, size = np.array(correlation, dtype=float), len(self.names)
        if matrix.shape != (size, size):
            raise InputError(
                f"the correlation matrix must be {size} by {size}, as the variables are"
            )
        unit = np.eye(size, dtype=bool)
        for wrong, complaint in [
            (~(np.abs(matrix) <= 1), "is {:g}; give a value from -1 to 1"),
            (unit & (np.abs(matrix - 1) > _ROUNDING), "is {:g}; put 1 on the diagonal"),
            (np.abs(matrix - matrix.T) > _ROUNDING, "is both {:g} and {:g}; make it symmetric"),
        ]:
            for i, j in np.argwhere(wrong)[:1] if wrong.any() else ():
                raise InputError(
                    f"{self._pair(i, j)} {complaint.format(matrix[i, j], matrix[j, i])}"
                )
        return matrix

    def _pair(self, i: int, j: int) -> str:
        return f"the correlation of {self.names[i]} and {self.names[j]}"

    def _in_normal_space(self) -> Array | None:
        if self.correlation is None:
            return None
        random = np.array([variable.sd > 0 for variable in self.variables])
        first, second = np.nonzero(np.triu(self.correlation, 1) * random * random[:, np.newaxis])
        if not len(first):
            return None
        given = self.correlation[first, second]
        if self.correlation_space == "physical":
            tested = [variable.as_tested for variable in self.variables]
            converted = nataf.normal_correlations(tested, first, second, given)
        else:
            converted = _RANK_AND_NORMAL[self.correlation_space][0](given)
        for at in np.flatnonzero(np.isnan(converted))[:1]:
            least, most = self._as_given(first[at], second[at], np.array([-1.0, 1.0]))
            raise InputError(
                f"{self._pair(first[at], second[at])} cannot be {given[at]:g}: with their "
                f"distributions the attainable range is {least:.4g} to {most:.4g}; choose a value "
                "within it"
            )
        result = np.eye(len(self.names))
        result[first, second] = result[second, first] = converted
        return result

    def _as_given(self, i: int, j: int, of_scores: Array) -> Array:
        if self.correlation_space != "physical":
            return _RANK_AND_NORMAL[self.correlation_space][1](of_scores)
        first, second = self.variables[i].as_tested, self.variables[j].as_tested
        return nataf.pearson_correlations(first, second, of_scores)

    def _factor(self, matrix: Array) -> Array:
        try:
            return np.asarray(np.linalg.cholesky(matrix), dtype=float)
        except np.linalg.LinAlgError:
            values, vectors = np.linalg.eigh(matrix)
        if values[0] < -_ROUNDING:
            raise InputError(self._contradiction(matrix))
        # Perfect correlation is possible, though it has no Cholesky factor.
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0)), dtype=float)

    def _contradiction(self, matrix: Array) -> str:
        """Names the first variable that cannot be added, and the range left for its last pair."""
        last = next(
            k
            for k in range(len(matrix))
            if np.linalg.eigvalsh(matrix[: k + 1, : k + 1])[0] < -_ROUNDING
        )
        partner = int(np.flatnonzero(matrix[last, :last])[-1])
        others = [k for k in range(last) if k != partner]
        pair = [partner, last]
        across = matrix[np.ix_(pair, others)]
        explained = across @ np.linalg.pinv(matrix[np.ix_(others, others)]) @ across.T
        message = (
            f"the correlations among {listing(self.names[: last + 1])} contradict one another "
            "(the matrix is not positive definite)"
        )
        room = (1 - explained[0, 0]) * (1 - explained[1, 1])
        if explained[1, 1] > 1:
            return f"{message}; weaken those of {self.names[last]}"
        ends = [explained[0, 1] + side * max(room, 0) ** 0.5 for side in (-1, 1)]
        ends = self._as_given(partner, last, np.clip(ends, -1, 1)).tolist()
        return (
            f"{message}; given the others, the attainable range of {self._pair(*pair)} is "
            f"{ends[0]:.4g} to {ends[1]:.4g}"
        )
