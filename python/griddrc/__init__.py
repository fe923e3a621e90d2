"""Design-rule checks, nets, LVS and XOR of chip layouts.

    report = griddrc.check("chip.gds", rules="sky130")
    assert report.clean

A layout is a path, the bytes of a GDSII or OASIS file, KLayout's `Layout` or `Cell`, gdstk's `Library` or `Cell`, or
gdsfactory's `Component`. Each keyword is a flag of the command. Violations are no error: `Error` is raised only where
the command exits with 2. Other threads run during a call, and Ctrl-C stops it.
"""

from __future__ import annotations

from typing import Iterable

from . import _native
from ._layouts import Layout, source
from ._native import Error, __version__
from ._options import Limits, Names, Options, Paths, StrPath, Switches, label_groups, limit_texts, several, switch_texts
from ._reports import Finding, LvsReport, Net, NetReport, Report, Rule, Violation

__all__ = [
    "Error",
    "Finding",
    "LvsReport",
    "Net",
    "NetReport",
    "Report",
    "Rule",
    "Violation",
    "__version__",
    "check",
    "lvs",
    "nets",
    "xor",
]


def check(
    layout: Layout,
    rules: Paths = None,
    top: str | None = None,
    switches: Switches = None,
    *,
    pdk: StrPath | None = None,
    die: bool = False,
    black_boxes: Names = None,
    only: Names = None,
    skip: Names = None,
    waivers: StrPath | None = None,
    baseline: StrPath | None = None,
    snap: bool = False,
    lyp: StrPath | None = None,
    limits: Limits = None,
    threads: int | None = None,
) -> Report:
    """Checks design rules, as `griddrc check` does.

    Args:
        layout: A path, bytes or a layout object.
        rules: One deck or several: "sky130", "sg13g2", "gf180mcu", a TOML file or a KLayout deck. Without it and
            `pdk`, the decks are those of $PDK_ROOT/$PDK, or else the built-in one that fits the layout.
        top: The cell to check, if the layout has several top cells.
        switches: The decks' switches, as in {"antenna": True}.
        pdk: The folder that holds libs.tech, or a name under $PDK_ROOT.
        die: The layout is a whole die, so density is checked too.
        black_boxes: Patterns for the placed cells that may be undefined.
        only: Patterns for the ids of the rules to run.
        skip: Patterns for the ids of the rules to leave out.
        waivers: A TOML file of violations to accept.
        baseline: An earlier JSON report, whose violations do not count against `clean`.
        snap: Measure the geometry snapped to the deck's grid.
        lyp: KLayout's layer properties, for the names and colours in an HTML report.
        limits: Limits on the layout's size, as in {"shapes": "5G"}.
        threads: The default is one for each core.
    """
    options = Options(
        rules=several(rules),
        top=top,
        switches=switch_texts(switches),
        pdk=pdk,
        die=die,
        black_boxes=several(black_boxes),
        only=several(only),
        skip=several(skip),
        waivers=waivers,
        baseline=baseline,
        snap=snap,
        lyp=lyp,
        limits=limit_texts(limits),
        threads=threads,
    )
    return Report(_native.check(source(layout), options))


def nets(
    layout: Layout,
    rules: StrPath,
    top: str | None = None,
    switches: Switches = None,
    *,
    verilog: StrPath | None = None,
    spice: StrPath | None = None,
    may_share: Iterable[str | Iterable[str]] | None = None,
    joined_outside: Names = None,
    waivers: StrPath | None = None,
    limits: Limits = None,
    threads: int | None = None,
) -> NetReport:
    """Extracts the nets and finds shorts and opens, as `griddrc nets` does. Other arguments are as for `check`.

    Args:
        rules: A built-in deck, or a TOML deck with a [connect] table.
        verilog: The gate-level netlist that the layout should match.
        spice: Extract the devices too, and write them to this file as a SPICE netlist.
        may_share: Groups of labels that may be on one net, as in [["VGND", "VNB"]].
        joined_outside: Patterns for the labels whose nets are joined outside this block.
    """
    options = Options(
        rules=[rules],
        top=top,
        switches=switch_texts(switches),
        verilog=verilog,
        may_share=label_groups(may_share),
        joined_outside=several(joined_outside),
        waivers=waivers,
        limits=limit_texts(limits),
        threads=threads,
    )
    if spice is None:
        return NetReport(_native.nets(source(layout), options))
    outcome = _native.circuit(source(layout), options)
    outcome.write_spice(spice)
    return NetReport(outcome)


def lvs(
    layout: Layout,
    rules: StrPath,
    schematic: StrPath | Iterable[StrPath],
    top: str | None = None,
    switches: Switches = None,
    *,
    black_boxes: Names = None,
    may_share: Iterable[str | Iterable[str]] | None = None,
    joined_outside: Names = None,
    waivers: StrPath | None = None,
    limits: Limits = None,
    threads: int | None = None,
) -> LvsReport:
    """Compares the layout's devices with a schematic, as `griddrc lvs` does. Other arguments are as for `nets`.

    Args:
        schematic: One file or several, of SPICE, CDL or gate-level Verilog, which together define the top cell.
        black_boxes: Patterns for the cells to compare by their pins alone.
    """
    options = Options(
        rules=[rules],
        schematics=several(schematic),
        top=top,
        switches=switch_texts(switches),
        black_boxes=several(black_boxes),
        may_share=label_groups(may_share),
        joined_outside=several(joined_outside),
        waivers=waivers,
        limits=limit_texts(limits),
        threads=threads,
    )
    return LvsReport(_native.lvs(source(layout), options))


def xor(
    old: Layout,
    new: Layout,
    top: str | None = None,
    *,
    ignore: Names = None,
    black_boxes: Names = None,
    limits: Limits = None,
    threads: int | None = None,
) -> Report:
    """Finds where two layouts differ, as `griddrc xor` does. Other arguments are as for `check`.

    Each layer is a rule, with an id such as "68/20", and each area that only one layout covers is a violation.

    Args:
        ignore: Patterns for the layers to leave out, as in "81/*".
    """
    options = Options(
        top=top, ignore=several(ignore), black_boxes=several(black_boxes), limits=limit_texts(limits), threads=threads
    )
    return Report(_native.xor(source(old), source(new), options))
