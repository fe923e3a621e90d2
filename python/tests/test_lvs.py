"""`lvs`, and the netlist that `nets` extracts."""

from __future__ import annotations

import json
from pathlib import Path

import pytest
from klayout import db
from support import command, draw

import griddrc

DECK = """
process = { name = "toy" }
layers = { m1 = "1/0", poly = "2/0" }
connect = { stack = ["m1"], labels = { m1 = "1/5" } }
rule = [{ id = "m1.1", width = { of = "m1", min = 0.14 } }]
circuit = { parted_by = { m1 = "poly" }, unit = 1 }
device = [{ kind = "resistor", model = "strip", body = "m1 & poly", ends = "m1" }]
"""


@pytest.fixture
def resistor() -> db.Layout:
    """From A to B, 1 µm wide and 2 µm long."""
    Path("toy.toml").write_text(DECK)
    layout = draw((0, 0, 4000, 1000), A=[(500, 500)], B=[(3500, 500)])
    layout.top_cell().shapes(layout.layer(2, 0)).insert(db.Box(1000, 0, 3000, 1000))
    return layout


def test_a_layout_matches_the_netlist_that_was_extracted_from_it(resistor: db.Layout) -> None:
    assert griddrc.nets(resistor, "toy.toml", spice="top.spice").clean
    assert "X1 A B strip w=1 l=2" in Path("top.spice").read_text()
    report = griddrc.lvs(resistor, rules="toy.toml", schematic="top.spice")
    assert (report.matches, report.clean, report.devices, report.findings) == (True, True, 1, [])


def test_a_wrong_size_is_found_as_the_command_finds_it(resistor: db.Layout) -> None:
    resistor.write("chip.gds")
    Path("top.spice").write_text(".subckt TOP A B\nX1 A B part\n.ends\n")
    Path("part.spice").write_text(".subckt part P N\nXR P N strip w=1 l=3\n.ends\n")
    report = griddrc.lvs("chip.gds", "toy.toml", ["top.spice", Path("part.spice")])
    (found,) = report.findings
    assert (report.matches, found.kind, found.bbox, found.bbox_um) == (
        False,
        "wrong_size",
        (1000, 0, 3000, 1000),
        (1, 0, 3, 1),
    )
    assert "length 2 µm" in found.text and "length 2 µm" in repr(report)
    words = ["lvs", "chip.gds", "--rules=toy.toml", "--schematic=top.spice", "--schematic=part.spice"]
    assert command(*words).stdout == f"{report}\n"
    assert json.loads(command(*words, "--format=json").stdout) == report.to_dict()


def test_a_black_box_is_listed_as_not_checked(resistor: db.Layout) -> None:
    part = resistor.top_cell()
    part.name = "part"
    top = resistor.create_cell("TOP")
    top.insert(db.CellInstArray(part, db.Vector()))
    top.shapes(resistor.layer(1, 5)).insert(part.shapes(resistor.layer(1, 5)))
    Path("top.spice").write_text(".subckt TOP A B\nX1 A B part\n.ends\n.subckt part A B\n.ends\n")
    report = griddrc.lvs(resistor, "toy.toml", "top.spice", black_boxes="part")
    assert report.matches and report.devices == 0
    assert any("part" in line for line in report.not_checked)


@pytest.mark.parametrize("schematic", ["absent.spice", []])
def test_a_missing_schematic_is_an_error(resistor: db.Layout, schematic: str | list[str]) -> None:
    with pytest.raises(griddrc.Error, match=r"absent\.spice|schematic"):
        griddrc.lvs(resistor, "toy.toml", schematic)
