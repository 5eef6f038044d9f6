"""A relay between the firmware and the daemon, which can lose frames and keeps a log of the rest."""

import os
import random
import select
import socket
import struct
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from .firmware import DAEMON_PORT
from .waiting import free_port

RECORDINGS = Path(__file__).parent.parent / "recordings"
IS_RECORDING = bool(os.environ.get("SITL_RECORD"))
# The rest is not read by the link, and would only make the recordings long.
WORTH_KEEPING = ("HEARTBEAT", "GLOBAL_POSITION_INT", "MISSION_", "COMMAND_", "PARAM_VALUE", "STATUSTEXT")


class Tap:
    def __init__(self, vehicle_port: int = DAEMON_PORT) -> None:
        self.vehicle_port, self.daemon_port = vehicle_port, free_port()
        self.url = f"link.url=udpin:127.0.0.1:{self.daemon_port}"
        self.loss = 0.0
        self.loses: Callable[[Any], bool] = lambda _: False
        self.log: list[tuple[float, Any]] = []
        self.is_open = True
        self.thread = threading.Thread(target=self.relay, daemon=True)
        self.thread.start()

    def close(self) -> None:
        self.is_open = False
        self.thread.join()

    def record(self, name: str) -> None:
        """With SITL_RECORD set, saves the log so far in the telemetry log format of ground stations."""
        if IS_RECORDING:
            entries = (struct.pack(">Q", round(at * 1e6)) + message.get_msgbuf() for at, message in self.log)
            (RECORDINGS / f"{name}.tlog").write_bytes(b"".join(entries))

    def relay(self) -> None:
        daemon, vehicle, chance = ("127.0.0.1", self.daemon_port), None, random.Random(0)
        parsers = {True: mav.MAVLink(None), False: mav.MAVLink(None)}
        with socket.socket(type=socket.SOCK_DGRAM) as port:
            port.bind(("127.0.0.1", self.vehicle_port))
            while self.is_open:
                if not select.select([port], [], [], 0.1)[0]:
                    continue
                data, sender = port.recvfrom(65536)
                vehicle = vehicle if sender == daemon else sender
                receiver, parser = vehicle if sender == daemon else daemon, parsers[sender == daemon]
                parser.robust_parsing = True
                for message in parser.parse_buffer(data) or []:
                    if receiver and chance.random() >= self.loss and not self.loses(message):
                        port.sendto(message.get_msgbuf(), receiver)
                        if message.get_type().startswith(WORTH_KEEPING):
                            self.log.append((time.time(), message))
