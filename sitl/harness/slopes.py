"""PX4 1.18 does not hold its height on a slope, so there the right result is that nothing flies."""

import pytest

from .daemon import Daemon
from .pilot import Pilot
from .waiting import wait_for

# The parameter that came with the fault, and one that every PX4 has.
MARKER, COMMON = "MPC_Z_ERR_MAX", "MPC_XY_VEL_MAX"


def holds_height_on_slopes(pilot: Pilot) -> bool:
    if pilot.autopilot != "px4":
        return True

    # They are answered in order, so the second shows that the first has had its turn.
    def is_answered() -> bool:
        for name in (MARKER, COMMON):
            pilot.link.mav.param_request_read_send(1, 1, name.encode(), -1)
        return COMMON in pilot.parameters

    pilot.connect()
    wait_for("the parameters", is_answered)
    return MARKER not in pilot.parameters


def skip_if_grounded(pilot: Pilot, daemon: Daemon) -> None:
    """For a sloping sortie that is uploaded. Fails if swathe would let such a PX4 fly it."""
    if not holds_height_on_slopes(pilot):
        daemon.wait_for_level("do_not_fly", MARKER)
        pytest.skip("this PX4 cannot fly a slope, and swathe says not to")
