-- Stand-ins for ArduCopter's bindings, on an aircraft that flies due north. Outputs behave as in SRV_Channel.

local SCRIPT = "config/aircraft/swathe.lua"
-- The default of SCR_VM_I_COUNT. A script that takes more in one update is removed.
local MAX_INSTRUCTIONS = 10000
local RELAYS = 6
-- Of latitude, which a mission gives in 1e-7 degrees.
local UNITS_PER_METRE = 90
local AUTO_MODE = 3
local SPRAYER_OPTION = 15
local SWITCH_HIGH = 2
-- Values of SERVOn_FUNCTION.
local MOTOR_FUNCTION = 33
local PUMP_FUNCTION = 22
-- Mission commands. Those up to NAV_LAST fly somewhere.
local NAV_LAST = 95
local DO_SET_RELAY = 181
local DO_SET_SERVO = 183
local DO_SPRAYER = 216

---@class Copter
local Copter = {}
Copter.__index = Copter
Copter.UNITS_PER_METRE = UNITS_PER_METRE

---@param values table<string, number>
---@return table
local function with_getters(values)
  local object = {}
  for name, value in pairs(values) do
    object[name] = function()
      return value
    end
  end
  return object
end

--- The bindings refuse a number that is not whole where they want an integer.
---@param value number
---@param max integer
---@return integer
local function integer(value, max)
  local whole = math.tointeger(value)
  assert(whole and whole >= 0 and whole <= max, "argument out of range")
  return whole
end

---@param north_m number
---@return table
local function location(north_m)
  local place = { north_m = north_m }
  function place.lat(_, units)
    place.north_m = units / UNITS_PER_METRE
  end
  function place.lng() end
  function place.get_distance(_, other)
    return math.abs(place.north_m - other.north_m)
  end
  return place
end

---@return table
function Copter:output_bindings()
  local bindings = {}
  function bindings.find_channel(_, servo_function)
    for channel = 0, 15 do
      if self.outputs[channel].servo_function == servo_function then
        return channel
      end
    end
  end
  function bindings.set_range() end
  function bindings.set_output_scaled(_, servo_function)
    local channel = bindings:find_channel(servo_function)
    if channel then
      self.outputs[channel].has_pwm = false
    end
  end
  function bindings.set_output_pwm_chan(_, channel, signal_us)
    self:set_servo(integer(channel, 15) + 1, integer(signal_us, 65535))
  end
  function bindings.set_output_pwm_chan_timeout(_, channel, signal_us, timeout_ms)
    local output = self.outputs[integer(channel, 15)]
    output.signal_us = integer(signal_us, 65535)
    output.held_until_ms = self.now_ms + timeout_ms
  end
  return bindings
end

