"""Sentences of a report that give one statistic."""

from hale_framework.analyses.statistics.rows import CHOICES
from hale_framework.display.board import POPULATION, Board
from hale_framework.display.page import Sentence

ONE_SUBJECT = (*POPULATION, *CHOICES)
#: For a table of one subject's measures.
EVERY_MEASURE = (*POPULATION, "method", "age")


def sentence(board: Board, name: str, template: str) -> Sentence:
    """`{STATISTIC}` in the template stands for its value and unit, with its interval if it has one."""
    rows = board.tables["statistics"].rows
    places = int(rows["places"].max())
    value = f"{{{name}:{places}}}{{unit}}"
    limits = f" ({board.level} interval {{{name}_lower:{places}}} to {{{name}_upper:{places}}})"
    forms = (template.replace("{STATISTIC}", value + limits), template.replace("{STATISTIC}", value))
    return Sentence("statistics", ONE_SUBJECT, forms)
