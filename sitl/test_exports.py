"""Other people's programs read our exports back to the values that we meant."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from harness.daemon import Daemon
from harness.firmware import AUTOPILOTS
from harness.items import WAYPOINT, assert_same, from_mavsdk, from_pymavlink, read_plan
from harness.ports import reserve_address
from harness.site import HOLED_SLOPE, HOME_LAT, HOME_LON
from mavsdk import ComponentType, Configuration, Mavsdk
from mavsdk.plugins.mission_raw import MissionRaw
from pymavlink import mavwp


@pytest.fixture(params=AUTOPILOTS)
def autopilot(request: pytest.FixtureRequest) -> str:
    return str(request.param)


@pytest.fixture
def job(daemon: Daemon, autopilot: str) -> Path:
    """The folder of a job that was planned offline."""
    settings = (f"vehicle.autopilot={autopilot}", f"site.home.lat={HOME_LAT}", f"site.home.lon={HOME_LON}")
    boundary = HOLED_SLOPE.write(daemon.inbox)
    subprocess.run(
        daemon.command("plan", str(boundary), f"--out={daemon.outbox}", settings=settings), check=True
    )
    return daemon.export("plan.json").parent


@pytest.fixture
def importer(daemon: Daemon, autopilot: str) -> Iterator[Any]:
    """MAVSDK's importer, which only exists for an aircraft, and reads files as suits its autopilot."""
    address = reserve_address()
    flags = (f"--autopilot={autopilot}", f"--url=udpout:{address}", f"--home={HOME_LAT},{HOME_LON}")
    with (
        Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION)) as mavsdk,
        subprocess.Popen(daemon.command("sim", *flags), stdin=subprocess.DEVNULL) as sim,
    ):
        try:
            mavsdk.add_any_connection(f"udpin://{address}")
            yield MissionRaw(mavsdk.first_autopilot(30))
        finally:
            sim.terminate()


def test_pymavlink_reads_the_waypoints_file_as_the_plan_file_and_the_route(job: Path) -> None:
    loader = mavwp.MAVWPLoader()
    loader.load(str(job / "sortie-01.waypoints"))
    home, *items = (from_pymavlink(loader.wp(seq)) for seq in range(loader.count()))
    assert (home.x, home.y) == (round(HOME_LAT * 1e7), round(HOME_LON * 1e7))
    assert_same(items, read_plan(job / "sortie-01.plan"))

    features = json.loads((job / "route.geojson").read_text())["features"]
    passes = [each["geometry"]["coordinates"] for each in features if each["properties"]["role"] == "pass"]
    waypoints = [(item.y / 1e7, item.x / 1e7) for item in items if item.command == WAYPOINT]
    assert passes
    for line in passes:
        assert pytest.approx(line[-1][:2], abs=1e-5) in waypoints


def test_mavsdk_reads_the_plan_file_with_its_fence(job: Path, importer: Any, autopilot: str) -> None:
    imported = importer.import_qgroundcontrol_mission(str(job / "sortie-01.plan"))
    flown = imported.mission_items[1:] if autopilot == "ardupilot" else imported.mission_items
    assert_same([from_mavsdk(item) for item in flown], read_plan(job / "sortie-01.plan"))

    polygons = json.loads((job / "sortie-01.plan").read_text())["geoFence"]["polygons"]
    written = [
        (5001 if polygon["inclusion"] else 5002, len(polygon["polygon"]), round(lat * 1e7), round(lon * 1e7))
        for polygon in polygons
        for lat, lon in polygon["polygon"]
    ]
    assert [(item.command, item.param1, item.x, item.y) for item in imported.geofence_items] == written
    assert {polygon["inclusion"] for polygon in polygons} == {True, False}
