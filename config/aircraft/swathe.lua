-- swathe's on-board script for ArduCopter 4.4 and later. Copy it to APM/scripts on the SD card, and load
-- ardupilot.parm. It has nothing to edit: the mission tells it all that it needs.
--
-- It drives the pump by ground speed in missions for vehicle.pump = "script". It cuts off that pump, and
-- the sprayer, servo or relay of swathe's other missions, when the aircraft leaves the mission, pauses,
-- returns or disarms. A cut-off is one switching off, so the pilot can switch the pump on again.

-- swathe knows this number. Raise both when either would misunderstand the other.
local VERSION = 1

local UPDATE_MS = 20
local REPORT_MS = 500
-- The autopilot puts an output to rest once this script has not driven it for so long.
local OUTPUT_TIMEOUT_MS = 500

-- ArduCopter does not say that it is paused, so a pause is too long without this much progress.
local MIN_PROGRESS_M = 0.25
local MIN_CLIMB_MPS = 0.3
local MAX_DRIFT_MPS = 0.5
local MAX_STILL_MS = 1000
local NEAR_WAYPOINT_M = 3
local MAX_STILL_NEAR_WAYPOINT_MS = 3000
-- A leg that begins farther than this, and a second's flight, from its first waypoint was jumped to.
local MAX_CORNER_CUT_M = 5
-- These keep an update within the instructions that the autopilot allows a script.
local MAX_ITEMS_IN_A_STEP = 48
local MAX_ITEMS_HOME = 200

local AUTO = 3
local HOMING_MODES = { [6] = true, [9] = true, [21] = true, [27] = true } -- RTL, LAND, SMART_RTL, AUTO_RTL
local NAV_WAYPOINT = 16
local LAST_NAV_COMMAND = 95
local CONDITION_DISTANCE = 114
local DO_CHANGE_SPEED = 178
local DO_SET_RELAY = 181
local DO_SET_SERVO = 183
local DO_SPRAYER = 216
local DO_SEND_SCRIPT_MESSAGE = 217
local PUMP_FUNCTION = 22
local SPINNER_FUNCTION = 23
local WARNING = 4

-- The pilot's switch and swathe's stop both set this option low. The script sets it to the middle, which
-- is off as well, so that each new "low" can be seen.
local SPRAYER_OPTION = 15
local LOW = 0
local MIDDLE = 1

-- The first parameter of a DO_SEND_SCRIPT_MESSAGE, and the meaning of the others.
local CURVE_POINT = 7801 -- signal in us, L/min, VERSION; from the least flow to the most
local START_PASS = 7802 -- L/ha, width in m
local CHANGE_RATE = 7803 -- L/ha, width in m; it does not start a pass that was cut off
local END_PASS = 7804

---@class Item
---@field command integer
---@field first number
---@field second number

---@class CurvePoint
---@field signal_us number
---@field l_per_min number

---@class Sortie What the mission aboard says about the pump.
---@field count integer Of its items.
---@field curve CurvePoint[]
---@field pump_off Item|nil Only in a mission of swathe's.
---@field servo_channel integer|nil From 0, if the pump is a servo.

---@class Leg
---@field index integer Of the item that it leads to.
---@field hold_ms number|nil Only on the way to a waypoint.
---@field leads_to_a_pass boolean
---@field length_m number
---@field nearest_m number The distance left at the last progress.
---@field progress_ms number
---@field paused_at_m number|nil The distance left, in a pause.

---@type Sortie
local sortie = { count = 0, curve = {} }
---@type Leg|nil Only while the mission is flown.
local leg = nil
---@type number|nil Only on a pass of the script's own pump.
local litres_per_metre = nil
---@type table<integer, integer> The signal of each output function that the script is driving.
local driven = {}
-- A mission that steps a servo's flow along a pass would switch it on again after a cut-off.
local has_steps = false
local is_pass_cut_off = false
local is_servo_held = false
local was_armed = false
local last_mode = -1
local reported_ms = -REPORT_MS

-- Outputs ------------------------------------------------------------------------------------------------

