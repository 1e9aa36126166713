"""What the conformance suite reports."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import attrs

from hale_framework.errors import HaleError


@attrs.frozen
class Finding:
    """The outcome of one check of one method."""

    #: The method's kind and name, as in `yld kenya`; or the plugin, if it does not load.
    subject: str
    check: str
    status: Literal["passed", "failed", "skipped"]
    #: What went wrong and how to mend it, or why the check was skipped.
    message: str = ""

    def __str__(self) -> str:
        line = f"{self.status.upper()} {self.subject} [{self.check}] {self.message}"
        return " ".join(line.split())


class Failure(Exception):
    """A method failed a check, which need not be the one that was under way."""

    def __init__(self, message: str, check: str | None = None) -> None:
        super().__init__(message)
        self.check = check


@attrs.define
class Ledger:
    """One method's findings: for each check its first failure, or else that it passed."""

    subject: str
    _findings: dict[str, Finding] = attrs.field(factory=dict)
    failures: int = 0

    @contextmanager
    def checking(self, check: str, case: str = "") -> Iterator[None]:
        """Record the block's outcome. `case` says what the method was given."""
        try:
            yield
        except (Failure, HaleError) as error:
            message = error.cause if isinstance(error, HaleError) else str(error)
            check = getattr(error, "check", None) or check
            if isinstance(error.__cause__, ValueError) and "read-only" in str(error.__cause__):
                check, message = "inputs unchanged", f"{message} Other methods share its inputs: work on a copy."
            self.fail(check, f"{message} Given: {case}." if case else message)
        else:
            self._findings.setdefault(check, Finding(self.subject, check, "passed"))

    def fail(self, check: str, message: str) -> None:
        self.failures += 1
        if check not in self._findings or self._findings[check].status != "failed":
            self._findings[check] = Finding(self.subject, check, "failed", message)

    def skip(self, check: str, message: str) -> None:
        self._findings.setdefault(check, Finding(self.subject, check, "skipped", message))

    @property
    def findings(self) -> list[Finding]:
        return list(self._findings.values())
