"""Keyword arguments, in the one form that the native module reads."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Iterable, Mapping, Sequence, Union

if TYPE_CHECKING:
    StrPath = Union[str, os.PathLike[str]]
else:
    StrPath = Union[str, os.PathLike]
Paths = Union[StrPath, Iterable[StrPath], None]
Names = Union[str, Iterable[str], None]
Switches = Union[Mapping[str, Union[str, bool, float]], None]
Limits = Union[Mapping[str, Union[str, int]], None]


@dataclass(frozen=True)
class Options:
    """`Options` in `../src/options.rs` reads each field."""

    rules: Sequence[StrPath] = ()
    pdk: StrPath | None = None
    top: str | None = None
    switches: Sequence[tuple[str, str]] = ()
    limits: Sequence[str] = ()
    die: bool = False
    snap: bool = False
    black_boxes: Sequence[str] = ()
    only: Sequence[str] = ()
    skip: Sequence[str] = ()
    waivers: StrPath | None = None
    baseline: StrPath | None = None
    lyp: StrPath | None = None
    verilog: StrPath | None = None
    schematics: Sequence[StrPath] = ()
    may_share: Sequence[Sequence[str]] = ()
    joined_outside: Sequence[str] = ()
    ignore: Sequence[str] = ()
    threads: int | None = None


def several(given: object) -> list[Any]:
    """An argument that may be one value or many. The native module checks their type."""
    if given is None:
        return []
    if isinstance(given, (str, bytes)) or not isinstance(given, Iterable):
        return [given]
    return list(given)


def switch_texts(switches: Switches) -> list[tuple[str, str]]:
    """Decks compare their switches with `true` and `false`, in lower case."""
    for name, value in (switches or {}).items():
        if value is None:
            raise TypeError(f"the switch {name!r} is None; leave it out, or give it a value")
    return [
        (name, str(value).lower() if isinstance(value, bool) else str(value))
        for name, value in (switches or {}).items()
    ]


def limit_texts(limits: Limits) -> list[str]:
    return [f"{name}={value}" for name, value in (limits or {}).items()]


def label_groups(groups: Iterable[str | Iterable[str]] | None) -> list[list[str]]:
    """A group is a list of labels, or one text with commas as for `--may-share`."""
    listed = [groups] if isinstance(groups, str) else groups or ()
    return [group.split(",") if isinstance(group, str) else list(group) for group in listed]
