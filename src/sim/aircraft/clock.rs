//! Moves the aircraft through time in fixed steps, so that a flight is the same at any speed-up.

use std::time::Duration;

use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{
    MISSION_CURRENT_DATA, MISSION_ITEM_REACHED_DATA, MavMessage,
};

use super::state::{AutoFly, SimAircraft, SimFix};
use crate::sim::firmware::Firmware;
use crate::sim::flight::{SimFlight, SimMode};
use crate::sim::order::SimInstruction;
use crate::sim::pump::ScriptActivity;
use crate::sim::text::warning;

/// Of simulated time.
const STEP: Duration = Duration::from_millis(20);

impl SimAircraft {
    pub fn advance(&mut self, now: Duration) {
        self.unsimulated += now.saturating_sub(self.now);
        self.now = now;
        self.missions.advance(now);
        self.send_mission_replies();
        if let AutoFly::FliesAt(time) = self.auto_fly
            && now >= time
            && !self.flight.is_armed
        {
            self.auto_fly = AutoFly::AwaitingUpload;
            self.obey(SimInstruction::Fly, "fly".to_owned());
        }
        while let Some(rest) = self.unsimulated.checked_sub(self.real_step()) {
            self.unsimulated = rest;
            self.step();
        }
    }

    /// The real time that the next step takes. Only flight is sped up.
    fn real_step(&self) -> Duration {
        if self.flight.is_flying() && self.speedup != 1.0 {
            STEP.div_f64(self.speedup)
        } else {
            STEP
        }
    }

    fn step(&mut self) {
        self.age += STEP;
        self.uptime += STEP;
        if self.flight.is_flying() || !self.flight.pump.is_idle() {
            self.step_flight();
        }
        if matches!(self.fix, SimFix::Coasting { until } if until <= self.age) {
            self.lose_position();
        }
        if self.uptime >= self.next_save {
            self.save_flight_time();
        }
        self.obey_due_orders();
        self.step_script();
        while let Some(id) = self.schedule.take_due(self.uptime) {
            self.report(id);
        }
    }

    fn step_flight(&mut self) {
        let step_s = STEP.as_secs_f64();
        let was_armed = self.flight.is_armed;
        let current_before = self.flight.current;
        let sprayed_before_m = self.flight.pump.sprayed_m;
        if self.flight.is_flying() {
            self.unsaved_s += step_s;
        }
        self.flight
            .step(step_s, &self.missions.mission, &self.parameters.tuning);
        if self.flight.pump.is_running() {
            let moved_m = self.flight.pump.sprayed_m - sprayed_before_m;
            self.tank.draw(self.pump_signal_us(), step_s, moved_m);
        }
        if let Some(seq) = self.flight.reached.take() {
            let reached = MISSION_ITEM_REACHED_DATA { seq: seq as u16 };
            self.send(MavMessage::MISSION_ITEM_REACHED(reached));
        }
        if self.flight.current != current_before && self.firmware == Firmware::Px4 {
            self.schedule.make_due(MISSION_CURRENT_DATA::ID);
        }
        if was_armed && !self.flight.is_armed {
            self.after_disarming();
            self.update_home(self.flight.home);
        }
    }

    fn step_script(&mut self) {
        let activity = script_activity(&self.flight);
        let Some(script) = &mut self.flight.pump.outputs.script else {
            return;
        };
        let report = script.report(self.uptime);
        let must_cut_off = script.step(activity, self.uptime);
        if must_cut_off {
            self.flight.pump.cut_off(&self.parameters.tuning);
        }
        if let Some(report) = report {
            self.send(report);
        }
    }

    fn lose_position(&mut self) {
        self.fix = SimFix::Lost {
            last: self.flight.airframe.spot.place,
        };
        if self.flight.is_flying() {
            self.send(warning("Failsafe: no position, landing"));
            self.set_mode(SimMode::Land);
        }
    }
}

fn script_activity(flight: &SimFlight) -> ScriptActivity {
    if !flight.is_armed {
        return ScriptActivity::Disarmed;
    }
    match flight.mode {
        SimMode::Mission if flight.is_paused && flight.airframe.is_at_rest() => {
            ScriptActivity::Paused
        }
        SimMode::Mission => ScriptActivity::Mission,
        SimMode::Return | SimMode::Land => ScriptActivity::ReturningOrLanding,
        SimMode::Hover | SimMode::Guided => ScriptActivity::Other,
    }
}
