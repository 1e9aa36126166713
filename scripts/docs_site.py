"""MkDocs hooks. They make the README the site's first page, and list the public names in the API reference."""

import inspect
import re
from importlib import import_module
from pathlib import Path
from textwrap import indent

import griffe
from mkdocs.structure.files import File

import hale_framework as hale

ROOT = Path(__file__).resolve().parents[1]
#: Files of the repository's root that pages link to, and their names on the site.
ROOT_FILES = {"README.md": "index.md", "LICENSE": "LICENSE.txt", "CITATION.cff": "CITATION.cff"}


class Examples(griffe.Extension):
    """Shows the `>>>` lines of a docstring as a block of code. Markdown would take them for a quotation."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            text = re.sub(r" *# doctest:.*", "", obj.docstring.value)
            obj.docstring.value = re.sub(
                r"^>>>.*(\n.+)*", lambda match: indent(match.group(), "    "), text, flags=re.M
            )


def on_files(files, config):
    for source, name in ROOT_FILES.items():
        files.append(File.generated(config, name, content=(ROOT / source).read_text(encoding="utf-8")))
    return files


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri == "index.md":
        markdown = markdown.replace("](docs/", "](")
    for source, name in ROOT_FILES.items():
        markdown = re.sub(rf"\]\((\.\./)?{re.escape(source)}", f"]({name}", markdown)
    return re.sub(r"<!-- api: ([\w.]+) ?(\w*) -->", lambda match: _entries(*match.groups()), markdown)


def _entries(module_name, kind):
    """An entry for mkdocstrings for each public name of a module, or for those of one kind."""
    module = import_module(module_name)
    names = [name for name in module.__all__ if kind in ("", _kind_of(getattr(module, name)))]
    return "\n\n".join(f"::: {module_name}.{name}" for name in names)


def _kind_of(member):
    if inspect.ismodule(member):
        return "modules"
    if inspect.isfunction(member) and not member.__module__.startswith("hale_framework.core"):
        return "functions"
    if inspect.isclass(member) and issubclass(member, Exception):
        return "errors"
    if member is hale.InputFile or (
        inspect.isclass(member) and member.__module__.startswith("hale_framework.analyses")
    ):
        return "classes"
    return "plugins"
