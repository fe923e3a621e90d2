"""Fits one of griddrc's marker files to the editor, before KLayout loads it."""

from __future__ import annotations

import html
import re
from pathlib import Path
from xml.etree import ElementTree


def fit(markers: Path, cell: str, outer_cell: str, placement: str) -> None:
    """Drops the rules without markers, which would bury the others, and says where the checked cell is.

    The cell gets its name back, since GDSII has no spaces or accents in names. After Descend, the browser draws in
    `outer_cell`, and needs the `placement` in it. There may be millions of items, so only the file's head is parsed.
    """
    head, _, items = markers.read_text(encoding="utf-8").partition("<items>")
    root = ElementTree.fromstring(f"{head}</report-database>")
    violated = {_unquoted(path) for path in set(re.findall("<category>(.*)</category>", items))}
    for categories in root.iterfind("categories"):
        categories[:] = [category for category in categories if category.findtext("name") in violated]
    for top in root.iterfind("top-cell"):
        top.text = outer_cell
    for cells in root.iterfind("cells"):
        cells[:] = [_cell(outer_cell)] + ([_cell(cell, outer_cell, placement)] if cell != outer_cell else [])
    for written in set(re.findall("<cell>.*</cell>", items)):
        items = items.replace(written, f"<cell>{html.escape(cell, quote=False)}</cell>")
    head = ElementTree.tostring(root, encoding="unicode").rpartition("</report-database>")[0]
    markers.write_text(f"{head}<items>{items}", encoding="utf-8")


def _cell(name: str, parent: str | None = None, placement: str = "") -> ElementTree.Element:
    cell = ElementTree.Element("cell")
    ElementTree.SubElement(cell, "name").text = name
    if parent is not None:
        reference = ElementTree.SubElement(ElementTree.SubElement(cell, "references"), "ref")
        ElementTree.SubElement(reference, "parent").text = parent
        ElementTree.SubElement(reference, "trans").text = placement
    return cell


def _unquoted(path: str) -> str:
    """An item names its rule in quotes unless the id is a plain word."""
    path = html.unescape(path)
    return re.sub(r"\\(.)", r"\1", path[1:-1]) if path.startswith("'") else path
