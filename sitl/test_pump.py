"""Flights that do not go to plan, judged by the firmware's own pump output and position against the record."""

import math

import pytest
from harness.crew import (
    FIELD_M2,
    HEIGHT_M,
    MAX_RECORD_ERROR_M2,
    MAX_STALL_S,
    SAFE_HEIGHT_M,
    WIDTH_M,
    Crew,
    sprayed_m2,
)
from harness.daemon import Daemon
from harness.measure import Sortie
from harness.pilot import Pilot
from harness.tap import Tap
from harness.waiting import wait_for
from pymavlink.dialects.v20 import ardupilotmega as mav

pytestmark = pytest.mark.firmware
only_ardupilot = pytest.mark.parametrize("firmware", ["ardupilot"], indirect=True)
only_px4 = pytest.mark.parametrize("firmware", ["px4"], indirect=True)

PASS_M = 60.0
# Each under its names before and after ArduPilot changed them.
WITHOUT_GPS = {"ardupilot": {"SIM_GPS_DISABLE": 1, "SIM_GPS1_ENABLE": 0}, "px4": {"SIM_GPS_USED": 0}}


@only_ardupilot
def test_a_pause_inside_the_mission_stops_the_pump_and_the_rest_is_sprayed_later(
    crew: Crew, pilot: Pilot, daemon: Daemon
) -> None:
    crew.get_ready()
    crew.take_off()
    crew.spray_for(4)
    pilot.command(mav.MAV_CMD_DO_PAUSE_CONTINUE, 0)
    wait_for("the standstill", lambda: pilot.track[-1].speed_mps < 0.5)
    crew.assert_pump_stops(pilot.now_s, MAX_STALL_S)
    assert pilot.is_in_mission

    pilot.command(mav.MAV_CMD_DO_PAUSE_CONTINUE, 1)
    first = crew.wait_for_landing()
    assert first.lines[-1].length == pytest.approx(PASS_M, abs=2)
    crew.assert_recorded(first)
    crew.assert_next_sortie_finishes_field(first)


def test_a_go_to_through_the_daemon_does_not_keep_it_from_stopping_the_pump_on_a_return(
    crew: Crew, pilot: Pilot
) -> None:
    forwarded = Pilot(pilot.autopilot, port=0)
    try:
        crew.get_ready(f'link.forward=["udpout:127.0.0.1:{forwarded.port}"]')
        crew.take_off()
        crew.spray_for(6)
        east, north = pilot.track[-1].point
        aside = (east + 1, north + (12 if pilot.track[-10].point[1] < north else -12))
        forwarded.go_to(aside, HEIGHT_M)
        crew.assert_pump_stops(pilot.now_s)
        pilot.wait_until_at(aside)
        forwarded.select("mission")

        crew.spray_for(4)
        forwarded.return_home()
        crew.assert_pump_stops(pilot.now_s)
        crew.assert_recorded(crew.wait_for_landing())
    finally:
        forwarded.close()


@only_ardupilot
def test_a_mission_that_restarts_is_a_doubt_and_if_flown_anyway_is_recorded_twice(
    crew: Crew, pilot: Pilot, daemon: Daemon
) -> None:
    crew.power_on({"MIS_RESTART": 1}, pump="sprayer")
    crew.upload(pump="sprayer")
    daemon.wait_for_level("do_not_fly", "MIS_RESTART")

    crew.take_off()
    crew.spray_for(8)
    pilot.select("hold")
    pilot.wait_s(5)
    pilot.select("mission")
    flight = crew.wait_for_landing()
    doubled_m2 = sprayed_m2(flight) - FIELD_M2
    assert doubled_m2 > 0.2 * FIELD_M2
    crew.assert_recorded(flight)
    wait_for("the record", lambda: daemon.recorded_m2("again"))
    assert daemon.recorded_m2("again") == pytest.approx(doubled_m2, abs=MAX_RECORD_ERROR_M2)


def test_the_pump_is_stopped_when_a_fix_that_was_lost_before_the_pass_ends_the_mission(
    crew: Crew, pilot: Pilot, daemon: Daemon
) -> None:
    # Without GPS the mission goes on for only some seconds, which a long descent would use up.
    crew.power_on({"EKF2_NOAID_TOUT": 10_000_000} if pilot.autopilot == "px4" else {})
    crew.upload(f"spray.height_m={SAFE_HEIGHT_M - 1}")
    daemon.wait_for_level("ready")
    pass_start = Sortie.uploaded(daemon).passes[0].coords[0]
    crew.take_off()
    wait_for("the approach", lambda: math.dist(pilot.track[-1].point, pass_start) < 5)
    assert not pilot.is_spraying
    for name, value in WITHOUT_GPS[pilot.autopilot].items():
        pilot.set_parameter(name, value)

    wait_for("the failsafe", lambda: not pilot.is_in_mission, 90)
    assert pilot.switches, "the aircraft must have come to its pump item"
    failsafe_s = pilot.now_s
    crew.assert_pump_stops(failsafe_s)
    # The heartbeat that shows the failsafe may be a second late.
    assert pilot.switches[-1][0] > failsafe_s - 1.5, "the pass was cut off while the mission went on"
    flight = crew.wait_for_landing()
    assert not pilot.is_spraying
    job = daemon.job()
    is_true = job["sprayed_m2"] == pytest.approx(sprayed_m2(flight), abs=MAX_RECORD_ERROR_M2)
    assert is_true or job["state"] == "unsure"