---@param output_function integer
local function set_resting_level(output_function)
  -- After a timeout, an output falls back only if it was last given a scaled value.
  SRV_Channels:set_range(output_function, 100)
  SRV_Channels:set_output_scaled(output_function, 0)
end

---@param output_function integer
---@param signal_us number
local function drive(output_function, signal_us)
  local channel = SRV_Channels:find_channel(output_function)
  if channel then
    driven[output_function] = math.floor(signal_us + 0.5)
    set_resting_level(output_function)
    SRV_Channels:set_output_pwm_chan_timeout(channel, driven[output_function], OUTPUT_TIMEOUT_MS)
  end
end

---@param output_function integer
local function release(output_function)
  local channel = SRV_Channels:find_channel(output_function)
  if channel and driven[output_function] then
    SRV_Channels:set_output_pwm_chan_timeout(channel, driven[output_function], 0)
  end
  driven[output_function] = nil
end

--- The autopilot refuses servo commands for other outputs, such as a motor's, and so must the script.
---@param number integer From 1.
---@return boolean
local function obeys_servo_commands(number)
  local job = param:get(string.format("SERVO%d_FUNCTION", number)) or -1
  return job == 0 or job == 1 or job == 22 or job == 23 or job == 28 or (job >= 51 and job <= 66)
end

---@param number integer From 0.
local function switch_relay_off(number)
  relay:off(number)
end

--- While it is held, the autopilot ignores servo commands for it.
---@param is_held boolean
local function hold_servo_off(is_held)
  if sortie.servo_channel and sortie.pump_off and (is_held or is_servo_held) then
    local off_us = math.floor(sortie.pump_off.second)
    SRV_Channels:set_output_pwm_chan_timeout(sortie.servo_channel, off_us, is_held and OUTPUT_TIMEOUT_MS or 0)
  end
  is_servo_held = is_held
end

local function stop_every_pump()
  litres_per_metre = nil
  release(PUMP_FUNCTION)
  release(SPINNER_FUNCTION)
  rc:run_aux_function(SPRAYER_OPTION, MIDDLE)

  local off = sortie.pump_off
  if off and sortie.servo_channel then
    hold_servo_off(false)
    SRV_Channels:set_output_pwm_chan(sortie.servo_channel, math.floor(off.second))
  elseif off and off.command == DO_SET_RELAY then
    -- A relay that this firmware does not have is an error, which would end the script.
    pcall(switch_relay_off, math.floor(off.first))
  end
  -- This ends a test by servo command too.
  if SRV_Channels:find_channel(PUMP_FUNCTION) ~= sortie.servo_channel then
    set_resting_level(PUMP_FUNCTION)
  end
end

---@param why string
local function cut_off(why)
  local was_on_a_pass = litres_per_metre ~= nil
  stop_every_pump()
  is_pass_cut_off = true
  if was_on_a_pass then
    gcs:send_text(WARNING, "Pump cut off: " .. why)
  end
end

-- The dose -----------------------------------------------------------------------------------------------

---@param l_per_min number
---@return number|nil signal_us Nothing where a pump at rest is nearest to that flow.
local function signal_for(l_per_min)
  local low = sortie.curve[1]
  if l_per_min <= low.l_per_min / 2 then
    return nil
  end
  if l_per_min <= low.l_per_min then
    return low.signal_us
  end
  for _, high in ipairs(sortie.curve) do
    if l_per_min <= high.l_per_min then
      local share = (l_per_min - low.l_per_min) / (high.l_per_min - low.l_per_min)
      return low.signal_us + share * (high.signal_us - low.signal_us)
    end
    low = high
  end
  return low.signal_us
end

---@param speed_mps number
local function drive_pump(speed_mps)
  if not litres_per_metre then
    return
  end
  local signal_us = signal_for(litres_per_metre * speed_mps * 60)
  if signal_us then
    drive(PUMP_FUNCTION, signal_us)
  else
    release(PUMP_FUNCTION)
  end
  local spinner_us = param:get("SPRAY_SPINNER")
  if spinner_us and spinner_us > 0 then
    drive(SPINNER_FUNCTION, spinner_us)
  end
