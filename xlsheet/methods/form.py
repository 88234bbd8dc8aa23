"""FORM: the signed distance from the origin of standard normal space to the nearest failure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from xlsheet.arrays import Array
from xlsheet.errors import AnalysisError
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.margin import Margin
from xlsheet.methods.search.nearest import Contact, Shape, Survey, search
from xlsheet.methods.simulation.second_opinion import curvature_ratio, quick_check
from xlsheet.methods.union import union_probability, within_all
from xlsheet.probability.model import ProbabilityModel

_RIVALS_MATTER = 1.1
_SUSPECT_RATIO, _GROSS_RATIO = 2.0, 16.0
"""Of the probability past g = 0 to that past its tangent plane, at a glance. A suspect one is
checked by a short simulation; a gross one is far outside the glance's own noise."""
_LARGEST_GLANCED = 8.0
"""At a larger index a few of the glance's points outweigh all the rest."""


@dataclass(frozen=True)
class DesignPoint:
    beta: float
    values: Mapping[str, float]
    mode: str
    shape: Shape


@dataclass(frozen=True, eq=False)
class FormResult:
    """A series system's `beta` is that of its nearest failure, and its `pf` is the system's.

    At a corner too `pf` is not that of `beta`: it counts what lies past all the corner's faces.
    """

    beta: float
    evaluations: int
    margin: Margin = field(repr=False)
    survey: Survey = field(repr=False)
    _modes: Sequence[Survey] = field(repr=False)

    @cached_property
    def pf(self) -> float:
        is_one_plane = len(self._modes) == 1 and self.survey.contacts[0].faces is None
        return float(special.ndtr(-self.beta)) if is_one_plane else self.pf_of_all_points

    @cached_property
    def pf_of_all_points(self) -> float:
        """The first-order probability when every design point found is counted."""
        if len(self._modes) == 1 and self.beta < 0:
            return 1 - _past_any(self.survey.contacts, [1.0] * len(self.survey.contacts))
        if any(mode.beta == -np.inf for mode in self._modes):
            return 1.0
        counted = [
            (c, m.side) for m in self._modes for c in m.contacts[: None if m.side > 0 else 1]
        ]
        return _past_any(*zip(*counted, strict=True))

    @property
    def design_point(self) -> Mapping[str, float]:
        return self.design_points[0].values

    @cached_property
    def design_points(self) -> Sequence[DesignPoint]:
        """The nearest, and then its rivals."""
        labels = {id(c): label for label, m in self._labelled_modes for c in m.contacts}
        return [
            DesignPoint(
                float(self.survey.side * contact.radius),
                self.margin.values(contact.u),
                labels.get(id(contact), self.margin.limit_state.label),
                contact.shape,
            )
            for contact in self.survey.contacts
        ]

    @cached_property
    def alphas(self) -> Mapping[str, float]:
        """Sensitivity factors: negative for a resistance, positive for a load, squares adding to 1.

        They are Der Kiureghian's importance vector, which unlike the direction cosines does not
        change with the order of correlated variables.
        """
        factor, direction = self.margin.active.factor, self.direction
        importance = direction if factor is None else np.linalg.lstsq(factor.T, direction)[0]
        importance = importance / np.linalg.norm(importance)
        active = dict(zip(self.margin.active.names, importance.tolist(), strict=True))
        return {name: active.get(name, 0.0) for name in self.margin.model.names}

    @property
    def direction(self) -> Array:
        """The unit vector towards failure at the design point, in the search's own space."""
        return self.survey.side * self.survey.contacts[0].direction

    @property
    def iterations(self) -> int:
        return self.survey.contacts[0].iterations

    @property
    def mode_betas(self) -> Sequence[tuple[str, float]]:
        """Each mode's label and index, which is infinite where it has no failure."""
        return [(label, mode.beta) for label, mode in self._labelled_modes]

    @property
    def _labelled_modes(self) -> list[tuple[str, Survey]]:
        labels = [mode.label for mode in self.margin.limit_state.each_mode]
        return list(zip(labels, self._modes, strict=True))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = []
        nearest, undefined = self.survey.contacts[0], self.survey.undefined
        if undefined and undefined.radius < nearest.radius:
            found.append(
                f"g has no value from about {undefined.radius:.3g} sd out, at "
                f"{describe(self.margin, undefined)}, which is nearer than the design point; FORM "
                "leaves that region out, while RELIABILITY_BETA counts it as failure"
            )
        if self.survey.unvisited < nearest.radius:
            found.append(
                "g has more steps, corners or poles within reach than the search can visit, so a "
                "nearer failure may have been missed; confirm beta with RELIABILITY_BETA"
            )
        if nearest.shape != "smooth":
            where = "at a corner of g = 0" if nearest.shape == "corner" else "where g jumps past 0"
            found.append(
                f"the design point lies {where}, so beta is the distance to failure but may not "
                "give its probability; use RELIABILITY_PF for that"
            )
        if len(self.survey.contacts) > 1 and self._rivals_matter():
            found.append(
                f"there are {len(self.survey.contacts)} design points, and beta is that of the "
                f"nearest; together they give an index of about "
                f"{-special.ndtri(self.pf_of_all_points):.3f}; confirm it with RELIABILITY_BETA"
            )
        return tuple(found) or self._curvature_doubts()

    def _curvature_doubts(self) -> tuple[str, ...]:
        ratio = curvature_ratio(self.margin, self.survey)
        if 1 / _SUSPECT_RATIO < ratio < _SUSPECT_RATIO:
            return ()
        if 1 / _GROSS_RATIO < ratio < _GROSS_RATIO or abs(self.beta) > _LARGEST_GLANCED:
            return self.simulated_doubts
        return (
            "FORM misleads here: g = 0 is far from a plane, so beta is the distance to failure but "
            "does not give its probability; use RELIABILITY_PF or RELIABILITY_BETA",
        )

    @cached_property
    def simulated_doubts(self) -> tuple[str, ...]:
        """A warning if a short simulation contradicts `pf`. `warnings` has only the gross cases."""
        return tuple(quick_check(self.margin, self.survey, [self.pf], "FORM"))

    def _rivals_matter(self) -> bool:
        tails = special.ndtr([-contact.radius for contact in self.survey.contacts]).tolist()
        if not sum(tails) > _RIVALS_MATTER * tails[0]:
            return False
        beyond = self.pf_of_all_points if self.beta >= 0 else 1 - self.pf_of_all_points
        return bool(beyond > _RIVALS_MATTER * tails[0])


