"""A compiled formula, or several, and the uses that it can be put to."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial

import numpy as np

from xlsheet import limits
from xlsheet.arrays import Array
from xlsheet.errors import InputError
from xlsheet.formula import graph
from xlsheet.formula.breaks import places_of
from xlsheet.formula.graph import ERROR, Node, select
from xlsheet.formula.output import Output
from xlsheet.formula.program import Program
from xlsheet.formula.slips import Suspect, is_bare_ratio
from xlsheet.formula.smoothing import Decisions, differ_little, without_rounding
from xlsheet.formula.values import Scalar
from xlsheet.methods.limit_state import LimitState

_LARGEST_SAFETY_FACTOR = 50
_MOST_SLIPS = 3
_NUDGES = (0, 1e-6, -1e-6)


class Compiled:
    """Outputs as functions of the named inputs. Each output's label says where it was written."""

    def __init__(
        self,
        names: Sequence[str],
        outputs: Sequence[tuple[str, Scalar]],
        suspects: Sequence[Suspect],
    ) -> None:
        limits.require_within(len(outputs), limits.MODES, "failure modes", "give fewer")
        self.names, self._outputs, self._suspects = tuple(names), outputs, suspects
        self._unrounded: dict[tuple[frozenset[int], frozenset[Node]], Compiled | None] = {}

    @cached_property
    def limit_state(self) -> LimitState:
        """The outputs as a series system, which fails when any of them is 0 or less."""
        modes = [self._as_limit_state(label, node) for label, node in self._numbers]
        for mode in modes:
            if not mode.used:
                raise InputError(
                    f"{mode.label}: depends on no variable; write it in the variables' names, "
                    "or link their means to the cells that it reads"
                )
        if len(modes) == 1:
            return modes[0]
        weakest = graph.apply(graph.MINIMUM, *[node for _, node in self._numbers])
        return self._as_limit_state("the system", weakest, modes)

    def _as_limit_state(
        self, label: str, output: Node, modes: Sequence[LimitState] = ()
    ) -> LimitState:
        function = Output(output, len(self.names))
        return LimitState(
            self.names,
            function,
            label=label,
            used=frozenset(self.names[slot] for slot in function.used_slots),
            modes=tuple(modes),
            places=lru_cache(maxsize=4)(partial(places_of, output, self.names)),
        )

    @cached_property
    def _numbers(self) -> list[tuple[str, Node]]:
        numbers = []
        for label, output in self._outputs:
            is_number = output.is_kind(True, False, False, False)
            if is_number.value == 0 or (output.number.value is not None and output.texts):
                raise InputError(
                    f"{label}: gives text or TRUE/FALSE, not a number; give a quantity, "
                    "such as the margin resistance - load"
                )
            numbers.append((label, select(is_number, output.number, ERROR)))
        return numbers

    def smoothed(self, means: Sequence[float], sds: Sequence[float]) -> LimitState | None:
        """The limit state without its rounding, if it has some and that makes little difference."""
        random = frozenset(slot for slot, sd in enumerate(sds) if sd)
        if self._without_rounding(random, frozenset()) is None:
            return None
        moments = np.array([means, sds])[:, :, np.newaxis]
        if (other := self._without_rounding(random, self._decisions.to_keep(*moments))) is None:
            return None
        modes = zip(self.limit_state.each_mode, other.limit_state.each_mode, strict=True)
        return other.limit_state if all(differ_little(*two, *moments) for two in modes) else None

    def _without_rounding(self, random: frozenset[int], kept: frozenset[Node]) -> "Compiled | None":
        if (random, kept) not in self._unrounded:
            labels, numbers = zip(*self._numbers, strict=True)
            smooth = without_rounding(numbers, random, kept)
            outputs = list(zip(labels, map(Scalar, smooth), strict=True))
            same = smooth == list(numbers)
            self._unrounded[random, kept] = None if same else Compiled(self.names, outputs, ())
        return self._unrounded[random, kept]

    @cached_property
    def _decisions(self) -> Decisions:
        return Decisions([number for _, number in self._numbers], len(self.names))

    @cached_property
    def condition(self) -> Callable[[Array], Array]:
        """From points to one row for each output: 1 for TRUE, 0 for FALSE."""
        return Program([output.as_test() for _, output in self._outputs], len(self.names))

    @cached_property
    def _ratios(self) -> list[LimitState]:
        pairs = zip(self.limit_state.each_mode, self._numbers, strict=True)
        return [mode for mode, (_, output) in pairs if is_bare_ratio(output)]

    @cached_property
    def _evidence(self) -> Program:
        return Program([suspect.evidence for suspect in self._suspects], len(self.names))

    def _slips(self, points: Array) -> list[str]:
        pairs = zip(self._suspects, self._evidence(points).tolist(), strict=True)
        found = {text: each for each, values in pairs if (text := each.warning(*values))}
        missed = [text for text, suspect in found.items() if suspect.is_lookup]
        if missed and np.isnan(self.limit_state(points[:, 1:])).all():
            raise InputError(missed[0])
        return list(found)[:_MOST_SLIPS]

    def doubts(
        self, typical: Sequence[float], sds: Sequence[float], is_margin: bool = True
    ) -> list[str]:
        """Likely slips in a limit state, judged at typical values of its inputs.

        It raises for one that leaves g without a value anywhere but there.
        """
        if not self._suspects and not (is_margin and self._ratios):
            return []
        point = np.array(typical)[:, np.newaxis]
        warnings = self._slips(point + np.outer(sds, _NUDGES)) if self._suspects else []
        for mode in self._ratios if is_margin else ():
            value = mode(point)[0]
            if 0 < value < _LARGEST_SAFETY_FACTOR:
                warnings.append(
                    f"{mode.label}: looks like a factor of safety ({value:.3g}), but failure is "
                    "taken at 0, not at 1; make it a margin, as in FS - 1 or 1 - utilisation"
                )
        return warnings
