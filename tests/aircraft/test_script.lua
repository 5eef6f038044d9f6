-- swathe.lua against stand-ins for its bindings. Run it from the top of the repository: lua5.3 THIS_FILE

local Copter = dofile("tests/aircraft/copter.lua")

-- Flight modes.
local AUTO = 3
local LOITER = 5
local RTL = 6
local LAND = 9
-- Positions of the pilot's switch.
local LOW = 0
local HIGH = 2
local SPINNER_FUNCTION = 23
-- Mission commands.
local NAV_WAYPOINT = 16
local NAV_LAND = 21
local NAV_TAKEOFF = 22
local CONDITION_DISTANCE = 114
local DO_CHANGE_SPEED = 178
local DO_SET_RELAY = 181
local DO_SET_SERVO = 183
local DO_SPRAYER = 216
local SCRIPT_MESSAGE = 217
-- What a SCRIPT_MESSAGE asks of swathe.lua.
local CURVE_POINT = 7801
local START_PASS = 7802
local CHANGE_RATE = 7803
local END_PASS = 7804
local STRAIGHT_CURVE = { { 1000, 0 }, { 2000, 4.5 } }

---@return table
local function item(command, first, second, third, fourth)
  local parameters = { param1 = first or 0, param2 = second or 0, param3 = third or 0, param4 = fourth or 0 }
  parameters.command = command
  parameters.x = 0
  parameters.y = 0
  return parameters
end

---@return table
local function waypoint(north_m, hold_s)
  local new = item(NAV_WAYPOINT, hold_s)
  new.x = north_m * Copter.UNITS_PER_METRE
  return new
end

