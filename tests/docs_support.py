"""Runs the code in a page of the manual, as a reader would who follows it from top to bottom.

- A `sh` block is run line by line, if the line starts with `hale`.
- A `python` block is run; the blocks of one page share their variables.
- A block of any language that follows a line ending in "`NAME.ext`:" is saved as that file, and not run.
- A block that follows `<!-- not run -->` is left alone.
"""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_BLOCK = re.compile(r"^(?P<lead>[^\n]*)\n+```(?P<language>\w+)\n(?P<code>.*?)^```$", re.DOTALL | re.MULTILINE)


def blocks(page):
    """(the line before, language, code) for each fenced block."""
    text = (ROOT / page).read_text(encoding="utf-8").replace("```\n\n```", "```\n\n.\n```")
    return [match.group("lead", "language", "code") for match in _BLOCK.finditer(text)]


def follow(page, cli):
    """Follow a page in the `cli` fixture's folder. Returns each command's outcome, and the Python variables."""
    outcomes, variables = [], {"__name__": "__main__"}
    for lead, language, code in blocks(page):
        if "<!-- not run -->" in lead:
            continue
        if saved := re.search(r"`([\w-]+\.\w+)`:$", lead):
            Path(saved.group(1)).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page, "exec"), variables)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if line.startswith("hale "):
                    outcome = cli(re.sub(r"\s+#.*", "", line.removeprefix("hale ")))
                    assert outcome.status == 0, f"{line}\n{outcome.err}"
                    outcomes.append(outcome)
    return outcomes, variables
