"""How a result shows in a notebook."""

from html import escape

from hale_framework.result import Result
from hale_framework.summary import headline


def result_html(result: Result) -> str:
    return "".join(f"<p>{escape(title)}</p>{table.to_html(index=False)}" for title, table in headline(result))
