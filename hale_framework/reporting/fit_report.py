"""The page for a fitted model."""

from importlib import metadata
from typing import Any

from hale_framework.analyses.fit.report import TITLE, fit_part, scope
from hale_framework.reporting.rendering import Packed, render
from hale_framework.studies.catalog import DISTRIBUTION


def fit_page(document: dict[str, Any], title: str | None) -> str:
    part, own = fit_part(document), (title or "").strip()
    fitted = str(document["training"].get("created") or "")[:10]
    heading = {
        "title": own or TITLE,
        "scope": ": ".join(filter(None, (own and TITLE, scope(document)))),
        "record": " · ".join(filter(None, (document["name"], fitted and f"fitted {fitted}"))),
        "footer": f"Written by {DISTRIBUTION} {metadata.version(DISTRIBUTION)}.",
    }
    return render(heading, [Packed(part)])