def test_a_pass_that_is_resumed_in_a_dropout_is_not_recorded_as_sprayed(
    crew: Crew, pilot: Pilot, daemon: Daemon, tap: Tap
) -> None:
    crew.get_ready(url=tap.url)
    crew.take_off()
    crew.spray_for(3)
    crew.hold()
    pilot.wait_s(2)
    tap.loss = 1
    pilot.wait_s(4)
    pilot.select("mission")
    pilot.wait_s(3)
    tap.loss = 0

    flight = crew.wait_for_landing()
    assert sprayed_m2(flight) < 0.8 * FIELD_M2
    if daemon.wait_for_state("uploaded", "done", "unsure") == "unsure":
        daemon.run("mark", "field", "1", "not-flown")
    crew.assert_recorded(flight)


def test_a_stop_whose_acknowledgement_is_lost_is_not_repeated_into_the_next_pass(
    crew: Crew, pilot: Pilot, tap: Tap
) -> None:
    crew.get_ready(url=tap.url)
    crew.take_off()
    crew.spray_for(9)
    tap.loses = lambda message: message.get_type() == "COMMAND_ACK"
    crew.hold()
    pilot.wait_s(1)
    pilot.select("mission")
    crew.spray_for(5)
    tap.loses = lambda _: False

    flight = crew.wait_for_landing()
    assert flight.lines[-1].length == pytest.approx(PASS_M, abs=2)
    crew.assert_recorded(flight)


def test_a_pump_that_does_not_get_its_stop_raises_the_alarm_until_it_does(
    crew: Crew, pilot: Pilot, daemon: Daemon, tap: Tap
) -> None:
    crew.get_ready(url=tap.url)
    crew.take_off()
    crew.spray_for(3)
    tap.loses = lambda message: message.get_type() in ("COMMAND_LONG", "COMMAND_INT")
    pilot.select("hold")
    daemon.wait_for_level("do_not_fly", "PUMP", seconds=10)
    assert daemon.status()["headline"]["alarm"] and pilot.is_spraying

    tap.loses = lambda _: False
    crew.assert_pump_stops(pilot.now_s)
    wait_for("the alarm to end", lambda: not daemon.status()["headline"]["alarm"], 5)


@only_px4
def test_an_actuator_that_was_left_on_does_not_start_the_pump_on_arming(crew: Crew, pilot: Pilot) -> None:
    crew.power_on()
    pilot.switch_pump(True)
    crew.upload()
    crew.daemon.wait_for_level("ready")
    crew.take_off()
    assert pilot.switches == []


@only_px4
def test_an_actuator_that_is_switched_on_after_the_upload_is_stopped_on_arming(
    crew: Crew, pilot: Pilot
) -> None:
    crew.get_ready()
    pilot.wait_s(3)
    pilot.switch_pump(True)
    pilot.take_off()
    started_s, _ = wait_for("the pump to start", lambda: pilot.switches, 10)[0]
    crew.assert_pump_stops(started_s)


def test_spraying_by_hand_is_not_stopped_and_is_recorded_as_such(
    crew: Crew, pilot: Pilot, daemon: Daemon
) -> None:
    crew.get_ready()
    crew.take_off()
    crew.spray_for(3)
    crew.hold()
    start = (15, 35)
    end = (15, 60)
    pilot.go_to(start, HEIGHT_M)
    pilot.wait_until_at(start)

    pilot.switch_pump(True)
    pilot.go_to(end, HEIGHT_M)
    pilot.wait_until_at(end)
    status = daemon.status()
    assert pilot.is_spraying
    assert (status["vehicle"]["pump"], status["headline"]["alarm"]) == ("by_hand", False)
    pilot.switch_pump(False)
    pilot.return_home()

    flight = crew.wait_for_landing()
    assert len(flight.lines) == 2
    crew.assert_recorded(flight)
    wait_for("the record", lambda: daemon.recorded_m2("by hand"))
    by_hand_m2 = flight.lines[1].length * WIDTH_M
    assert daemon.recorded_m2("by hand") == pytest.approx(by_hand_m2, abs=MAX_RECORD_ERROR_M2)


@only_ardupilot
def test_a_test_of_the_pump_on_the_ground_is_not_stopped(crew: Crew, pilot: Pilot, daemon: Daemon) -> None:
    crew.get_ready()
    pilot.switch_pump(True)
    daemon.wait_for_level("do_not_fly")
    daemon.assert_stays("the pump runs", lambda: pilot.is_spraying, seconds=6)
    assert len(pilot.switches) == 1
    assert not daemon.status()["headline"]["alarm"]

    pilot.switch_pump(False)
    daemon.wait_for_level("ready")
    assert daemon.job()["sprayed_m2"] == 0
