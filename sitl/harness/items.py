"""Mission items in one form, whichever program read them."""

import json
import math
from pathlib import Path
from typing import Any, NamedTuple

import pytest

WAYPOINT = 16
LAND = 21
TAKEOFF = 22


class Item(NamedTuple):
    command: int
    frame: int
    params: tuple[float, ...]
    # In 1e-7 degrees, if the item has a position.
    x: int
    y: int
    z: float


def in_degrees(command: int, frame: int, params: list[float]) -> Item:
    scale = 1e7 if command in (WAYPOINT, LAND, TAKEOFF) else 1
    return Item(
        command, frame, tuple(params[:4]), round(params[4] * scale), round(params[5] * scale), params[6]
    )


def read_plan(path: Path) -> list[Item]:
    """The items of a .plan file exactly as they are written."""
    return [
        in_degrees(item["command"], item["frame"], [math.nan if p is None else p for p in item["params"]])
        for item in json.loads(path.read_text())["mission"]["items"]
    ]


def from_mavsdk(item: Any) -> Item:
    params = (item.param1, item.param2, item.param3, item.param4)
    return Item(item.command, item.frame, params, item.x, item.y, item.z)


def from_pymavlink(item: Any) -> Item:
    params = [item.param1, item.param2, item.param3, item.param4, item.x, item.y, item.z]
    return in_degrees(item.command, item.frame, params)


def assert_same(found: list[Item], expected: list[Item]) -> None:
    """Whole numbers must be equal, and the rest equal as 32-bit floats."""
    assert len(found) == len(expected) > 10
    for seq, (a, b) in enumerate(zip(found, expected, strict=True)):
        assert (a.command, a.frame, a.x, a.y) == (b.command, b.frame, b.x, b.y), f"item {seq}"
        assert [*a.params, a.z] == pytest.approx([*b.params, b.z], rel=1e-6, nan_ok=True), f"item {seq}"
