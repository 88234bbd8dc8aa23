"""Bearing capacity factors of a strip footing under a central vertical load."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from xlsheet.arrays import Array
from xlsheet.errors import InputError, quote
from xlsheet.geotech._keywords import choose, fold

STEEPEST_USUAL_PHI = 50.0

_FACTORS = ("Nc|c", "Nq|q|Nd", "Ngamma|Ng|Nγ|Ny|Nr|gamma|γ")
_METHODS = ("vesic", "hansen|brinch hansen", "meyerhof", "hjiaj", "eurocode|ec7", "prandtl")


def bearing_factor(factor: str, phi: ArrayLike, method: str = "vesic") -> Array:
    """Nc, Nq or Ngamma for a friction angle `phi` in degrees.

        Nq = exp(π tan φ) tan²(45° + φ/2)              Prandtl and Reissner
        Nc = (Nq - 1) / tan φ, which is π + 2 at φ = 0  Prandtl
        Ngamma = 2 (Nq + 1) tan φ                      vesic
                 1.5 (Nq - 1) tan φ                    hansen
                 (Nq - 1) tan 1.4φ                     meyerhof
                 exp((π + 3π² tan φ)/6) tan(φ)^(2π/5)  hjiaj (Hjiaj, Lyamin and Sloan 2005)
                 2 (Nq - 1) tan φ                      eurocode (EN 1997-1, annex D)

    `factor` may name the method too, as in "Ngamma_hansen" or "Hansen".

    The factors are meant for 0° to 50°. A normal φ can stray below 0°, so Nc and Nq carry on
    smoothly there and Ngamma stays at 0. The result is NaN from ±90° on, and for Meyerhof's
    Ngamma from 64.3° on.
    """
    factor, method = _identify(factor, method)
    degrees = np.asarray(phi, dtype=float)
    with np.errstate(all="ignore"):
        angle = np.radians(degrees)
        if factor == "Ngamma":
            value = _ngamma(np.maximum(angle, 0.0), method)
        elif factor == "Nq":
            value = np.exp(_log_nq(np.tan(angle)))
        else:
            tangent = np.tan(angle)
            value = np.where(abs(tangent) < 1e-20, np.pi + 2, np.expm1(_log_nq(tangent)) / tangent)
    return np.where((abs(degrees) < 90) & np.isfinite(value), value, np.nan)


def rough_angles(factor: str, method: str) -> tuple[float, ...]:
    """Where `bearing_factor` bends, or ceases to have a value."""
    factor, method = _identify(factor, method)
    if factor != "Ngamma":
        return -90, 90
    return (-90, 0, 90 / 1.4, 90) if method == "meyerhof" else (-90, 0, 90)


def _log_nq(tangent: Array) -> Array:
    """As a logarithm, so that Nq - 1 loses no digits near φ = 0."""
    return np.asarray(np.pi * tangent + 2 * np.arcsinh(tangent))


def _ngamma(angle: Array, method: str) -> Array:
    tangent = np.tan(angle)
    if method == "hjiaj":
        return np.asarray(np.exp(np.pi * (1 + 3 * np.pi * tangent) / 6) * tangent ** (0.4 * np.pi))
    nq_less_one: Array = np.expm1(_log_nq(tangent))
    if method == "meyerhof":
        return np.where(1.4 * angle < np.pi / 2, nq_less_one * np.tan(1.4 * angle), np.nan)
    if method == "vesic":
        return 2 * (nq_less_one + 2) * tangent
    return (1.5 if method == "hansen" else 2.0) * nq_less_one * tangent


@lru_cache(maxsize=256)
def _identify(factor: str, method: str) -> tuple[str, str]:
    method = choose("method", method, _METHODS)
    folded = fold(factor)
    named = next(
        (w for choice in _METHODS for w in choice.split("|")[::-1] if fold(w) in folded), ""
    )
    if named:
        factor = folded.replace(fold(named), "") or "Ngamma"
        named = choose("method", named, _METHODS)
        if method not in (named, "vesic"):
            raise InputError(f"factor names {quote(named)} but method is {quote(method)}; give one")
        method = named
    factor = choose("factor", factor, _FACTORS)
    if (factor, method) == ("Ngamma", "prandtl"):
        raise InputError("method: Prandtl gave no Ngamma; use vesic, hansen, meyerhof or hjiaj")
    return factor, method
