"""The top line is green only when the real firmware would fly the sortie as planned, if started now."""

import math
from collections.abc import Iterator
from pathlib import Path

import pytest
from harness.crew import SAFE_HEIGHT_M, SPEEDUP, Crew
from harness.daemon import Daemon
from harness.firmware import PILOT_PORT, WITHOUT_SPRAYER, Firmware
from harness.pilot import RANGEFINDER_REACH_CM, Pilot
from harness.site import HOME_ABOVE_SEA_M, HOME_LAT, HOME_LON
from harness.tap import Tap
from harness.waiting import wait_for
from pymavlink.dialects.v20 import ardupilotmega as mav

pytestmark = pytest.mark.firmware
only_ardupilot = pytest.mark.parametrize("firmware", ["ardupilot"], indirect=True)
only_px4 = pytest.mark.parametrize("firmware", ["px4"], indirect=True)

# The name, a value that would spoil the flight, and a good one. PX4 minds which are integers.
BAD_PARAMETERS: dict[str, list[tuple[str, float, float]]] = {
    "ardupilot": [
        ("FENCE_ACTION", 0, 1),
        ("WP_YAW_BEHAVIOR", 0, 2),
        ("SPRAY_PUMP_RATE", 0, 10),
        ("SPRAY_PUMP_RATE", 40, 10),
        ("BATT_FS_CRT_ACT", 5, 1),
    ],
    "px4": [
        ("GF_ACTION", 4, 2),
        ("MPC_YAW_MODE", 1, 0),
        ("NAV_RCL_ACT", 6, 2),
        ("MPC_XY_VEL_MAX", 3.0, 12.0),
    ],
}


def assert_never_green(daemon: Daemon, seconds: int) -> None:
    daemon.assert_stays("it is not green", lambda: not daemon.is_green(), seconds)


def current_item(pilot: Pilot) -> int:
    pilot.latest.pop("MISSION_CURRENT", None)
    # PX4 refuses the request, but sends the message every second.
    if pilot.autopilot == "ardupilot":
        pilot.command(mav.MAV_CMD_REQUEST_MESSAGE, mav.MAVLINK_MSG_ID_MISSION_CURRENT)
    return int(wait_for("the current item", lambda: pilot.latest.get("MISSION_CURRENT")).seq)


def test_a_mission_that_would_start_in_the_middle_is_a_doubt_until_an_upload_rewinds_it(
    crew: Crew, pilot: Pilot, daemon: Daemon
) -> None:
    crew.get_ready()
    take_off_item = 1 if pilot.autopilot == "ardupilot" else 0
    waypoints = [item.seq for item in pilot.download() if item.command == mav.MAV_CMD_NAV_WAYPOINT]
    pilot.link.mav.mission_set_current_send(1, 1, waypoints[-3])
    wait_for("the jump", lambda: current_item(pilot) == waypoints[-3])
    daemon.wait_for_level("do_not_fly", "item", seconds=10)

    daemon.run("upload")
    daemon.wait_for_level("ready")
    assert current_item(pilot) <= take_off_item
    crew.take_off()
    assert math.hypot(*pilot.track[-1].point) < 2


def test_a_home_that_was_set_below_the_aircraft_is_a_doubt(crew: Crew, pilot: Pilot, daemon: Daemon) -> None:
    crew.get_ready()
    pilot.command(mav.MAV_CMD_DO_SET_HOME, 0, 0, 0, 0, HOME_LAT, HOME_LON, HOME_ABOVE_SEA_M - 6)
    wait_for("the aircraft to stand above home", lambda: pilot.track[-1].above_home_m > 5)
    daemon.wait_for_level("do_not_fly", "home", seconds=10)
    assert_never_green(daemon, 5)

    pilot.command(mav.MAV_CMD_DO_SET_HOME, 1)
    daemon.wait_for_level("ready")


@only_px4
def test_a_home_that_px4_keeps_while_it_stays_in_mission_mode_is_a_doubt(
    crew: Crew, pilot: Pilot, daemon: Daemon
) -> None:
    crew.get_ready()
    pilot.select("mission")
    # This carries the simulated aircraft 33 m south.
    pilot.set_parameter("SIH_LOC_LAT0", HOME_LAT - 0.0003)
    wait_for("the estimate to follow", lambda: pilot.track[-1].point[1] < -30, 90)
    daemon.wait_for_level("do_not_fly", "m away from it")
    assert_never_green(daemon, 5)

    pilot.select("hold")
    daemon.wait_for_level("ready")