def _past_any(contacts: Sequence[Contact], sides: Sequence[float]) -> float:
    pairs = list(zip(contacts, sides, strict=True))
    betas = [side * as_plane(contact) for contact, side in pairs]
    return union_probability(
        betas, [c.direction if side > 0 else -c.direction for c, side in pairs]
    )


def as_plane(contact: Contact) -> float:
    """The distance to a plane that cuts off as much as a corner does (Gollwitzer and Rackwitz)."""
    if contact.faces is None:
        return contact.radius
    faces = contact.faces[np.argsort(-contact.faces @ contact.u)]
    return float(-special.ndtri(max(within_all(-faces @ contact.u, -faces), 1e-320)))


def form(limit_state: LimitState, model: ProbabilityModel) -> FormResult:
    """Raises `AnalysisError` when no point of g = 0 can be found."""
    margin = Margin(limit_state, model)
    return form_of(margin, *survey_modes(margin))


def form_of(margin: Margin, whole: Survey, modes: Sequence[Survey]) -> FormResult:
    if not whole.contacts:
        raise AnalysisError(why_no_contact(margin, whole))
    return FormResult(float(whole.beta), margin.evaluations, margin, whole, modes)


def survey_modes(margin: Margin) -> tuple[Survey, Sequence[Survey]]:
    """The survey of the whole limit state, and of each of its modes."""
    members = margin.modes()
    modes = [search(member) for member in members]
    if len(modes) == 1:
        return modes[0], modes
    margin.evaluations += sum(member.evaluations for member in members)
    if any(mode.side < 0 for mode in modes):
        return search(margin), modes

    def by_radius(contact: Contact) -> float:
        return contact.radius

    contacts = sorted((contact for mode in modes for contact in mode.contacts), key=by_radius)
    gaps = [mode.undefined for mode in modes if mode.undefined]
    unvisited = min(mode.unvisited for mode in modes)
    return Survey(1.0, contacts, min(gaps, key=by_radius, default=None), unvisited), modes


def why_no_contact(margin: Margin, whole: Survey) -> str:
    label = margin.limit_state.label
    if whole.side < 0:
        return f"{label}: no safe point was found, as g is never above 0; check the sign of g"
    cure = "check that g is a margin, such as resistance - load, and check the sds"
    if whole.undefined:
        cure = (
            f"but g has no value from about {whole.undefined.radius:.3g} sd out, at "
            f"{describe(margin, whole.undefined)}; RELIABILITY_BETA counts that as failure"
        )
    return (
        f"{label}: no failure point was found, as g stays above 0 wherever the variables can "
        f"reach, so there is no finite beta; {cure}"
    )


def describe(margin: Margin, contact: Contact) -> str:
    """The values of the few variables that move most to reach a point."""
    values, scores = margin.values(contact.u), np.abs(margin.active.scores(contact.direction))
    leading = [at for at in np.argsort(-scores)[:3] if scores[at] > 0.3 * scores.max()]
    return ", ".join(
        f"{name} = {values[name]:.4g}" for name in (margin.active.names[k] for k in leading)
    )
