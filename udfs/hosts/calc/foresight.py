"""Putting a call's usual questions to Calc in one message. Only questions are kept, no answers."""

import json
from collections.abc import Hashable
from typing import Any

from udfs.hosts.calc.book import Ask
from xlsheet.recent import Recent

_HARMLESS = {"sheet_names", "extent", "formulas", "names", "meanings"}
"""To ask for a value makes Calc work it out, which may meet the calling cell."""
_ASKED: Recent[dict[str, tuple[object, ...]]] = Recent(256)


class Foresight:
    """An `Ask` for one call. `key` tells it from the workbook's other calls."""

    def __init__(self, ask: Ask, key: Hashable) -> None:
        self._ask, self._key = ask, key
        self._answers: dict[str, list[Any]] | None = None
        self._asked: dict[str, tuple[object, ...]] = {}

    def __call__(self, *question: object) -> Any:
        if question[0] not in _HARMLESS:
            return self._ask(*question)
        if self._answers is None:
            usual = dict(_ASKED.get(self._key) or {})
            answers = self._ask("several", list(usual.values())) if usual else []
            self._answers = dict(zip(usual, answers, strict=True))
            _ASKED.put(self._key, self._asked)
        self._asked[text := json.dumps(question)] = question
        (answer,) = self._answers.pop(text, None) or [self._ask(*question)]
        return answer
