"""The value of one dimension that reaches a target index: MQVM, ERD-QVM and inverse FORM."""

from udfs.functions.declaration import OPTIONS, Argument, Call, declare
from udfs.functions.problem import (
    CORRELATION,
    EXAMPLE_VARIABLES,
    LIMIT_STATE,
    TARGET_BETA,
    VARIABLES,
    Tables,
    shared_reading,
)
from udfs.functions.report_tables import form_tables, quantile_facts, quantile_table
from udfs.functions.simulated import DESIGN_OPTIONS, simulated_facts
from udfs.functions.solving import solved
from udfs.tables.report import Facts, Report
from xlsheet.errors import InputError
from xlsheet.methods.inverse_form import FormDesignResult, form_design
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.quantile import QuantileResult, mqvm_design, qvm_design
from xlsheet.methods.roots import Dimension
from xlsheet.probability.model import ProbabilityModel

_LEADING = (
    LIMIT_STATE,
    VARIABLES,
    Argument("parameter", "The dimension to find: its cell, or with text its name."),
    Argument("lower", "The least value to consider."),
    Argument("upper", "The greatest value to consider."),
    TARGET_BETA,
)
_ARGUMENTS = (*_LEADING, CORRELATION, OPTIONS)
_ERD = Argument("erd", "The effective random dimension, 1 or more.")
# Formulas in use have the options straight after the ERD.
_QVM_ARGUMENTS = (*_LEADING, _ERD, OPTIONS, CORRELATION)
_EXAMPLE = f'"B*R - S", {EXAMPLE_VARIABLES}, "B", 0.5, 5, 3'
_Problem = tuple[LimitState, ProbabilityModel, Dimension, float]


def _problem(call: Call) -> _Problem:
    found = shared_reading(call, _with_dimension, "parameter", "lower", "upper")
    return *found, call["target_beta"].number()


def _with_dimension(call: Call) -> tuple[LimitState, ProbabilityModel, Dimension]:
    lower, upper = call["lower"].number(), call["upper"].number()
    if lower >= upper:
        raise InputError(
            f"{call['lower'].single().place}: the lower bound {lower:g} is not below the upper "
            f"{upper:g}; swap them"
        )
    tables = Tables(call)
    parameter = tables.parameter(call["parameter"], lower / 2 + upper / 2)
    dimension = Dimension(parameter.name, lower, upper)
    return *tables.joined([parameter]), dimension


def _design_facts(
    call: Call, problem: _Problem, result: QuantileResult | FormDesignResult
) -> Facts:
    limit_state, model, dimension, target = problem
    return {
        "parameter": dimension.name,
        "target beta": target,
        **simulated_facts(
            call, limit_state, model, {dimension.name: result.dimension}, target, result.form
        ),
    }


def _quantile_design(call: Call, problem: _Problem, erd: float | None) -> QuantileResult:
    result = solved(mqvm_design, *problem) if erd is None else solved(qvm_design, *problem, erd)
    call.warn(result.warnings)
    return result


def _quantile_report(call: Call, erd: float | None) -> Report:
    problem = _problem(call)
    result = _quantile_design(call, problem, erd)
    facts = {**_design_facts(call, problem, result), **quantile_facts(result)}
    return Report(result.dimension, facts, [quantile_table(result)])


@declare(
    "MQVM_DESIGN",
    "The dimension that reaches a target index, by Yang, Tang, Zhang and Qi's modified quantile "
    "value method.",
    _ARGUMENTS,
    example=_EXAMPLE,
    options=DESIGN_OPTIONS,
)
def mqvm(call: Call) -> float:
    return _quantile_design(call, _problem(call), None).dimension


@declare(
    "MQVM_REPORT",
    "MQVM_DESIGN with its quantile values, and the index that simulation finds for that dimension.",
    _ARGUMENTS,
    example=_EXAMPLE,
    options=DESIGN_OPTIONS,
    headline="dimension",
    width=3,
)
def mqvm_report(call: Call) -> Report:
    return _quantile_report(call, None)


@declare(
    "QVM_DESIGN",
    "The dimension that reaches a target index, by the quantile value method with a given "
    "effective random dimension.",
    _QVM_ARGUMENTS,
    example=f"{_EXAMPLE}, 1.8",
    options=DESIGN_OPTIONS,
)
def qvm(call: Call) -> float:
    return _quantile_design(call, _problem(call), call["erd"].number()).dimension


@declare(
    "QVM_REPORT",
    "QVM_DESIGN with its quantile values, and the index that simulation finds for that dimension.",
    _QVM_ARGUMENTS,
    example=f"{_EXAMPLE}, 1.8",
    options=DESIGN_OPTIONS,
    headline="dimension",
    width=3,
)
def qvm_report(call: Call) -> Report:
    return _quantile_report(call, call["erd"].number())


def _inverse_form(call: Call, problem: _Problem) -> FormDesignResult:
    result = solved(form_design, *problem)
    call.warn(result.warnings)
    return result


@declare(
    "FORM_DESIGN",
    "The dimension at which FORM_BETA equals a target index.",
    _ARGUMENTS,
    example=_EXAMPLE,
    options=DESIGN_OPTIONS,
)
def inverse_form(call: Call) -> float:
    return _inverse_form(call, _problem(call)).dimension


@declare(
    "FORM_DESIGN_REPORT",
    "FORM_DESIGN with its design point, and the index that simulation finds for that dimension.",
    _ARGUMENTS,
    example=_EXAMPLE,
    options=DESIGN_OPTIONS,
    headline="dimension",
    width=7,
)
def inverse_form_report(call: Call) -> Report:
    problem = _problem(call)
    result = _inverse_form(call, problem)
    facts = {**_design_facts(call, problem, result), "FORM beta": result.form.beta}
    return Report(result.dimension, facts, form_tables(result.form))