---@return table
function Copter:bindings()
  local env = { ipairs = ipairs, pcall = pcall, math = math, string = string }
  env.SRV_Channels = self:output_bindings()
  env.ahrs = {}
  env.arming = {}
  env.gcs = {}
  env.mission = {}
  env.param = {}
  env.rc = {}
  env.relay = {}
  env.vehicle = {}
  function env.millis()
    return with_getters({ tofloat = self.now_ms + 0.0 })
  end
  function env.Location()
    return location(0)
  end
  function env.ahrs.get_location()
    return self.has_fix and location(self.north_m) or nil
  end
  function env.ahrs.get_velocity_NED()
    return self.has_fix and with_getters({ x = self.speed_mps, y = 0, z = -self.climb_mps }) or nil
  end
  function env.arming.is_armed()
    return self.is_armed
  end
  function env.gcs.send_text(_, _, text)
    assert(#text <= 50, "longer than a STATUSTEXT")
    table.insert(self.texts, text)
  end
  function env.gcs.send_named_float(_, name, value)
    table.insert(self.reports, string.format("%s %d", name, value))
  end
  function env.mission.num_commands()
    return #self.items + 1
  end
  function env.mission.get_current_nav_index()
    return self.index
  end
  function env.mission.get_item(_, index)
    return self.items[index] and with_getters(self.items[index])
  end
  function env.param.get(_, name)
    local output = self.outputs[(tonumber(name:match("^SERVO(%d+)_FUNCTION$")) or 0) - 1]
    return output and output.servo_function + 0.0 or self.parameters[name]
  end
  function env.rc.run_aux_function(_, option, position)
    assert(option == SPRAYER_OPTION)
    self:set_switch(position)
  end
  function env.rc.get_aux_cached(_, option)
    return option == SPRAYER_OPTION and self.switch or nil
  end
  function env.relay.off(_, number)
    self.relays[integer(number, RELAYS)] = false
  end
  function env.vehicle.get_mode()
    return self.mode
  end
  function env.vehicle.get_wp_distance_m()
    return self.items[self.index] and math.abs(self.items[self.index].x / UNITS_PER_METRE - self.north_m) or 0
  end
  return env
end

--- With the pump on output 9, and a motor on the first.
---@param items table[] The mission, without home.
---@return Copter
function Copter.new(items)
  local self = setmetatable({ items = items, index = 0, mode = 0, is_armed = false, has_fix = true }, Copter)
  self.now_ms = 0
  self.north_m = 0
  self.speed_mps = 0
  self.climb_mps = 0
  self.outputs = {}
  self.relays = {}
  self.texts = {}
  self.reports = {}
  self.parameters = { SPRAY_SPINNER = 1300 }
  for channel = 0, 15 do
    self.outputs[channel] = { servo_function = 0, signal_us = 1000, has_pwm = false, held_until_ms = 0 }
  end
  self.outputs[0].servo_function = MOTOR_FUNCTION
  self.outputs[8].servo_function = PUMP_FUNCTION
  self.update, self.delay_ms = assert(loadfile(SCRIPT, "t", self:bindings()))()
  return self
end

---@param number integer From 1.
---@param signal_us integer
function Copter:set_servo(number, signal_us)
  local output = self.outputs[number - 1]
  if self.now_ms >= output.held_until_ms then
    output.signal_us = signal_us
    output.has_pwm = true
  end
end

--- The sprayer's switch: 0 is low, 2 is high.
---@param position integer
function Copter:set_switch(position)
  self.switch = position
  self.is_sprayer_on = position == SWITCH_HIGH
end

---@param number integer From 1.
---@return integer
function Copter:signal_us(number)
  local output = self.outputs[number - 1]
  return (output.has_pwm or self.now_ms < output.held_until_ms) and output.signal_us or 1000
end

--- Counts the script's own instructions, and not those of the stand-ins.
function Copter:run_script()
  local instructions = 0
  debug.sethook(function()
    if debug.getinfo(2, "S").short_src == SCRIPT then
      instructions = instructions + 1
    end
  end, "", 1)
  self.update, self.delay_ms = self.update()
  debug.sethook()
  assert(instructions < MAX_INSTRUCTIONS, "the script would be removed for taking too long")
end

--- Runs the commands after the current item, and heads for the next waypoint.
function Copter:advance()
  repeat
    self.index = self.index + 1
    local item = self.items[self.index]
    if item.command == DO_SET_SERVO and self.outputs[item.param1 - 1].servo_function ~= MOTOR_FUNCTION then
      self:set_servo(item.param1, item.param2)
    elseif item.command == DO_SET_RELAY then
      self.relays[item.param1] = item.param2 == 1
    elseif item.command == DO_SPRAYER then
      self.is_sprayer_on = item.param1 == 1
    end
  until item.command <= NAV_LAST
end

---@param seconds number
---@param speed_mps number
function Copter:fly(seconds, speed_mps)
  self.speed_mps = speed_mps
  local end_ms = self.now_ms + seconds * 1000
  while self.now_ms < end_ms do
    self.now_ms = self.now_ms + self.delay_ms
    self.north_m = self.north_m + speed_mps * self.delay_ms / 1000
    local is_in_mission = self.is_armed and self.mode == AUTO_MODE and self.index < #self.items
    if is_in_mission and speed_mps > 0 and self.north_m * UNITS_PER_METRE >= self.items[self.index].x then
      self:advance()
    end
    if not self.is_script_dead then
      self:run_script()
    end
  end
end

---@param north_m number
function Copter:fly_to(north_m)
  self:fly((north_m - self.north_m) / 5, 5)
end

function Copter:take_off()
  self.is_armed = true
  self.mode = AUTO_MODE
  self.index = 1
  self:fly(0.1, 0)
end

return Copter