--- As swathe writes it, with passes from 20 to 80 m and from 100 to 160 m, and a waypoint at 50 m.
---@param options { setup: table[]?, midway: table?, hold_s: number?, way_home: integer? }
---@return table[]
local function sortie(on, off, options)
  local speed = item(DO_CHANGE_SPEED, 1, 5, -1)
  local items = {}
  local function add(list)
    table.move(list, 1, #list, #items + 1, items)
  end
  add({ item(NAV_TAKEOFF), waypoint(0), speed, off })
  add(options.setup or {})
  add({ waypoint(20, options.hold_s), speed, on, waypoint(50), options.midway })
  add({ waypoint(80), off, waypoint(100), speed, on, waypoint(160), off })
  for step = 1, options.way_home or 1 do
    add({ waypoint(200 + step) })
  end
  add({ item(NAV_LAND) })
  return items
end

--- For 15 L/ha over 5 m, which is 2.25 L/min at 5 m/s.
---@return Copter
local function scripted(curve, midway, version)
  local setup = {}
  for _, point in ipairs(curve or STRAIGHT_CURVE) do
    table.insert(setup, item(SCRIPT_MESSAGE, CURVE_POINT, point[1], point[2], version or 1))
  end
  local on = item(SCRIPT_MESSAGE, START_PASS, 15, 5)
  local off = item(SCRIPT_MESSAGE, END_PASS)
  return Copter.new(sortie(on, off, { setup = setup, midway = midway }))
end

---@return Copter
local function in_first_pass(copter)
  copter:take_off()
  copter:fly_to(30)
  return copter
end

local function expect(found, wanted)
  if found ~= wanted then
    error(string.format("found %s, wanted %s", found, wanted), 2)
  end
end

local function switch_sprayer_on(copter)
  copter:set_switch(HIGH)
end

-- How each kind is built, seen to run, and switched on by hand.
local PUMPS = {
  script = {
    new = scripted,
    runs = function(copter)
      return copter:signal_us(9) > 1000 or copter.is_sprayer_on
    end,
    switch_on = switch_sprayer_on,
  },
  sprayer = {
    new = function()
      return Copter.new(sortie(item(DO_SPRAYER, 1), item(DO_SPRAYER, 0), {}))
    end,
    runs = function(copter)
      return copter.is_sprayer_on
    end,
    switch_on = switch_sprayer_on,
  },
  reversed_servo = {
    new = function()
      return Copter.new(sortie(item(DO_SET_SERVO, 11, 1100), item(DO_SET_SERVO, 11, 1900), { way_home = 190 }))
    end,
    runs = function(copter)
      return copter:signal_us(11) ~= 1900
    end,
    switch_on = function(copter)
      copter:set_servo(11, 1100)
    end,
  },
  relay = {
    new = function()
      return Copter.new(sortie(item(DO_SET_RELAY, 2, 1), item(DO_SET_RELAY, 2, 0), {}))
    end,
    runs = function(copter)
      return copter.relays[2]
    end,
    switch_on = function(copter)
      copter.relays[2] = true
    end,
  },
}

local tests = {}

function tests.the_pump_follows_the_ground_speed_on_passes_only()
  local copter = scripted()
  copter:take_off()
  for _, step in ipairs({ { 19, 1000 }, { 21, 1500 }, { 79, 1500 }, { 81, 1000 }, { 101, 1500 } }) do
    copter:fly_to(step[1])
    expect(copter:signal_us(9), step[2])
  end
  copter:fly(1, 2)
  expect(copter:signal_us(9), 1200)
  copter:fly(1, 12)
  expect(copter:signal_us(9), 2000)
  copter:fly_to(161)
  expect(copter:signal_us(9), 1000)
  expect(#copter.texts, 0)
end

function tests.a_bent_curve_with_a_dead_band_is_followed()
  local copter = in_first_pass(scripted({ { 1000, 0 }, { 1200, 0 }, { 1400, 1.8 }, { 2000, 2.7 } }))
  expect(copter:signal_us(9), 1700)
  copter:fly(0.1, 1)
  expect(copter:signal_us(9), 1250)
end

function tests.below_its_least_flow_a_pump_gives_whichever_is_nearer()
  local copter = in_first_pass(scripted({ { 1300, 1.8 }, { 2000, 4.5 } }))
  copter:fly(0.1, 3)
  expect(copter:signal_us(9), 1300)
  copter:fly(0.1, 1)
  expect(copter:signal_us(9), 1000)
end

function tests.the_longest_curve_is_read_in_time()
  local curve = {}
  for step = 0, 31 do
    table.insert(curve, { 1000 + step * 20, step * 0.09 })
  end
  expect(in_first_pass(scripted(curve)):signal_us(9), 1500)
end

function tests.one_item_changes_the_rate_but_does_not_undo_a_cut_off()
  local copter = in_first_pass(scripted(STRAIGHT_CURVE, item(SCRIPT_MESSAGE, CHANGE_RATE, 24, 5)))
  copter:fly_to(51)
  expect(copter:signal_us(9), 1800)

  copter = in_first_pass(scripted(STRAIGHT_CURVE, item(SCRIPT_MESSAGE, CHANGE_RATE, 24, 5)))
  copter:set_switch(LOW)
  copter:fly_to(51)
  expect(copter:signal_us(9), 1000)
end

function tests.a_spinner_turns_with_the_pump()
  local copter = scripted()
  copter.outputs[9].servo_function = SPINNER_FUNCTION
  expect(in_first_pass(copter):signal_us(10), 1300)
  copter:fly_to(81)
  expect(copter:signal_us(10), 1000)
end

function tests.a_mission_for_another_version_is_flown_dry_and_says_so()
  local copter = in_first_pass(scripted(STRAIGHT_CURVE, nil, 2))
  expect(copter:signal_us(9), 1000)
  expect(copter.texts[1], "Not spraying: no flow curve, or wrong swathe.lua")
end

function tests.the_pump_rests_without_a_speed()
  local copter = in_first_pass(scripted())
  copter.has_fix = false
  copter:fly(0.02, 5)
  expect(copter:signal_us(9), 1000)
end

function tests.the_pump_stops_when_the_script_dies_even_after_a_servo_command()
  local copter = scripted()
  copter:take_off()
  copter:fly_to(10)
  copter:set_servo(9, 1000)
  copter:fly_to(30)
  copter.is_script_dead = true
  copter:fly(0.5, 5)
  expect(copter:signal_us(9), 1000)
end

function tests.each_stop_command_leaves_the_rest_of_its_pass_dry()
  local copter = in_first_pass(scripted())
  for _, next_m in ipairs({ 101, 170 }) do
    expect(copter:signal_us(9), 1500)
    copter:set_switch(LOW)
    copter:fly_to(copter.north_m + 25)
    expect(copter:signal_us(9), 1000)
    copter:fly_to(next_m)
  end
end

function tests.a_ground_test_runs_until_it_is_stopped()
  local copter = scripted()
  copter:set_servo(9, 1600)
  copter:fly(5, 0)
  expect(copter:signal_us(9), 1600)
  copter:set_switch(LOW)
  copter:fly(0.02, 0)
  expect(copter:signal_us(9), 1000)
  copter:set_switch(HIGH)
  copter:fly(5, 0)
  expect(copter.is_sprayer_on, true)
end

function tests.take_off_holds_climbs_and_slow_flight_are_no_pause()
  local copter = Copter.new(sortie(item(DO_SPRAYER, 1), item(DO_SPRAYER, 0), { hold_s = 4 }))
  copter:take_off()
  copter:set_switch(HIGH)
  copter:fly(20, 0)
  expect(copter.is_sprayer_on, true)
  copter:fly_to(19.5)
  copter:set_switch(HIGH)
  copter:fly(6, 0)
  expect(copter.is_sprayer_on, true)
  copter:fly_to(20.2)
  copter:fly(2, 0)
  copter:fly(20, 0.5)
  copter.climb_mps = 1
  copter:fly(5, 0)
  expect(copter.is_sprayer_on, true)
end

function tests.a_later_step_does_not_undo_the_cut_off_of_a_servo()
  local step = item(DO_SET_SERVO, 11, 1500)
  local items = sortie(item(DO_SET_SERVO, 11, 1300), item(DO_SET_SERVO, 11, 1000), { midway = step })
  table.insert(items, 8, item(CONDITION_DISTANCE, 40))
  local copter = in_first_pass(Copter.new(items))
  copter:fly(2, 0)
  copter:set_servo(11, 1700)
  copter:fly(2, 0)
  expect(copter:signal_us(11), 1700)
  copter:fly_to(55)
  expect(copter:signal_us(11), 1000)
  copter:fly_to(101)
  expect(copter:signal_us(11), 1300)
end

function tests.another_stations_servo_is_left_alone()
  local copter = Copter.new(sortie(item(DO_SET_SERVO, 11, 1000), item(DO_SET_SERVO, 11, 1000), {}))
  copter.items[4] = item(DO_SET_SERVO, 11, 2000)
  in_first_pass(copter).mode = RTL
  copter:fly(1, 5)
  expect(copter:signal_us(11), 1000)
end

function tests.a_motor_is_never_touched_and_a_missing_relay_is_survived()
  for _, off in ipairs({ item(DO_SET_SERVO, 1, 1234), item(DO_SET_RELAY, 15, 0) }) do
    local copter = in_first_pass(Copter.new(sortie(off, off, {})))
    copter.mode = RTL
    copter:fly(1, 5)
    expect(copter:signal_us(1), 1000)
  end
end

function tests.it_reports_its_version_twice_a_second()
  local copter = Copter.new({})
  copter:fly(2, 0)
  expect(table.concat(copter.reports, ","), "SWATHE 1,SWATHE 1,SWATHE 1,SWATHE 1")
end

function tests.the_parameter_file_fits_the_autopilots_line_buffer()
  for line in io.lines("config/aircraft/ardupilot.parm") do
    assert(#line <= 97 and (line == "" or line:match("^#") or line:match("^[%u%d_]+ %d+$")), line)
  end
end

-- What the aircraft does in mid-pass, and the time by which the pump must be off.
local INTERRUPTIONS = {
  a_takeover = function(copter)
    copter.mode = LOITER
    copter:fly(0.02, 5)
  end,
  a_return = function(copter)
    copter.mode = RTL
    copter:fly(0.02, 5)
  end,
  disarming = function(copter)
    copter.is_armed = false
    copter:fly(0.02, 5)
  end,
  a_pause = function(copter)
    copter:fly(1.1, 0)
  end,
  a_jump = function(copter)
    copter:advance()
    copter:fly(0.02, 5)
  end,
  a_new_mission = function(copter)
    table.insert(copter.items, #copter.items, waypoint(400))
    copter:fly(0.02, 5)
  end,
}

for kind, pump in pairs(PUMPS) do
  for cause, interrupt in pairs(INTERRUPTIONS) do
    tests[kind .. "_is_dry_until_the_next_pass_after_" .. cause] = function()
      local copter = in_first_pass(pump.new())
      expect(pump.runs(copter), true)
      interrupt(copter)
      expect(pump.runs(copter), false)
      copter.mode = AUTO
      copter.is_armed = true
      copter:fly_to(70)
      expect(pump.runs(copter), false)
      copter:fly_to(101)
      expect(pump.runs(copter), true)
    end
  end

  for _, cause in ipairs({ "a_takeover", "a_pause" }) do
    tests[kind .. "_sprays_by_hand_until_a_landing_after_" .. cause] = function()
      local copter = in_first_pass(pump.new())
      INTERRUPTIONS[cause](copter)
      pump.switch_on(copter)
      copter:fly(1, 1)
      copter:fly(5, 0)
      expect(pump.runs(copter), true)
      copter.mode = LAND
      copter:fly(0.02, 0)
      expect(pump.runs(copter), false)
    end
  end
end

local names = {}
for name in pairs(tests) do
  table.insert(names, name)
end
table.sort(names)
local failures = 0
for _, name in ipairs(names) do
  local has_passed, problem = pcall(tests[name])
  debug.sethook()
  if not has_passed then
    failures = failures + 1
    print(string.format("FAILED %s: %s", name, problem))
  end
end
print(string.format("swathe.lua: %d passed, %d failed", #names - failures, failures))
os.exit(failures == 0)
