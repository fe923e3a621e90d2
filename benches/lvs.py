#!/usr/bin/env python3
"""Races `griddrc lvs` against a foundry's LVS deck in KLayout, in deep mode, on a placed and routed block.

griddrc reads the flat gate-level Verilog and the whole cell library. The decks read no Verilog, so KLayout gets it as CDL,
with only the cells that it uses; that conversion is not timed. Each run is a whole process, and the runs take turns.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import Command, side_by_side

VARIABLES = {
    "sky130": {"lvs_sub": "VNB", "combine": "true", "schematic_simplify": "true", "thr": "2"},
    "sg13g2": {"ignore_top_ports_mismatch": "true"},
    "gf180mcu": {
        "lvs_sub": "VSS",
        "combine": "true",
        "schematic_simplify": "true",
        "metal_top": "11K",
        "metal_level": "5LM",
        "mim_option": "B",
    },
}
SUBCIRCUIT = re.compile(r"^\.subckt\s+(\S+)([^\n]*)\n.*?^\.ends[^\n]*\n", re.IGNORECASE | re.MULTILINE | re.DOTALL)
DIODE_BY_POSITION = re.compile(r"^(d\S* \S+ \S+ \S+) ([\d.]+p) ([\d.]+u) \$m=1", re.MULTILINE)


def word(net: str) -> str:
    return re.sub(r"[\\\s]", "", net)


def as_cdl(verilog: str, library: str) -> str:
    library = DIODE_BY_POSITION.sub(r"\1 A=\2 P=\3", re.sub(r"\n\+", " ", library))
    cells = {found[1]: found for found in SUBCIRCUIT.finditer(library)}
    same = {word(left): word(right) for left, right in re.findall(r"assign\s+(.+?)\s*=\s*(.+?);", verilog)}
    ports, lines, used = list[str](), list[str](), dict[str, str]()
    for high, low, name in re.findall(r"(?:input|output|inout)\s+(?:\[(\d+):(\d+)\]\s*)?(\w+);", verilog):
        ports += [f"{name}[{bit}]" for bit in range(int(low), int(high) + 1)] if high else [name]
    for number, (cell, body) in enumerate(
        re.findall(r"^\s*(\w+)\s+\S+\s+\((.*?)\);", verilog, re.MULTILINE | re.DOTALL)
    ):
        if cell in cells:
            nets = {pin: word(net) for pin, net in re.findall(r"\.(\w+)\(([^)]+)\)", body)}
            wired = [
                nets.get(pin, pin if pin in ("VDD", "VSS") else f"n{number}_{pin}") for pin in cells[cell][2].split()
            ]
            lines.append(f"X{number} {' '.join(same.get(net, net) for net in wired)} {cell}\n")
            used[cell] = cells[cell][0]
    top = re.findall(r"module\s+(\w+)", verilog)[0]
    head = " ".join(dict.fromkeys(same.get(port, port) for port in ports))
    return f"* {top}\n{''.join(used.values())}.SUBCKT {top} {head}\n{''.join(lines)}.ENDS\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("griddrc")
    parser.add_argument("klayout")
    parser.add_argument("rules", choices=VARIABLES)
    parser.add_argument("deck", type=Path, help="the foundry's .lvs file")
    parser.add_argument("layout", type=Path)
    parser.add_argument("verilog", type=Path)
    parser.add_argument("library", type=Path, help="the cells' CDL, in a form that the deck reads")
    parser.add_argument("--runs", type=int, default=3)
    given = parser.parse_args()
    ours: Command = [given.griddrc, "lvs", given.layout, "--rules", given.rules, "--schematic", given.verilog]
    ours = [*ours, "--schematic", given.library]
    print(subprocess.run(ours, stdout=subprocess.PIPE, text=True, check=False).stdout.splitlines()[-1], flush=True)
    with tempfile.TemporaryDirectory() as name:
        cdl, report = Path(name) / "chip.cdl", Path(name) / "chip.lvsdb"
        cdl.write_text(as_cdl(given.verilog.read_text(), given.library.read_text()))
        variables = VARIABLES[given.rules] | {"input": str(given.layout.resolve()), "schematic": str(cdl)}
        variables |= {"report": str(report), "target_netlist": f"{name}/extracted.cir", "run_mode": "deep"}
        flags = [part for key, value in variables.items() for part in ("-rd", f"{key}={value}")]
        costs = side_by_side([ours, [given.klayout, "-b", "-r", given.deck.resolve(), *flags]], given.runs)
        if not report.exists():
            sys.exit("KLayout did not come to its comparison")
    for tool, cost in zip(("griddrc", "KLayout"), costs, strict=True):
        print(f"{tool:<8} {cost.seconds:7.2f} s  {cost.cpu_seconds:7.2f} CPU s  {cost.megabytes:6.0f} MB")
    wall, cpu = costs[1].seconds / costs[0].seconds, costs[1].cpu_seconds / costs[0].cpu_seconds
    print(f"griddrc is {wall:.0f} times as fast, and {cpu:.0f} times in CPU time")
    return 0


if __name__ == "__main__":
    sys.exit(main())
