"""Dropped files flown by the real firmware, and judged by its position and its pump output."""

import pytest
from harness.daemon import Daemon
from harness.firmware import DAEMON_URL, WITHOUT_SPRAYER, Firmware
from harness.measure import Flight, Sortie, report
from harness.pilot import RANGEFINDER_REACH_CM, RELAY_PIN, Pilot
from harness.site import DITCHED, HOLED_SLOPE, PLAIN, Site
from harness.slopes import skip_if_grounded
from harness.tap import Tap
from harness.waiting import wait_for
from shapely import LineString, Polygon, box, union_all

pytestmark = pytest.mark.firmware

WIDTH_M, HEIGHT_M, SPEED_MPS, CLEARANCE_M = 5.0, 3.0, 5.0, 3.0
SWITCH_M, HEIGHT_ERROR_M = 1.0, 1.0
# ArduCopter follows a rangefinder this late, as the planner's warning about slopes assumes.
RANGEFINDER_LAG_S = 1.5
SPRAY = (
    f"spray.width_m={WIDTH_M}",
    f"spray.height_m={HEIGHT_M}",
    f"spray.speed_mps={SPEED_MPS}",
    f"safety.obstacle_clearance_m={CLEARANCE_M}",
    "spray.margin_m=0",
    "spray.rate_l_per_ha=15",
    "fields.field.bearing_deg=0",
)
# Each under its names before and after ArduPilot changed them.
PUMP_PARAMETERS: dict[str, dict[str, float]] = {
    "servo": {**WITHOUT_SPRAYER},
    "relay": {**WITHOUT_SPRAYER, "RELAY_PIN": RELAY_PIN, "RELAY1_PIN": RELAY_PIN, "RELAY1_FUNCTION": 1},
}
RANGEFINDER = {
    "RNGFND1_TYPE": 10,
    "RNGFND1_MAX_CM": RANGEFINDER_REACH_CM,
    "RNGFND1_MAX": RANGEFINDER_REACH_CM / 100,
    "RNGFND1_MIN_CM": 0,
    "RNGFND1_MIN": 0,
}


def fly(site: Site, pilot: Pilot, daemon: Daemon, *settings: str) -> tuple[Flight, dict[str, float]]:
    """Takes a site that fits one sortie from the inbox to the landing."""
    site.write(daemon.inbox)
    daemon.start(DAEMON_URL, *SPRAY, *settings)
    daemon.wait_for_state("uploaded")
    if site.slope:
        skip_if_grounded(pilot, daemon)
    daemon.wait_for_level("ready")
    assert daemon.status()["mission"]["warnings"] == []
    sortie = Sortie.uploaded(daemon)
    pilot.take_off()
    pilot.wait_until_landed()
    daemon.wait_for_state("done")
    flight = Flight(pilot)
    return flight, report(flight.figures(sortie, site, HEIGHT_M))


@pytest.mark.parametrize(
    ("firmware", "pump"),
    [("ardupilot", "sprayer"), ("ardupilot", "servo"), ("ardupilot", "relay"), ("px4", "auto")],
    indirect=["firmware"],
)
def test_a_sloping_field_with_a_hole_is_sprayed_where_planned(
    firmware: Firmware, pilot: Pilot, daemon: Daemon, pump: str
) -> None:
    pilot.has_relay_pump = pump == "relay"
    firmware.start(PUMP_PARAMETERS.get(pump))
    assert_as_planned(fly(HOLED_SLOPE, pilot, daemon, f"vehicle.pump={pump}")[1])


@pytest.mark.parametrize("firmware", ["ardupilot"], indirect=True)
def test_a_rangefinder_holds_the_height_over_the_slope(
    firmware: Firmware, pilot: Pilot, daemon: Daemon
) -> None:
    pilot.ranged_site = HOLED_SLOPE
    firmware.start(RANGEFINDER)
    _, figures = fly(HOLED_SLOPE, pilot, daemon, "spray.terrain_following=rangefinder")
    assert_as_planned(figures, lag_m=RANGEFINDER_LAG_S * SPEED_MPS * HOLED_SLOPE.slope)


def assert_as_planned(figures: dict[str, float], lag_m: float = 0) -> None:
    assert figures["switch_error_m"] <= SWITCH_M
    assert figures["waypoint_miss_m"] <= 1
    assert figures["height_error_m"] <= HEIGHT_ERROR_M + lag_m
    assert figures["hole_clearance_m"] >= CLEARANCE_M
    assert figures["speed_mps"] == pytest.approx(SPEED_MPS, rel=0.05)
    assert figures["time_ratio"] == pytest.approx(1, rel=0.1)