@only_ardupilot
def test_a_battery_swap_just_after_the_flight_time_is_saved_is_no_flight(
    crew: Crew, firmware: Firmware, pilot: Pilot, daemon: Daemon
) -> None:
    def wait_for_save() -> None:
        before = pilot.parameters.get("STAT_FLTTIME")
        wait_for("the flight time to be saved", lambda: pilot.parameters.get("STAT_FLTTIME") != before)

    crew.get_ready()
    crew.take_off()
    crew.spray_for(3)
    crew.set_speedup(SPEEDUP)
    pilot.go_to((0, 0), 2)
    pilot.wait_until_at((0, 0))
    # It is saved every 30 s. Landing just after that puts the next save after the next upload.
    wait_for_save()
    crew.set_speedup(1)
    saved_s = pilot.parameters["STAT_FLTTIME"]
    pilot.select("land")
    wait_for("the landing", lambda: not pilot.is_armed)
    daemon.wait_for_state("uploaded")
    before = daemon.job()
    assert pilot.parameters["STAT_FLTTIME"] == saved_s, "the upload came too late to show anything"
    wait_for_save()
    pilot.wait_s(2)

    firmware.stop()
    wait_for("the link to be lost", lambda: not daemon.status()["link"]["connected"])
    crew.power_on()
    wait_for(
        "a green top line or an unsure job",
        lambda: daemon.is_green() or daemon.job()["state"] == "unsure",
        120,
    )
    after = daemon.job()
    assert (after["state"], after["sprayed_m2"]) == ("uploaded", before["sprayed_m2"])


@pytest.fixture
def twin(firmware: Firmware, tmp_path: Path) -> Iterator[Firmware]:
    """Another ArduCopter with the same system id on the daemon's port, not yet started."""
    twin = Firmware(firmware.autopilot, firmware.program, tmp_path / "twin", instance=1)
    yield twin
    twin.stop()


@only_ardupilot
def test_two_aircraft_with_one_system_id_are_a_doubt_until_one_is_switched_off(
    crew: Crew, twin: Firmware, daemon: Daemon
) -> None:
    crew.get_ready()
    twin.start(WITHOUT_SPRAYER)
    daemon.wait_for_level("do_not_fly", "system id")
    assert_never_green(daemon, 15)

    twin.stop()
    daemon.wait_for_level("ready")
    assert daemon.job()["sprayed_m2"] == 0


@only_ardupilot
def test_a_parked_twin_gets_no_sortie_for_ground_that_the_other_may_be_spraying(
    crew: Crew, twin: Firmware, daemon: Daemon, tap: Tap
) -> None:
    crew.get_ready(url=tap.url)
    # As far as the daemon can tell, it has been carried out of the radio's reach with the sortie aboard.
    crew.firmware.stop()
    wait_for("the link to be lost", lambda: not daemon.status()["link"]["connected"])
    second = Pilot(twin.autopilot, PILOT_PORT + twin.instance)
    try:
        twin.start(WITHOUT_SPRAYER)
        second.connect()
        wait_for(
            "a green top line or an unsure job",
            lambda: daemon.is_green() or daemon.job()["state"] == "unsure",
            120,
        )
        assert_never_green(daemon, 10)
        assert daemon.job()["state"] == "unsure"
        assert len(second.download()) <= 1
    finally:
        second.close()


def test_each_parameter_that_would_spoil_the_flight_is_a_doubt_until_it_is_mended(
    crew: Crew, pilot: Pilot, daemon: Daemon
) -> None:
    crew.get_ready(pump="sprayer")
    for name, bad, good in BAD_PARAMETERS[pilot.autopilot]:
        pilot.set_parameter(name, bad)
        daemon.wait_for_level("do_not_fly", name, seconds=20)
        pilot.set_parameter(name, good)
        daemon.wait_for_level("ready")


@only_ardupilot
def test_a_rangefinder_that_looks_ahead_is_a_doubt(crew: Crew, daemon: Daemon) -> None:
    reach = {"RNGFND1_MAX_CM": RANGEFINDER_REACH_CM, "RNGFND1_MAX": 5 * SAFE_HEIGHT_M}
    crew.power_on({"RNGFND1_TYPE": 10, "RNGFND1_ORIENT": 0, **reach})
    crew.upload("spray.terrain_following=rangefinder")
    daemon.wait_for_level("do_not_fly", "RNGFND1_ORIENT", seconds=10)


@only_ardupilot
def test_a_return_height_that_is_never_answered_is_a_doubt(crew: Crew, daemon: Daemon, tap: Tap) -> None:
    tap.loses = lambda message: message.get_type() == "PARAM_VALUE" and message.param_id.startswith("RTL_ALT")
    crew.power_on()
    crew.upload(url=tap.url)
    daemon.wait_for_level("do_not_fly", "did not report RTL_ALT", seconds=10)

    tap.loses = lambda _: False
    daemon.run("upload")
    daemon.wait_for_level("ready")


def test_the_fence_leaves_the_aircraft_with_the_last_mission(
    crew: Crew, pilot: Pilot, daemon: Daemon
) -> None:
    crew.get_ready()
    assert pilot.download(mav.MAV_MISSION_TYPE_FENCE)
    pilot.take_off()
    daemon.wait_for_state("flying")
    crew.assert_recorded(crew.wait_for_landing())
    daemon.wait_for_state("done")
    daemon.wait_for_level("waiting", "is done. No verified mission")
    assert pilot.download(mav.MAV_MISSION_TYPE_FENCE) == []
    assert len(pilot.download()) <= 1
