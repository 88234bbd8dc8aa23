"""The process that runs the worksheet functions for Calc. The bridge starts it and writes to it."""

import os
import sys
from typing import IO, Any

from udfs.functions import FUNCTIONS, Outcome, run, time_budget
from udfs.functions.declaration import OPTIONS
from udfs.hosts.calc.book import CalcBook
from udfs.hosts.calc.desk import CalcDesk
from udfs.hosts.calc.extension.protocol import VERSION, receive, send
from udfs.hosts.calc.foresight import Foresight
from udfs.hosts.calc.skipped import without_skipped
from udfs.hosts.calc.syntax import absolute_area
from udfs.hosts.calc.values import decode, decode_rows, encode
from udfs.hosts.menu import run_command
from udfs.tables.grid import Range
from xlsheet import limits
from xlsheet.errors import InputError
from xlsheet.formula.book import CellError


class Server:
    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        self._requests, self._replies = requests, replies

    def serve(self) -> None:
        """Until the bridge closes the pipe."""
        send(self._replies, limits.DEFAULT_SECONDS)
        try:
            while True:
                self._handle(receive(self._requests))
        except EOFError:
            return

    def _ask(self, *question: object) -> Any:
        send(self._replies, {"ask": question})
        # To answer, Calc may first have to work out another cell that calls us.
        while "answer" not in (message := receive(self._requests)):
            self._handle(message)
        return message["answer"]

    def _handle(self, request: dict[str, Any]) -> None:
        if "command" in request:
            send(self._replies, {"seconds": limits.MOST_SECONDS})
            run_command(request["command"], CalcDesk(self._ask))
            send(self._replies, {"value": None})
            return
        try:
            outcome = self._run(request["call"], request["arguments"])
        except InputError as error:
            outcome = Outcome(CellError.VALUE, failure=error)
        failed = outcome.failure is not None
        reply = {"value": encode(outcome.value), "messages": outcome.messages, "failed": failed}
        send(self._replies, reply)

    def _run(self, name: str, sent: list[Any]) -> Outcome:
        if name not in FUNCTIONS:
            raise InputError(f"this xlsheet has no {name}; run xlsheet install calc again")
        function = FUNCTIONS[name]
        ranges = [each.get("range") for each in sent if isinstance(each, dict)]
        book = CalcBook(Foresight(self._ask, (name, *ranges)))
        arguments = without_skipped(function, [_argument(book, a) for a in sent], self._ask)
        if OPTIONS in function.arguments[: len(arguments)]:
            send(self._replies, {"seconds": time_budget(function, arguments)})
        outcome = run(function, arguments)
        book.settle()
        return outcome


def _argument(book: CalcBook, sent: Any) -> object:
    if isinstance(sent, list):
        return decode_rows(sent)
    if not (isinstance(sent, dict) and "range" in sent):
        return decode(sent)
    area = absolute_area(sent["range"])
    if sent["rows"] is None:
        return Range(book, area)
    return book.sent_range(area, decode_rows(sent["rows"]))


def main() -> None:
    if sys.argv[1:] != [str(VERSION)]:
        sys.exit("the extension is from another version of xlsheet")
    # Whatever a library prints must not reach the bridge.
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as replies:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        Server(sys.stdin.buffer, replies).serve()


if __name__ == "__main__":
    main()