def test_a_no_spray_strip_that_is_crossed_at_speed_stays_dry(
    firmware: Firmware, pilot: Pilot, daemon: Daemon
) -> None:
    firmware.start()
    flight, figures = fly(DITCHED, pilot, daemon)
    strip = Polygon(DITCHED.no_spray)
    assert flight.path.intersects(strip)
    assert not any(line.intersects(strip) for line in flight.lines)
    assert figures["switch_error_m"] <= SWITCH_M
    assert figures["time_ratio"] == pytest.approx(1, rel=0.1)


def band(line: LineString, field: Polygon) -> Polygon:
    """The strip that a run of the pump covered, without the aircraft's wandering to either side."""
    west = field.bounds[0]
    lane = west + (line.centroid.x - west) // WIDTH_M * WIDTH_M
    return box(lane, line.bounds[1], lane + WIDTH_M, line.bounds[3])


def test_two_sorties_and_a_return_in_mid_swath_spray_the_field_once(
    firmware: Firmware, pilot: Pilot, daemon: Daemon, tap: Tap
) -> None:
    firmware.start()
    PLAIN.write(daemon.inbox)
    # PX4's fixed flow takes half as much again as the rate asks.
    tank_l = 1.5 if firmware.autopilot == "px4" else 1
    daemon.start(tap.url, *SPRAY, f"vehicle.tank_l={tank_l}")
    daemon.wait_for_state("uploaded")
    assert daemon.job()["sorties_left"] == 2

    pilot.take_off()
    wait_for("the first pass", lambda: pilot.is_spraying, 300)
    pilot.wait_s(5)
    pilot.return_home()
    pilot.wait_until_landed()
    flights = [Flight(pilot)]
    assert not pilot.is_spraying
    wait_for("the daemon to see the landing", lambda: not daemon.status()["vehicle"]["armed"])
    tap.record(f"{firmware.autopilot}-flight")

    while daemon.wait_for_state("uploaded", "done") == "uploaded":
        daemon.wait_for_level("ready")
        pilot.take_off()
        daemon.wait_for_state("flying")
        pilot.wait_until_landed()
        flights.append(Flight(pilot))

    field = Polygon(PLAIN.boundary)
    bands = [band(line, field) for flight in flights for line in flight.lines]
    sprayed = union_all(bands)
    shares = {
        "missed": field.difference(sprayed).area / field.area,
        "doubled": (sum(band.area for band in bands) - sprayed.area) / field.area,
        "off_target": sprayed.difference(field).area / field.area,
        "recorded": daemon.job()["sprayed_m2"] / sprayed.area,
    }
    report(shares)
    assert len(flights) == 3
    assert max(shares["missed"], shares["doubled"], shares["off_target"]) < 0.03
    assert shares["recorded"] == pytest.approx(1, rel=0.03)


def test_a_flight_that_the_daemon_did_not_see_is_asked_about(
    firmware: Firmware, pilot: Pilot, daemon: Daemon
) -> None:
    firmware.start()
    PLAIN.write(daemon.inbox)
    daemon.start(DAEMON_URL, *SPRAY)
    daemon.wait_for_state("uploaded")
    pilot.connect()
    daemon.stop()
    pilot.wait_s(60)
    daemon.start(DAEMON_URL, *SPRAY)
    assert daemon.wait_for_state("uploaded", "unsure") == "uploaded"

    daemon.stop()
    pilot.take_off()
    pilot.wait_until_landed()
    daemon.start(DAEMON_URL, *SPRAY)
    assert daemon.wait_for_state("uploaded", "unsure") == "unsure"


def test_parameters_that_would_spoil_the_flight_are_reported(firmware: Firmware, daemon: Daemon) -> None:
    spoilt: dict[str, dict[str, float]] = {
        "ardupilot": {"SERVO9_FUNCTION": 0, "FENCE_ENABLE": 0, "RTL_ALT": 500, "RTL_ALT_M": 5},
        "px4": {"PWM_MAIN_FUNC5": 0, "GF_ACTION": 1, "RTL_RETURN_ALT": 5},
    }
    firmware.start(spoilt[firmware.autopilot])
    PLAIN.write(daemon.inbox)
    daemon.start(DAEMON_URL)
    daemon.wait_for_state("uploaded")
    status = daemon.status()
    assert status["headline"]["level"] == "do_not_fly"
    for finding in ("pump is not set up", "fence is off", "gives 5 m"):
        assert finding in " ".join(status["mission"]["doubts"])
        assert finding in " ".join(status["mission"]["warnings"])
