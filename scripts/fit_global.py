"""Fit the `global` estimator, or measure its error on held-out countries. See docs/global-model.md."""

import argparse
import json
import re
from pathlib import Path

from global_fit import evaluation
from global_fit.fitting import fit
from global_fit.sources import published_hale, read_sources

SHIPPED = Path(__file__).resolve().parents[1] / "datasets" / "hale_datasets" / "figures" / "global_coefficients.json"


def as_json(document: object) -> str:
    """Six decimals, and each list on one line."""
    rounded = json.loads(json.dumps(document), parse_float=lambda text: round(float(text), 6))
    text = json.dumps(rounded, indent=1)
    return re.sub(r"\[[^\]]*\]", lambda match: json.dumps(json.loads(match.group())), text) + "\n"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds gbd2016/ and gbd2019/")
    parser.add_argument("-o", "--output", type=Path, default=SHIPPED, help="default: the file that ships")
    parser.add_argument("--evaluate", action="store_true", help="print the held-out errors, and write nothing")
    options = parser.parse_args(arguments)
    if not all((options.data / name).is_dir() for name in ("gbd2016", "gbd2019")):
        parser.error(f"{options.data} lacks the folders gbd2016 and gbd2019; docs/global-model.md lists their files")
    sources = read_sources(options.data)
    if options.evaluate:
        published = published_hale(options.data)
        print(evaluation.report(evaluation.held_out(sources, published), evaluation.borrowed(sources, published)))
    else:
        options.output.write_text(as_json(fit(sources)), encoding="utf-8", newline="\n")
        print(f"Wrote {options.output}")


if __name__ == "__main__":
    main()
