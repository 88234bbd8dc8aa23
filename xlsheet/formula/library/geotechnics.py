"""Our own closed forms, so that they can stand inside a limit state."""

from collections.abc import Callable
from functools import lru_cache

from xlsheet.arrays import Array
from xlsheet.errors import InputError
from xlsheet.formula.graph import EDGE, ERROR, Break, Node, Operation, apply
from xlsheet.formula.library.registry import on_scalars
from xlsheet.formula.values import BLANK, OMITTED, Scalar
from xlsheet.geotech.bearing import bearing_factor, rough_angles
from xlsheet.geotech.settlement import LARGEST_MODULUS, settlement_psi
from xlsheet.geotech.stress import stress_coefficient
from xlsheet.probability.averaging import variance_factor


def _left_out(argument: Scalar) -> bool:
    return argument.kind is BLANK or (argument.texts == ("",) and argument.kind.value is not None)


def _keyword(argument: Scalar, default: str | None = None) -> str:
    if default is not None and _left_out(argument):
        return default
    word = argument.constant()
    if type(word) is not str:
        raise InputError('a keyword must be text in quotes, such as "Nc"')
    return word


def _number(argument: Scalar) -> Node:
    return ERROR if _left_out(argument) else argument.as_number()


@lru_cache(maxsize=64)
def _operation(function: Callable[..., Array], keywords: tuple[str, ...], count: int) -> Operation:
    """Cached, so that the cells of a column share one operation."""
    function(keywords, *[1.0] * count)  # Refuses an unknown keyword now, while the cell is known.
    return Operation(
        lambda *numbers: function(keywords, *numbers), breaks=_edges(function, keywords)
    )


def _applied(function: Callable[..., Array], keywords: tuple[str, ...], *given: Scalar) -> Scalar:
    return Scalar(apply(_operation(function, keywords, len(given)), *map(_number, given)))


def _optional(argument: Scalar) -> list[Scalar]:
    return [] if _left_out(argument) else [argument]


def _bearing_of(keywords: tuple[str, str], phi: Array) -> Array:
    return bearing_factor(keywords[0], phi, keywords[1])


def _stress_of(keywords: tuple[str, str], z: Array, b: Array, length: Array | None = None) -> Array:
    return stress_coefficient(z, b, length, *keywords)


def _psi_of(_: tuple[()], *numbers: Array) -> Array:
    return settlement_psi(*numbers)


def _averaging_of(keywords: tuple[str], length: Array, scale: Array) -> Array:
    return variance_factor(length, scale, keywords[0].strip().lower())


def _edges(function: Callable[..., Array], keywords: tuple[str, ...]) -> Break | None:
    if function is _bearing_of:
        return EDGE._replace(levels=rough_angles(*keywords))
    return EDGE._replace(levels=(0, LARGEST_MODULUS)) if function is _psi_of else None


@on_scalars("VARIANCE_FACTOR")
def _averaging(length: Scalar, scale: Scalar, model: Scalar = OMITTED) -> Scalar:
    return _applied(_averaging_of, (_keyword(model, "exponential"),), length, scale)


@on_scalars("BEARING_FACTOR")
def _bearing(factor: Scalar, phi: Scalar, method: Scalar = OMITTED) -> Scalar:
    return _applied(_bearing_of, (_keyword(factor), _keyword(method, "vesic")), phi)


@on_scalars("STRESS_COEFF")
def _stress(
    z: Scalar, b: Scalar, length: Scalar = OMITTED, kind: Scalar = OMITTED, point: Scalar = OMITTED
) -> Scalar:
    keywords = _keyword(kind, "mean"), _keyword(point, "centre")
    return _applied(_stress_of, keywords, z, b, *_optional(length))


@on_scalars("SETTLEMENT_PSI")
def _psi(modulus: Scalar, pressure_ratio: Scalar = OMITTED) -> Scalar:
    return _applied(_psi_of, (), modulus, *_optional(pressure_ratio))
