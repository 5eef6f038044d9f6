"""The steps that the short flights share: a tiny field, a pump of fixed flow, and the judging of both."""

from dataclasses import dataclass

from shapely import Polygon

from .daemon import Daemon
from .firmware import DAEMON_URL, WITHOUT_SPRAYER, Firmware
from .measure import Flight, report
from .pilot import Pilot
from .site import TINY
from .waiting import wait_for

WIDTH_M = 5.0
HEIGHT_M = 3.0
SAFE_HEIGHT_M = 10.0
SETTINGS = (
    f"spray.width_m={WIDTH_M}",
    f"spray.height_m={HEIGHT_M}",
    f"safety.safe_height_m={SAFE_HEIGHT_M}",
    "spray.speed_mps=5",
    "spray.margin_m=0",
    "fields.field.bearing_deg=0",
)
FIELD_M2 = Polygon(TINY.boundary).area
# Under 4 m of track, for all of a flight's switchings together.
MAX_RECORD_ERROR_M2 = 0.03 * FIELD_M2
# The longest that the pump may run after leaving a wet leg, and after a stall on one.
MAX_STOP_S = 2.0
MAX_STALL_S = 5.0
SPEEDUP = 4


@dataclass(frozen=True)
class Crew:
    firmware: Firmware
    pilot: Pilot
    daemon: Daemon

    def power_on(self, changes: dict[str, float] | None = None, pump: str = "servo") -> None:
        """ArduCopter gets a servo pump by default: unlike its sprayer, that runs on in a hover."""
        if self.firmware.autopilot == "px4":
            # Its speed-up cannot be changed once it runs.
            self.firmware.start(changes, speedup=1)
        else:
            self.firmware.start(
                (WITHOUT_SPRAYER if pump == "servo" else {}) | (changes or {}), speedup=SPEEDUP
            )
        self.pilot.connect()

    def upload(self, *settings: str, url: str = DAEMON_URL, pump: str = "servo") -> None:
        TINY.write(self.daemon.inbox)
        pump = "actuator" if self.firmware.autopilot == "px4" else pump
        self.daemon.start(url, *SETTINGS, f"vehicle.pump={pump}", *settings)
        self.daemon.wait_for_state("uploaded")

    def get_ready(self, *settings: str, url: str = DAEMON_URL, pump: str = "servo") -> None:
        self.power_on(pump=pump)
        self.upload(*settings, url=url, pump=pump)
        self.daemon.wait_for_level("ready")

    def set_speedup(self, speedup: int) -> None:
        """Whatever is timed is flown at 1, so that the aircraft's seconds are the daemon's too."""
        if self.firmware.autopilot == "ardupilot":
            self.pilot.set_parameter("SIM_SPEEDUP", speedup)

    def take_off(self) -> None:
        """Returns at the top of the climb, in real time."""
        self.pilot.take_off()
        track = self.pilot.track
        wait_for("the climb", lambda: track and track[-1].above_home_m > SAFE_HEIGHT_M - 1, 120)
        self.set_speedup(1)

    def spray_for(self, seconds: float) -> None:
        wait_for("the pump to start", lambda: self.pilot.is_spraying, 120)
        self.pilot.wait_s(seconds)
        assert self.pilot.is_spraying

    def assert_pump_stops(self, since_s: float, within_s: float = MAX_STOP_S) -> None:
        def is_decided() -> bool:
            return not self.pilot.is_spraying or self.pilot.now_s > since_s + within_s + 1

        wait_for("the aircraft's clock", is_decided)
        assert not self.pilot.is_spraying, "the pump runs on"
        stop_s = self.pilot.switches[-1][0] - since_s
        report({"stop_s": stop_s})
        assert stop_s <= within_s, f"the pump ran on for {stop_s:.1f} s"

    def hold(self) -> None:
        """Leaves the mission on a wet leg, and sees the pump stopped."""
        self.pilot.select("hold")
        self.assert_pump_stops(self.pilot.now_s)

    def wait_for_landing(self) -> Flight:
        self.set_speedup(SPEEDUP)
        wait_for("the landing", lambda: not self.pilot.is_armed, 300)
        wait_for("the daemon to see the landing", lambda: self.daemon.job()["state"] != "flying")
        return Flight(self.pilot)

    def assert_recorded(self, flight: Flight) -> None:
        """The record has the ground that the aircraft moved over with its pump on, doubles twice."""
        state = self.daemon.wait_for_state("uploaded", "done", "unsure")
        recorded_m2 = self.daemon.job()["sprayed_m2"]
        report({"sprayed_m2": sprayed_m2(flight), "recorded_m2": recorded_m2})
        assert state != "unsure", "the crew are asked about a flight with full telemetry"
        error_m2 = recorded_m2 - sprayed_m2(flight)
        assert abs(error_m2) <= MAX_RECORD_ERROR_M2, f"the record is out by {error_m2:+.0f} m²"

    def assert_next_sortie_finishes_field(self, first: Flight) -> None:
        self.daemon.wait_for_level("ready")
        self.pilot.take_off()
        self.daemon.wait_for_state("flying")
        second = self.wait_for_landing()
        self.daemon.wait_for_state("done")
        error_m2 = sprayed_m2(first) + sprayed_m2(second) - FIELD_M2
        assert abs(error_m2) <= MAX_RECORD_ERROR_M2, f"the two sorties are out by {error_m2:+.0f} m²"


def sprayed_m2(flight: Flight) -> float:
    return float(sum(line.length for line in flight.lines) * WIDTH_M)
