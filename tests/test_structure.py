import ast

from docs_support import ROOT

#: What the built-in plugins use beyond the public API. This list may only shrink.
INNER_NAMES = {"IN_TEXT", "Model", "SexModel", "numbers"}


def test_built_in_plugins_import_no_further_inner_names():
    imported = {
        alias.name
        for file in (ROOT / "plugins" / "hale_plugins").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom)
        and node.module.startswith("hale_framework.")
        and node.module != "hale_framework.toolkit"
        for alias in node.names
    }
    assert imported == INNER_NAMES


def test_few_modules_lie_loose_in_the_package_root():
    assert len([file for file in (ROOT / "hale_framework").glob("*.py") if not file.name.startswith("__")]) <= 4
