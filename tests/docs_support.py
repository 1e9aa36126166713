"""Runs the code in a page of the manual, as a reader would who follows it from top to bottom.

- A `sh` block is run line by line, if the line starts with `hale`.
- A `python` block is run; the blocks of one page share their variables.
- A block of any language that follows a line ending in "`NAME.ext`:" is saved as that file, and not run.
- A block that follows `<!-- not run -->` is left alone.
- A block after `<!-- output -->` shows what the last command printed. `<!-- output and notes -->` adds its notes.
"""

import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_BLOCK = re.compile(r"^(?P<lead>[^\n]*)\n+```(?P<language>\w+)\n(?P<code>.*?)^```$", re.DOTALL | re.MULTILINE)


def blocks(page):
    """(the line before, language, code) for each fenced block."""
    text = (ROOT / page).read_text(encoding="utf-8").replace("```\n\n```", "```\n\n.\n```")
    return [match.group("lead", "language", "code") for match in _BLOCK.finditer(text)]


def follow(page, cli):
    """Follow a page in the `cli` fixture's folder. Returns each command's outcome, and the Python variables."""
    outcomes, variables, _ = follow_with_output(page, cli)
    return outcomes, variables


def follow_with_output(page, cli):
    """As `follow`, and then what the page's blocks of output should show."""
    outcomes, variables, printed = [], {"__name__": "__main__"}, []
    for lead, language, code in blocks(page):
        if "<!-- not run -->" in lead:
            continue
        if lead.startswith("<!-- output"):
            notes = outcomes[-1].err.splitlines() if "notes" in lead else []
            lines = outcomes[-1].out.splitlines() + [textwrap.fill(note, 115, break_on_hyphens=False) for note in notes]
            printed.append("\n".join(line.rstrip() for line in lines).strip("\n") + "\n")
        elif saved := re.search(r"`([\w-]+\.\w+)`:$", lead):
            Path(saved.group(1)).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page, "exec"), variables)
        elif language == "sh":
            for line in code.splitlines():
                if line.startswith("hale "):
                    outcome = cli(line.removeprefix("hale "))
                    assert outcome.status == 0, f"{line}\n{outcome.err}"
                    outcomes.append(outcome)
    return outcomes, variables, printed


def shown_output(page):
    return [code for lead, _, code in blocks(page) if lead.startswith("<!-- output")]


def replace_output(page, printed):
    path, remaining = ROOT / page, iter(printed)
    block = re.compile(r"(^<!-- output[^\n]*\n```text\n).*?(?=^```$)", re.DOTALL | re.MULTILINE)
    text = block.sub(lambda match: match.group(1) + next(remaining), path.read_text(encoding="utf-8"))
    path.write_text(text, encoding="utf-8", newline="\n")
