"""The daemon against MAVSDK's mission server, an aircraft side that shares no code with ours."""

import threading
from collections.abc import Iterator
from typing import Any

import pytest
from harness.daemon import Daemon
from harness.firmware import AUTOPILOTS
from harness.items import assert_same, from_mavsdk, read_plan
from harness.ports import reserve_address
from harness.site import HOLED_SLOPE, HOME_ABOVE_SEA_M, HOME_LAT, HOME_LON
from harness.waiting import wait_for
from mavsdk import ComponentType, Configuration, Mavsdk
from mavsdk.plugins.mission_raw_server import MissionRawServer, MissionRawServerResult
from mavsdk.plugins.telemetry_server import Heading, Position, TelemetryServer, VelocityNed


class Aircraft:
    """Reports that it is at home, and keeps each list that is uploaded to it."""

    def __init__(self) -> None:
        self.daemon_address = reserve_address()
        self.uploads: list[list[Any]] = []
        self.mavsdk = Mavsdk(Configuration.create_with_component_type(ComponentType.AUTOPILOT))
        self.mavsdk.add_any_connection(f"udpout://{self.daemon_address}")
        self.missions = MissionRawServer(self.mavsdk.server_component())
        self.missions.subscribe_incoming_mission(self.keep)
        self.telemetry = TelemetryServer(self.mavsdk.server_component())
        self.stopped = threading.Event()

    def keep(self, result: Any, plan: Any, _user_data: None) -> None:
        if result == MissionRawServerResult.SUCCESS:
            self.uploads.append(plan.mission_items)

    def report_position(self) -> None:
        position = Position(HOME_LAT, HOME_LON, HOME_ABOVE_SEA_M, 0.0)
        while not self.stopped.wait(0.2):
            self.telemetry.publish_position(position, VelocityNed(), Heading(0.0))


@pytest.fixture
def aircraft() -> Iterator[Aircraft]:
    aircraft = Aircraft()
    reporter = threading.Thread(target=aircraft.report_position)
    reporter.start()
    yield aircraft
    aircraft.stopped.set()
    reporter.join()
    aircraft.mavsdk.destroy()


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_the_server_receives_what_was_exported(daemon: Daemon, aircraft: Aircraft, autopilot: str) -> None:
    HOLED_SLOPE.write(daemon.inbox)
    daemon.start(f"link.url=udpin:{aircraft.daemon_address}", f"vehicle.autopilot={autopilot}")
    daemon.wait_for_state("uploaded")

    missions = wait_for(
        "the server's callback", lambda: [u for u in aircraft.uploads if u[0].mission_type == 0]
    )
    assert len(missions) == 1
    received = missions[0]
    assert [item.seq for item in received] == list(range(len(received)))
    assert [item.current for item in received] == [1] + [0] * (len(received) - 1)
    flown = received[1:] if autopilot == "ardupilot" else received
    assert_same([from_mavsdk(item) for item in flown], read_plan(daemon.export("sortie-01.plan")))
    assert not [
        warning for warning in daemon.status()["mission"]["warnings"] if "no fence" in warning.lower()
    ]
