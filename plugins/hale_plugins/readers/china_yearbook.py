"""The table of deaths by age and sex in China's census yearbooks."""

import re
from typing import TYPE_CHECKING
from unicodedata import normalize

import attrs

from hale_framework import Reader, Source
from hale_framework.toolkit import parse_heading
from hale_plugins.readers.common import header_words, opening, with_keys

if TYPE_CHECKING:
    import pandas as pd

_TITLE = re.compile(r"([\u4e00-\u9fff]*?)按?分?年龄[、和]?分?性别分?的?死亡人口(?:状况)?(.*)")


@attrs.frozen
class ChinaYearbook(Reader):
    """China's census yearbooks: average population and deaths by age and sex."""

    name = "china-yearbook"
    priority = 50
    citation = "National Bureau of Statistics of China. Population census yearbook, table 6-4."

    def recognises(self, source: Source) -> bool:
        columns = {"平均人口男", "死亡人口男"} <= header_words(source)
        return columns and len(source.sheets) < 2 and bool(_TITLE.search(normalize("NFKC", opening(source))))

    def read(self, source: Source) -> "pd.DataFrame":
        table = source.table()
        titles = table.attrs.get("titles", ())
        rates = [header for header in table.columns if parse_heading(header).measure == "mx"]
        if rates:
            source.note("The death rates are rounded, and were left out in favour of the counts.")
        table = _with_zeros(table.drop(columns=rates), source)
        title = next(filter(None, (_TITLE.search(normalize("NFKC", line)) for line in titles)), None)
        keys = {parse_heading(header).key for header in table.columns}
        place = "China" if title and title[1] == "全国" else title[1] if title else ""
        if title and (part := re.search("城市|镇|乡村", title[2])):
            place = f"{place} {part[0]}".strip()
        # The deaths are those of the twelve months up to the census, whose year is the last one named.
        years = re.findall(r"(?:19|20)\d\d", " ".join(titles))
        return with_keys(
            table,
            location=None if "location" in keys else place,
            year=max(years) if years and "year" not in keys else None,
        )


def _with_zeros(table: "pd.DataFrame", source: Source) -> "pd.DataFrame":
    """The yearbooks leave a zero blank. It is one where the other sex makes up the whole total."""
    import numpy as np

    from hale_framework.toolkit import labels

    headings = {(h.measure, h.sex): h.text for h in map(parse_heading, table.columns)}
    headers = [headings.get(("deaths", sex)) for sex in ("both", "male", "female")]
    if None in headers:
        return table
    both, male, female = (np.array(labels(table[str(header)]), dtype=object) for header in headers)
    for header, own, other in ((headers[1], male, female), (headers[2], female, male)):
        if (zero := (own == "") & (both != "") & (other == both)).any():
            own[zero] = "0"
            table = table.assign(**{str(header): own})
            source.note("Blank deaths were read as zero where the other sex makes up the total.")
    return table
