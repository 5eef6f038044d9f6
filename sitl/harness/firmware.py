"""The simulators of ArduCopter and PX4. Each sends to two ports: the daemon's and the pilot's."""

import os
import signal
import subprocess
from pathlib import Path

from .site import HOME_ABOVE_SEA_M, HOME_LAT, HOME_LON

AUTOPILOTS = ("ardupilot", "px4")
VARIABLES = {"ardupilot": "ARDUCOPTER_SITL", "px4": "PX4_SITL"}
DAEMON_PORT = 14550
PILOT_PORT = 14540
DAEMON_URL = f"link.url=udpin:127.0.0.1:{DAEMON_PORT}"
SETUP = Path(__file__).parent.parent / "setup"
# Leaves ArduCopter's ninth output to servo commands.
WITHOUT_SPRAYER: dict[str, float] = {"SPRAY_ENABLE": 0, "SERVO9_FUNCTION": 0}


def read_parameters(path: Path) -> dict[str, str]:
    parameters = {}
    for line in path.read_text().splitlines():
        if line and not line.startswith("#"):
            name, value = line.split()
            parameters[name] = value
    return parameters


class Firmware:
    def __init__(self, autopilot: str, program: Path, folder: Path, instance: int = 0) -> None:
        """Another `instance` of ArduCopter has the same system id, and a serial number of its own."""
        self.autopilot = autopilot
        self.program = program
        self.folder = folder
        self.instance = instance
        self.process: subprocess.Popen[bytes] | None = None
        self.home_lat = HOME_LAT
        self.home_lon = HOME_LON
        folder.mkdir()

    def start(self, changes: dict[str, float] | None = None, speedup: int = 4) -> None:
        """Starts with the parameters of an aircraft that is set up, and then `changes`."""
        parameters = read_parameters(SETUP / f"{self.autopilot}.parm")
        for name, value in (changes or {}).items():
            parameters[name] = str(value)
        if self.autopilot == "ardupilot":
            command, environment = self.prepare_ardupilot(speedup, parameters)
        else:
            command, environment = self.prepare_px4(speedup, parameters)
        with (self.folder / "console.log").open("ab") as log:
            self.process = subprocess.Popen(
                command,
                cwd=self.folder,
                env=os.environ | environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def stop(self) -> None:
        if self.process:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None

    def prepare_ardupilot(self, speedup: int, parameters: dict[str, str]) -> tuple[list[str], dict[str, str]]:
        (self.folder / "defaults.parm").write_text("".join(f"{n} {v}\n" for n, v in parameters.items()))
        # The daemon is not on the first port, which stands for USB and is exempt from signing.
        return [
            str(self.program),
            "--model=quad",
            f"--instance={self.instance}",
            f"--speedup={speedup}",
            f"--home={self.home_lat},{self.home_lon},{HOME_ABOVE_SEA_M},0",
            "--defaults=defaults.parm",
            f"--serial0=udpclient:127.0.0.1:{PILOT_PORT + self.instance}",
            f"--serial1=udpclient:127.0.0.1:{DAEMON_PORT}",
        ], {}

    def prepare_px4(self, speedup: int, parameters: dict[str, str]) -> tuple[list[str], dict[str, str]]:
        # On one core, a busy machine is less apt to let the physics run ahead of the sensors.
        on_one_core = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0)))]
        return [
            *on_one_core,
            str(self.program),
            "-d",
            "-w",
            str(self.folder),
            str(self.program.parent.parent / "etc"),
        ], {
            # PX4 looks along PATH for px4-rc.mavlink, and so finds ours before its own.
            "PATH": f"{SETUP}:{os.environ['PATH']}",
            "PX4_SIM_MODEL": "sihsim_quadx",
            "PX4_SIM_SPEED_FACTOR": str(speedup),
            "PX4_HOME_LAT": str(self.home_lat),
            "PX4_HOME_LON": str(self.home_lon),
            "PX4_HOME_ALT": str(HOME_ABOVE_SEA_M),
            **{f"PX4_PARAM_{name}": value for name, value in parameters.items()},
        }
