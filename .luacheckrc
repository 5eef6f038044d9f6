std = "lua53"
max_line_length = 120

-- Only what both ArduCopter 4.4 and later releases give a script.
local function methods(...)
  return { fields = { ... } }
end
files["config/aircraft"] = {
  std = {
    read_globals = {
      "ipairs",
      "pcall",
      "Location",
      "millis",
      math = methods("abs", "floor", "max", "sqrt"),
      string = methods("format"),
      ahrs = methods("get_location", "get_velocity_NED"),
      arming = methods("is_armed"),
      gcs = methods("send_named_float", "send_text"),
      mission = methods("get_current_nav_index", "get_item", "num_commands"),
      param = methods("get"),
      rc = methods("get_aux_cached", "run_aux_function"),
      relay = methods("off"),
      SRV_Channels = methods(
        "find_channel",
        "set_output_pwm_chan",
        "set_output_pwm_chan_timeout",
        "set_output_scaled",
        "set_range"
      ),
      vehicle = methods("get_mode", "get_wp_distance_m"),
    },
  },
}
