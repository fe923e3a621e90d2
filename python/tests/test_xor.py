"""`xor`."""

from __future__ import annotations

import gdstk
import pytest
from klayout import db
from support import NARROW, WIDE, draw

import griddrc


def test_the_difference_is_a_violation_of_its_layer() -> None:
    report = griddrc.xor(draw(NARROW), draw(WIDE))
    assert not report.clean
    assert [(found.rule, found.bbox) for found in report.violations] == [("1/0", (100, 0, 200, 1000))]


def test_objects_of_two_libraries_can_be_equal() -> None:
    assert griddrc.xor(draw(NARROW), gdstk.Cell("TOP").add(gdstk.rectangle((0, 0), (0.1, 1), layer=1))).clean


def test_layers_can_be_ignored() -> None:
    marked = draw(WIDE)
    marked.top_cell().shapes(marked.layer(81, 4)).insert(db.Box(*WIDE))
    assert not griddrc.xor(draw(WIDE), marked).clean
    with pytest.warns(UserWarning, match="7/0 matches no layer"):
        assert griddrc.xor(draw(WIDE), marked, top="TOP", ignore=["81/*", "7/0"]).clean