end

-- The mission --------------------------------------------------------------------------------------------
-- Items are read from the autopilot's store. Its queue of script messages holds only five, and is shared.

---@param item mavlink_mission_item_int_t_ud
---@return boolean
local function is_message(item)
  return item:command() == DO_SEND_SCRIPT_MESSAGE
end

---@param item mavlink_mission_item_int_t_ud
---@return boolean
local function could_be_pump_off(item)
  local command = item:command()
  return command == DO_SET_SERVO
    or (command == DO_SET_RELAY and item:param2() == 0)
    or (command == DO_SPRAYER and item:param1() == 0)
    or (is_message(item) and item:param1() == END_PASS)
end

--- swathe's missions switch the pump off above the take-off, and with the same item after the last pass.
--- Nothing else tells which of a servo's levels is off.
---@param off Item
---@param first_index integer
---@return boolean
local function is_also_last(off, first_index)
  for index = sortie.count - 1, math.max(first_index + 1, sortie.count - MAX_ITEMS_HOME), -1 do
    local item = mission:get_item(index)
    if item and item:command() == off.command then
      return item:param1() == off.first and item:param2() == off.second
    end
  end
  return false
end

--- Reads the items between the waypoint above the take-off and the next one.
local function read_sortie()
  sortie = { count = mission:num_commands(), curve = {} }
  local speed = mission:get_item(3)
  local item = mission:get_item(4)
  if not (speed and item and speed:command() == DO_CHANGE_SPEED and could_be_pump_off(item)) then
    return
  end
  local off = { command = item:command(), first = item:param1(), second = item:param2() }
  if off.command == DO_SET_SERVO and not is_also_last(off, 4) then
    return
  end
  sortie.pump_off = off
  if off.command == DO_SET_SERVO and obeys_servo_commands(math.floor(off.first)) then
    sortie.servo_channel = math.floor(off.first) - 1
  end
  for index = 5, MAX_ITEMS_IN_A_STEP do
    item = mission:get_item(index)
    if not item or item:command() <= LAST_NAV_COMMAND then
      return
    end
    if is_message(item) and item:param1() == CURVE_POINT and item:param4() == VERSION then
      sortie.curve[#sortie.curve + 1] = { signal_us = item:param2(), l_per_min = item:param3() }
    end
  end
end

---@param item mavlink_mission_item_int_t_ud
local function obey(item)
  local message = item:param1()
  if message == END_PASS then
    stop_every_pump()
  elseif message == START_PASS and #sortie.curve < 2 then
    gcs:send_text(WARNING, "Not spraying: no flow curve, or wrong swathe.lua")
  elseif message == START_PASS or (message == CHANGE_RATE and litres_per_metre) then
    litres_per_metre = item:param2() * item:param3() / 10000
  end
end

--- Whether the mission has come to this item by flying there, and was not sent on by the pilot.
---@param from integer
---@param to integer
---@param speed_mps number
---@return boolean
local function has_flown_on(from, to, speed_mps)
  if to < from or to > from + MAX_ITEMS_IN_A_STEP then
    return false
  end
  local here = ahrs:get_location()
  for index = to - 1, from, -1 do
    local item = mission:get_item(index)
    if here and item and item:command() <= LAST_NAV_COMMAND then
      local waypoint = Location()
      waypoint:lat(item:x())
      waypoint:lng(item:y())
      return here:get_distance(waypoint) <= MAX_CORNER_CUT_M + speed_mps
    end
  end
  return false
end

---@param from integer
---@param to integer
---@param speed_mps number
local function pass_items(from, to, speed_mps)
  if not has_flown_on(from, to, speed_mps) then
    cut_off("the mission jumped to another item")
    return
  end
  for index = from + 1, to - 1 do
    local item = mission:get_item(index)
    if item and is_message(item) then
      obey(item)
    elseif item and item:command() == CONDITION_DISTANCE then
      has_steps = true
    end
  end
end

---@param index integer
---@param now_ms number
---@return Leg
local function begin_leg(index, now_ms)
  local item = mission:get_item(index)
  local following = mission:get_item(index + 1)
  local length_m = vehicle:get_wp_distance_m() or 0
  local new = {
    index = index,
    leads_to_a_pass = following ~= nil and following:command() == DO_CHANGE_SPEED,
    length_m = length_m,
    nearest_m = length_m,
    progress_ms = now_ms,
  }
  if item and item:command() == NAV_WAYPOINT then
    new.hold_ms = item:param1() * 1000
  end
  return new
end

---@param flown Leg
---@param climb_mps number
---@param now_ms number
local function watch_for_pause(flown, climb_mps, now_ms)
  local left_m = vehicle:get_wp_distance_m() or flown.nearest_m
  if flown.nearest_m - left_m >= MIN_PROGRESS_M or math.abs(climb_mps) >= MIN_CLIMB_MPS then
    flown.nearest_m = left_m
    flown.progress_ms = now_ms
    -- Drifting about in a pause must not cut off the pilot's own spraying again and again.
    if flown.paused_at_m and flown.paused_at_m - left_m > NEAR_WAYPOINT_M then
      flown.paused_at_m = nil
    end
    return
  end
  if flown.paused_at_m or not flown.hold_ms then
    return
  end
  local max_still_ms = MAX_STILL_MS
  if left_m <= NEAR_WAYPOINT_M then
    max_still_ms = MAX_STILL_NEAR_WAYPOINT_MS + flown.hold_ms
  elseif flown.length_m - left_m <= NEAR_WAYPOINT_M then
    max_still_ms = MAX_STILL_NEAR_WAYPOINT_MS
  end
  if now_ms - flown.progress_ms >= max_still_ms then
    flown.paused_at_m = left_m
    cut_off("paused")
  end
end

---@param now_ms number
local function fly_mission(now_ms)
  local velocity = ahrs:get_velocity_NED()
  local speed_mps = velocity and math.sqrt(velocity:x() ^ 2 + velocity:y() ^ 2) or 0
  local index = mission:get_current_nav_index()
  if not leg then
    read_sortie()
    leg = begin_leg(index, now_ms)
  elseif mission:num_commands() ~= sortie.count then
    cut_off("the mission was changed")
    leg = nil
    return
  elseif index ~= leg.index then
    if sortie.pump_off then
      pass_items(leg.index, index, speed_mps)
    end
    leg = begin_leg(index, now_ms)
  end
  watch_for_pause(leg, velocity and -velocity:z() or 0, now_ms)
  drive_pump(speed_mps)
  is_pass_cut_off = is_pass_cut_off and not leg.leads_to_a_pass
  local is_standing = leg.paused_at_m ~= nil and speed_mps < MAX_DRIFT_MPS
  hold_servo_off(has_steps and is_pass_cut_off and not is_standing)
end

-- The loop -----------------------------------------------------------------------------------------------

---@return function
---@return integer
local function update()
  local now_ms = millis():tofloat()
  local is_armed = arming:is_armed()
  local mode = vehicle:get_mode()
  local is_in_mission = is_armed and mode == AUTO

  if was_armed and not is_armed then
    cut_off("disarmed")
  elseif leg and not is_in_mission then
    cut_off("left the mission")
  elseif is_armed and mode ~= last_mode and HOMING_MODES[mode] then
    cut_off("returning")
  elseif rc:get_aux_cached(SPRAYER_OPTION) == LOW then
    cut_off("switched off")
  end

  if is_in_mission then
    fly_mission(now_ms)
  else
    leg = nil
    -- A new mission is loaded on the ground, and may be for another pump.
    if not is_armed then
      sortie = { count = 0, curve = {} }
      has_steps = false
    elseif not was_armed then
      read_sortie()
    end
  end
  was_armed = is_armed
  last_mode = mode

  -- A parameter would outlive the script. This does not.
  if math.abs(now_ms - reported_ms) >= REPORT_MS then
    reported_ms = now_ms
    gcs:send_named_float("SWATHE", VERSION)
  end
  return update, UPDATE_MS
end

return update, UPDATE_MS
