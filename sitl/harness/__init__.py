"""What the tests drive: the daemon, the firmware, a pilot, and a site to spray."""

import os

from . import isolation
from .firmware import VARIABLES

# pymavlink speaks MAVLink 1 unless this is set before it is imported.
os.environ["MAVLINK20"] = "1"

# Here, because the kernel only allows it before any library has started a thread.
if any(os.environ.get(variable) for variable in VARIABLES.values()):
    isolation.enter()
