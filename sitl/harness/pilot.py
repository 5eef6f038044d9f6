"""The pilot's ground station. It flies the aircraft, and logs where it was and what its pump did."""

import math
import struct
import threading
import time
from dataclasses import dataclass
from typing import Any

from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mav

from .firmware import PILOT_PORT
from .site import HOME_ABOVE_SEA_M, Point, Site, to_lon_lat, to_metres
from .waiting import wait_for

SAMPLES_PER_S = 25
RESTING_PWM = 1020
PUMP_OUTPUT = {"ardupilot": "servo9_raw", "px4": "servo5_raw"}
RELAY_PIN = 13
RANGEFINDER_REACH_CM = 5000
# The custom mode, and for PX4 its sub-mode. Without a transmitter, ArduCopter holds its height only in BRAKE.
MODES: dict[str, dict[str, tuple[int, ...]]] = {
    "ardupilot": {"mission": (3,), "hold": (17,), "guided": (4,), "land": (9,)},
    "px4": {"mission": (4, 4), "hold": (4, 3), "land": (4, 6)},
}
# As the `current` of a mission item, it makes the item an order to fly there now.
GO_TO = 2


@dataclass(frozen=True)
class TrackPoint:
    time_s: float
    point: Point
    above_home_m: float
    speed_mps: float


