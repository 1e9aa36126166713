"""The checks of a reader."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import attrs
import pandas as pd

from hale_framework.conformance.findings import Failure, Ledger
from hale_framework.conformance.trials import built_in
from hale_framework.contracts.checks import blamed_on
from hale_framework.contracts.reader import Reader
from hale_framework.contracts.source import Source
from hale_framework.core.input_file import InputFile
from hale_framework.errors import InputError
from hale_framework.reading.inputs import read_inputs
from hale_framework.studies.study import Input

_PLAIN = pd.DataFrame({"age": [0, 1, 5], "deaths": [9, 2, 700], "population": [1000, 4000, 50_000]})


class _Answered(InputError):
    """Ends the reading of a source that was only to be recognised."""


@attrs.frozen
class _Asking(Reader):
    """Puts the question to another reader, and reads nothing."""

    name = "asking"
    reader: Reader
    answers: list[bool]

    def recognises(self, source: Source) -> bool:
        with blamed_on(self.reader):
            answer: object = self.reader.recognises(source)
            self.answers.append(bool(answer))
        if answer:
            raise _Answered("")
        return False


def recognises(reader: Reader, item: Input) -> bool:
    answers: list[bool] = []
    try:
        read_inputs([item], [_Asking(reader, answers)])
    except InputError:
        if not answers:
            raise
    return any(answers)


def check_reader(reader: Reader, samples: Sequence[Input], ledger: Ledger) -> None:
    _leaves_others_alone(reader, ledger)
    if reader.priority is None:
        # It is used only by name, so it need recognise nothing. It gets the samples that no built-in reads.
        own = [sample for sample in samples if not _readable(sample)]
    else:
        own = []
        with ledger.checking("recognition"):
            own = [sample for sample in samples if recognises(reader, sample)]
    if not own:
        lacking = "It recognises none of the inputs." if samples else "There is no file to try it on."
        ledger.skip("reading", f"{lacking} Give a file in its format with --input.")
    for sample in own:
        _reads(reader, sample, ledger)


def _leaves_others_alone(reader: Reader, ledger: Ledger) -> None:
    """Every input of every run is shown to every reader, so one that claims too much breaks them all."""
    if reader.priority is None:
        return
    with tempfile.TemporaryDirectory(prefix="hale-", ignore_cleanup_errors=True) as folder:
        table, prose = Path(folder, "deaths.csv"), Path(folder, "notes.txt")
        _PLAIN.to_csv(table, index=False, encoding="utf-8")
        prose.write_text("Nothing\n", encoding="utf-8")
        strangers: dict[str, Input] = {"a plain CSV file": table, "one word of text": prose, "a DataFrame": _PLAIN}
        for case, item in strangers.items():
            with ledger.checking("recognition", case):
                if recognises(reader, item) and reader.priority > 0:
                    raise Failure("It claims a source of another format. Look for something that only yours has.")


def _readable(sample: Input) -> bool:
    try:
        read_inputs([sample], built_in("reader"))
    except InputError:
        return False
    return True


def _reads(reader: Reader, sample: Input, ledger: Ledger) -> None:
    named = sample.path if isinstance(sample, InputFile) else sample
    path = Path(named) if isinstance(named, str | Path) else None
    case, failures = str(path or "a DataFrame"), ledger.failures
    if path:
        sample = attrs.evolve(sample if isinstance(sample, InputFile) else InputFile(str(path)), format=reader.name)
    before = path.read_bytes() if path and path.is_file() else None
    with ledger.checking("reading", case):
        (first,) = read_inputs([sample], [reader])
        if first.table["value"].isna().all():
            raise Failure("It read no numbers.")
    if ledger.failures > failures:
        return
    with ledger.checking("inputs unchanged", case):
        if path and before is not None and (not path.is_file() or path.read_bytes() != before):
            raise Failure("It changed the file that it read.")
    with ledger.checking("determinism", case):
        if not first.table.equals(read_inputs([sample], [reader])[0].table):
            raise Failure("Two readings of one file differ. Keep no state between calls.")
