"""Each kind of object that stands for a layout."""

from __future__ import annotations

import gzip
import subprocess
import sys
from pathlib import Path
from typing import Any

import gdstk
import pytest
from klayout import db
from support import DEMO, NARROW, WIDE, draw

import griddrc


def boxes(layout: Any, top: str | None = None) -> list[tuple[int, int, int, int]]:
    return [found.bbox for found in griddrc.check(layout, "toy.toml", top).violations]


def test_paths_and_bytes() -> None:
    for name in ("chip.gds", "chip.oas"):
        draw(NARROW).write(name)
        content = Path(name).read_bytes()
        for layout in (name, Path(name), content, bytearray(content), memoryview(content), gzip.compress(content)):
            assert boxes(layout) == [NARROW]


def test_a_klayout_cell_is_checked_with_what_it_places_and_nothing_else() -> None:
    layout = draw(NARROW, name="bit")
    bit, row, other = layout.top_cell(), layout.create_cell("row"), layout.create_cell("other")
    row.insert(db.CellInstArray(bit, db.Vector(1000, 0)))
    other.shapes(layout.layer(1, 0)).insert(db.Box(*WIDE))
    assert (boxes(bit), boxes(row), boxes(other)) == ([NARROW], [(1000, 0, 1100, 1000)], [])
    assert boxes(layout, top="bit") == [NARROW]
    with pytest.raises(griddrc.Error, match="top cells"):
        boxes(layout)


def test_a_klayout_layout_keeps_its_unit() -> None:
    layout = draw((0, 0, 200, 1000))
    layout.dbu = 0.0005
    (found,) = griddrc.check(layout, "toy.toml").violations
    assert (found.bbox, found.bbox_um, found.measured_um) == ((0, 0, 200, 1000), (0, 0, 0.1, 0.5), 0.1)


def test_a_gdstk_cell_or_library() -> None:
    library = gdstk.Library()
    bit = library.new_cell("bit").add(gdstk.rectangle((0, 0), (0.1, 1), layer=1))
    row = library.new_cell("row").add(gdstk.Reference(bit, (1, 0)))
    top = library.new_cell("top").add(gdstk.Reference(row, (1, 0)))
    assert (boxes(bit), boxes(top), boxes(library)) == ([NARROW], [(2000, 0, 2100, 1000)], [(2000, 0, 2100, 1000)])


def test_a_large_polygon_is_not_cut() -> None:
    Path("one.drc").write_text('source($input)\nreport("", $report)\ninput(1, 0).raw.output("all", "")\n')
    layout = draw()
    layout.top_cell().shapes(layout.layer(1, 0)).insert(db.Polygon.ellipse(db.Box(10**8), 9000))
    cell = gdstk.Cell("TOP").add(gdstk.regular_polygon((0, 0), 10, 1000, layer=1))
    assert [len(griddrc.check(disc, "one.drc").violations) for disc in (layout, cell)] == [1, 1]


def test_a_gdsfactory_component() -> None:
    gdsfactory = pytest.importorskip("gdsfactory")
    gdsfactory.gpdk.PDK.activate()
    wire = gdsfactory.Component()
    wire.add_polygon([(0, 0), (0.1, 0), (0.1, 1), (0, 1)], layer=(1, 0))
    top = gdsfactory.Component()
    top.add_ref(wire).movex(2)
    assert (boxes(wire), boxes(top)) == ([NARROW], [(2000, 0, 2100, 1000)])


def test_anything_else_is_refused() -> None:
    with pytest.raises(TypeError, match=r"a layout is a path, bytes, .* not list"):
        boxes([])


def test_none_of_those_libraries_is_imported() -> None:
    script = f"import griddrc, sys; griddrc.check({str(DEMO)!r}, only='li.1'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "griddrc._native" in loaded and not {"klayout", "pya", "gdstk", "gdsfactory"} & set(loaded)