class Pilot:
    def __init__(self, autopilot: str, port: int = PILOT_PORT) -> None:
        """With a port of 0, the system chooses one."""
        self.autopilot = autopilot
        self.link = mavutil.mavlink_connection(
            f"udpin:127.0.0.1:{port}", source_system=255, source_component=190, dialect="ardupilotmega"
        )
        self.port = self.link.port.getsockname()[1]
        self.sends_heartbeats = True
        self.has_relay_pump = False
        # The simulator's ground is flat, so a rangefinder over this site is played from here.
        self.ranged_site: Site | None = None
        self.latest: dict[str, Any] = {}
        # By command, as the daemon's are acknowledged on this port too.
        self.results: dict[int, int] = {}
        self.texts: list[str] = []
        # As the aircraft last announced them.
        self.parameters: dict[str, float] = {}
        self.track: list[TrackPoint] = []
        # When, on the aircraft's clock, the pump's output went on or off.
        self.switches: list[tuple[float, bool]] = []
        self.is_open = True
        self.thread = threading.Thread(target=self.listen, daemon=True)
        self.thread.start()

    def close(self) -> None:
        self.is_open = False
        self.thread.join()
        self.link.close()
        print("The aircraft's messages:", *dict.fromkeys(self.texts), sep="\n  ")

    def listen(self) -> None:
        next_heartbeat = 0.0
        while self.is_open:
            if self.sends_heartbeats and time.monotonic() > next_heartbeat:
                next_heartbeat = time.monotonic() + 0.1
                self.link.mav.heartbeat_send(mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)
            message = self.link.recv_match(blocking=True, timeout=0.05)
            if message and message.get_srcSystem() == 1:
                self.hear(message)

    def hear(self, message: Any) -> None:
        self.latest[message.get_type()] = message
        if message.get_type() == "PARAM_VALUE":
            self.parameters[message.param_id] = message.param_value
        match message.get_type():
            case "COMMAND_ACK":
                self.results[message.command] = message.result
            case "STATUSTEXT" if message.severity <= mav.MAV_SEVERITY_WARNING:
                self.texts.append(message.text.strip())
            case "GLOBAL_POSITION_INT":
                point = to_metres(message.lat / 1e7, message.lon / 1e7)
                speed = math.hypot(message.vx, message.vy) / 100
                self.track.append(
                    TrackPoint(message.time_boot_ms / 1000, point, message.relative_alt / 1000, speed)
                )
                if self.ranged_site:
                    self.report_range(message.relative_alt / 1000 - self.ranged_site.ground_above_home(point))
            case "SERVO_OUTPUT_RAW" if message.port == 0 and not self.has_relay_pump:
                is_on = getattr(message, PUMP_OUTPUT[self.autopilot]) > RESTING_PWM
                self.log_pump(message.time_usec / 1e6, is_on)
            # ArduPilot's simulator announces each change of its pins.
            case "PARAM_VALUE" if message.param_id == "SIM_PIN_MASK" and self.has_relay_pump and self.track:
                self.log_pump(self.track[-1].time_s, bool(int(message.param_value) >> RELAY_PIN & 1))

    def log_pump(self, time_s: float, is_on: bool) -> None:
        if is_on != self.is_spraying:
            self.switches.append((time_s, is_on))

    def report_range(self, metres: float) -> None:
        laser = mav.MAV_DISTANCE_SENSOR_LASER
        down = mav.MAV_SENSOR_ROTATION_PITCH_270
        centimetres = max(round(metres * 100), 10)
        self.link.mav.distance_sensor_send(0, 0, RANGEFINDER_REACH_CM, centimetres, laser, 0, down, 0)

    @property
    def is_spraying(self) -> bool:
        return bool(self.switches) and self.switches[-1][1]

    @property
    def is_armed(self) -> bool:
        return bool(self.latest["HEARTBEAT"].base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def mode(self) -> str:
        return str(mavutil.mode_string_v10(self.latest["HEARTBEAT"]))

    @property
    def is_in_mission(self) -> bool:
        return self.mode in ("AUTO", "MISSION")

    @property
    def now_s(self) -> float:
        """On the aircraft's clock."""
        return self.track[-1].time_s

    def command(self, command: int, *params: float) -> None:
        """Repeats a command until it is accepted, which arming is once the estimator has settled."""

        def is_accepted() -> bool:
            self.results.pop(command, None)
            self.link.mav.command_long_send(1, 1, command, 0, *params, *[0] * (7 - len(params)))
            try:
                wait_for("its result", lambda: self.results.get(command) == mav.MAV_RESULT_ACCEPTED, 0.5)
            except TimeoutError:
                return False
            return True

        wait_for(f"command {command} to be accepted", is_accepted, 120)

    def connect(self) -> None:
        wait_for("a heartbeat", lambda: "HEARTBEAT" in self.latest)
        for message in (mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, mav.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW):
            self.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, message, 1e6 / SAMPLES_PER_S)

    def take_off(self) -> None:
        """Arms in the mission's mode, with a fresh log. Leaving that mode first would renew PX4's home."""
        self.connect()
        if not self.is_in_mission:
            self.select("mission")
        self.track = []
        self.switches = []
        self.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        if self.autopilot == "ardupilot":
            # In place of raising the throttle.
            self.command(mav.MAV_CMD_MISSION_START)
        wait_for("the heartbeat to show it armed", lambda: self.is_armed)

    def select(self, mode: str) -> None:
        custom = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        self.command(mav.MAV_CMD_DO_SET_MODE, custom, *MODES[self.autopilot][mode])

    def go_to(self, point: Point, above_home_m: float) -> None:
        """As a ground station's "fly to here" does it."""
        x, y = (round(degrees * 1e7) for degrees in reversed(to_lon_lat(point)))
        if self.autopilot == "px4":
            above_sea_m = HOME_ABOVE_SEA_M + above_home_m
            params = (-1, mav.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE, 0, math.nan, x, y, above_sea_m)
            self.link.mav.command_int_send(
                1, 1, mav.MAV_FRAME_GLOBAL, mav.MAV_CMD_DO_REPOSITION, 0, 0, *params
            )
            return
        self.select("guided")
        kind = (mav.MAV_FRAME_GLOBAL_RELATIVE_ALT, mav.MAV_CMD_NAV_WAYPOINT, GO_TO, 0)
        item = mav.MAVLink_mission_item_int_message(1, 1, 0, *kind, 0, 0, 0, 0, x, y, above_home_m)
        assert self.exchange(item, "MISSION_ACK").type == mav.MAV_MISSION_ACCEPTED

    def wait_until_at(self, point: Point) -> None:
        def has_arrived() -> bool:
            return math.dist(self.track[-1].point, point) < 1 and self.track[-1].speed_mps < 0.5

        wait_for(f"the aircraft to reach {point}", has_arrived, 120)

    def switch_pump(self, is_on: bool) -> None:
        """For a servo pump on ArduCopter."""
        if self.autopilot == "px4":
            self.command(mav.MAV_CMD_DO_SET_ACTUATOR, 1 if is_on else -1, *[math.nan] * 5)
        else:
            self.command(mav.MAV_CMD_DO_SET_SERVO, 9, 2000 if is_on else 1000)

    def return_home(self) -> None:
        self.command(mav.MAV_CMD_NAV_RETURN_TO_LAUNCH)

    def exchange(self, message: Any, *answers: str) -> Any:
        for answer in answers:
            self.latest.pop(answer, None)
        self.link.mav.send(message)

        def first_answer() -> Any:
            return next((self.latest[kind] for kind in answers if kind in self.latest), None)

        return wait_for(answers[0], first_answer, 10)

    def download(self, kind: int = mav.MAV_MISSION_TYPE_MISSION) -> list[Any]:
        count = self.exchange(mav.MAVLink_mission_request_list_message(1, 1, kind), "MISSION_COUNT").count
        requests = (mav.MAVLink_mission_request_int_message(1, 1, seq, kind) for seq in range(count))
        items = [self.exchange(request, "MISSION_ITEM_INT") for request in requests]
        self.link.mav.mission_ack_send(1, 1, mav.MAV_MISSION_ACCEPTED, kind)
        return items

    def upload(self, items: list[Any]) -> None:
        answers = ("MISSION_ACK", "MISSION_REQUEST", "MISSION_REQUEST_INT")
        answer = self.exchange(
            mav.MAVLink_mission_count_message(1, 1, len(items), items[0].mission_type), *answers
        )
        for item in items:
            item.target_system = item.target_component = 1
            answer = self.exchange(item, *answers)
        assert answer.type == mav.MAV_MISSION_ACCEPTED

    def set_parameter(self, name: str, value: float) -> None:
        kind = mav.MAV_PARAM_TYPE_REAL32
        # PX4 wants an integer's own type, and its bytes in the message's float.
        if self.autopilot == "px4" and isinstance(value, int):
            kind = mav.MAV_PARAM_TYPE_INT32
            value = struct.unpack("<f", struct.pack("<i", value))[0]
        self.link.mav.param_set_send(1, 1, name.encode(), value, kind)

    def wait_until_landed(self) -> None:
        """Fails if PX4 goes into a failsafe on the way."""
        wait_for("the landing", lambda: not self.is_armed or "Failsafe activated" in self.texts, 900)
        assert not self.is_armed, self.texts

    def wait_s(self, seconds: float) -> None:
        """Waits on the aircraft's clock."""
        end = wait_for("a position", lambda: self.track)[-1].time_s + seconds
        wait_for("the aircraft's clock", lambda: self.track[-1].time_s >= end, 300)
