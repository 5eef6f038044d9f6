"""Puts swathe.lua on ArduCopter's simulator, as a crew would on an aircraft."""

from pathlib import Path

from .firmware import Firmware, read_parameters

AIRCRAFT = Path(__file__).parents[2] / "config" / "aircraft"
# Raises an error at the next update once SCR_USER1 is set, as a fault in the script would.
FAULT = """
local function faulty_update()
  assert(param:get("SCR_USER1") == 0, "a fault")
  update()
  return faulty_update, UPDATE_MS
end
return faulty_update, UPDATE_MS
"""


def install_script(firmware: Firmware, is_faulty: bool = False) -> dict[str, float]:
    """Returns the parameters that are shipped with it."""
    text = (AIRCRAFT / "swathe.lua").read_text()
    if is_faulty:
        text = text.removesuffix("return update, UPDATE_MS\n") + FAULT
    (firmware.folder / "scripts").mkdir(exist_ok=True)
    (firmware.folder / "scripts" / "swathe.lua").write_text(text)
    return {name: float(value) for name, value in read_parameters(AIRCRAFT / "ardupilot.parm").items()}
