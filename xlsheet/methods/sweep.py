"""The index of one problem as a dimension or its model varies. Each value is a call of its own."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from xlsheet.errors import TimeLimitError, XlsheetError
from xlsheet.methods.form import form
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.margin import Margin
from xlsheet.methods.quantile import qfosm
from xlsheet.methods.response_surface import response_surface
from xlsheet.probability.model import ProbabilityModel


class Index(Protocol):
    @property
    def beta(self) -> float: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...


Outcome = Index | XlsheetError
Method = Callable[[LimitState, ProbabilityModel], Index]
METHODS: Mapping[str, Method] = {
    "form": form,
    "rsm": response_surface,
    "qfosm": qfosm,
}


def sweep_dimension(
    method: str,
    limit_state: LimitState,
    model: ProbabilityModel,
    name: str,
    values: Sequence[float],
) -> list[Outcome]:
    Margin(limit_state, model, [name])  # Refuses a wrong name once, and not in every row.
    return [attempt(METHODS[method], limit_state.fixed({name: value}), model) for value in values]


def attempt(method: Method, limit_state: LimitState, model: ProbabilityModel) -> Outcome:
    try:
        return method(limit_state, model)
    except TimeLimitError:
        raise
    except XlsheetError as error:
        return error.with_traceback(None)
