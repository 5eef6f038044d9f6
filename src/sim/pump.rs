//! The pump, and the lines along which it has run.

use mavlink::dialects::ardupilotmega::MavCmd;

use super::firmware::Firmware;
use super::parameters::Parameters;
use super::place::Place;

/// ArduPilot's sprayer is updated three times a second, and waits one update before it starts.
const SPRAYER_START_S: f64 = 0.5;
const SPRAYER_STOP_S: f64 = 1.0;
const SPRAYER_FUNCTION: f32 = 22.0;
const ACTUATOR_SET_1_FUNCTION: f32 = 301.0;
/// A servo output at or under this is at rest.
const RESTING_PWM: f32 = 1100.0;
/// A point this near the line between its neighbours adds nothing to the account.
const STRAIGHT_M: f64 = 0.001;

#[derive(Debug, Default, Clone, Copy, PartialEq)]
enum Drive {
    #[default]
    Off,
    /// A servo, relay or actuator output.
    Direct,
    /// ArduPilot's sprayer, which only runs above a speed.
    BySpeed,
}

#[derive(Debug, Default)]
pub struct Pump {
    drive: Drive,
    is_running: bool,
    /// How long the speed has called for the opposite of what the sprayer is doing.
    contrary_s: f64,
    is_on_a_line: bool,
    pub lines: Vec<Vec<Place>>,
    pub sprayed_m: f64,
}

impl Pump {
    /// Returns false for a command that is not one of this firmware's pump commands.
    pub fn obey(
        &mut self,
        firmware: Firmware,
        command: MavCmd,
        [one, two]: [f32; 2],
        parameters: &Parameters,
    ) -> bool {
        let (drive, is_on) = match (firmware, command) {
            (Firmware::ArduPilot, MavCmd::MAV_CMD_DO_SPRAYER) => {
                let is_set_up =
                    parameters.get("SPRAY_ENABLE") == 1.0 && parameters.has_output_for(SPRAYER_FUNCTION);
                (Drive::BySpeed, one == 1.0 && is_set_up)
            }
            (Firmware::ArduPilot, MavCmd::MAV_CMD_DO_SET_SERVO) => (Drive::Direct, two > RESTING_PWM),
            (Firmware::ArduPilot, MavCmd::MAV_CMD_DO_SET_RELAY) => (Drive::Direct, two != 0.0),
            (Firmware::Px4, MavCmd::MAV_CMD_DO_SET_ACTUATOR) if one.is_nan() => return true,
            (Firmware::Px4, MavCmd::MAV_CMD_DO_SET_ACTUATOR) => {
                (Drive::Direct, one > -1.0 && parameters.has_output_for(ACTUATOR_SET_1_FUNCTION))
            }
            _ => return false,
        };
        if is_on {
            self.drive = drive
        } else {
            self.stop()
        }
        true
    }

    pub fn stop(&mut self) {
        (self.drive, self.is_running, self.contrary_s, self.is_on_a_line) = (Drive::Off, false, 0.0, false);
    }

    pub fn is_commanded_on(&self) -> bool {
        self.drive != Drive::Off
    }

    /// Accounts for a step of flight that took `step_s`.
    pub fn follow(&mut self, from: Place, to: Place, step_s: f64, parameters: &Parameters) {
        let distance_m = from.distance_to(to);
        match self.drive {
            Drive::Off => return,
            Drive::Direct => self.is_running = true,
            Drive::BySpeed => {
                self.gate(distance_m / step_s >= parameters.get("SPRAY_SPEED_MIN") / 100.0, step_s)
            }
        }
        if !self.is_running {
            self.is_on_a_line = false;
        } else if distance_m > 0.0 {
            self.sprayed_m += distance_m;
            self.extend_line(from, to);
        }
    }

    fn gate(&mut self, is_fast_enough: bool, step_s: f64) {
        self.contrary_s = if is_fast_enough == self.is_running { 0.0 } else { self.contrary_s + step_s };
        if self.contrary_s > if self.is_running { SPRAYER_STOP_S } else { SPRAYER_START_S } {
            (self.is_running, self.contrary_s) = (is_fast_enough, 0.0);
        }
    }

    fn extend_line(&mut self, from: Place, to: Place) {
        let was_on_a_line = std::mem::replace(&mut self.is_on_a_line, true);
        let Some(line) = self.lines.last_mut().filter(|_| was_on_a_line) else {
            return self.lines.push(vec![from, to]);
        };
        if let [.., before, last] = line[..] {
            let ((north, east), (to_north, to_east)) = (last.offset_to(before), last.offset_to(to));
            let aside_m = (north * to_east - east * to_north).abs() / north.hypot(east);
            if aside_m < STRAIGHT_M && north * to_north + east * to_east < 0.0 {
                line.pop();
            }
        }
        line.push(to);
    }
}
