//! Decides when the pump is commanded off, and when a running pump is left to the pilot.
//!
//! Each change of phase that could leave the pump on triggers one stop, which is repeated until it
//! is confirmed. Whatever runs after that, outside the mission, the pilot has started. Inside the
//! mission, the pump is stopped wherever it runs and the plan is dry.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::progress::PumpReading;

const URGENT_REPEAT_INTERVAL: Duration = Duration::from_millis(250);
/// For a stop that is only a precaution, or that the aircraft has refused.
const SLOW_REPEAT_INTERVAL: Duration = Duration::from_secs(1);
const MAX_READING_AGE: Duration = Duration::from_secs(3);
/// The pump's output and the mission's progress are not reported at the same moment, so the pump
/// may seem to run for this long where the plan is dry.
const MAX_REPORT_SKEW: Duration = Duration::from_millis(600);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FlightPhase {
    Disarmed,
    Mission,
    /// Standing still inside the mission.
    Paused,
    Pilot,
    /// Returning or landing.
    Returning,
}

/// What the aircraft is doing, as far as it bears on the pump.
#[derive(Debug, Clone, Copy)]
pub struct FlightActivity {
    pub phase: FlightPhase,
    /// The mission item that it is flying to.
    pub item: Option<u16>,
    pub since_boot_ms: Option<u32>,
    pub has_taken_off: bool,
    /// The leg to that item is part of a pass, wherever the aircraft really is.
    pub is_item_on_pass: bool,
    /// It has our mission, which has the pump off where it is.
    pub is_where_plan_is_dry: bool,
    /// Whether the items passed and our commands may have left the pump on.
    pub may_be_switched_on: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum StopCause {
    /// Nothing says that it runs, but it could have been left switched on.
    Precaution,
    LeftMission,
    Paused,
    PlanIsDry,
    Returning,
    Landed,
}

impl StopCause {
    /// Worded to follow "the pump was on".
    fn occasion(self) -> &'static str {
        match self {
            Self::Precaution => "before the flight",
            Self::LeftMission => "when the aircraft left the mission",
            Self::Paused => "when the aircraft stopped in its mission",
            Self::PlanIsDry => "where no spray is planned",
            Self::Returning => "when the aircraft began to return or land",
            Self::Landed => "after the landing",
        }
    }
}

/// A stop that is wanted, and has yet to be confirmed.
#[derive(Debug)]
struct PendingStop {
    cause: StopCause,
    /// For when the output cannot tell.
    may_be_switched_on: bool,
    last_sent_at: Option<Duration>,
    is_acknowledged: bool,
    refusal: Option<String>,
    was_seen_running: bool,
}

#[derive(Debug, Clone, Copy)]
struct LatestReading {
    reading: PumpReading,
    received_at: Duration,
}

/// When the pump was first found running where the plan is dry, by our clock and the autopilot's.
#[derive(Debug, Clone, Copy)]
struct OffPlanStart {
    uptime: Duration,
    since_boot_ms: Option<u32>,
}

/// A pump that may be running where it should not.
#[derive(Debug, Clone, PartialEq)]
pub struct PumpAlarm {
    /// Its output says so.
    pub is_seen_running: bool,
    /// Worded to follow "the pump was on".
    pub occasion: &'static str,
    /// Why the aircraft will not stop it.
    pub refusal: Option<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PumpStatus {
    Off,
    Running,
    ByHand,
    #[default]
    Unknown,
}

#[derive(Debug)]
pub struct PumpGuard {
    /// `dispatch.stop_pump`. Without it the guard only raises the alarm, and takes precautions on
    /// the ground.
    may_command: bool,
    activity: Option<FlightActivity>,
    latest_reading: Option<LatestReading>,
    pending_stop: Option<PendingStop>,
    off_plan_start: Option<OffPlanStart>,
    /// A stop that has switched a pump off, until the crew have been told.
    confirmed_stop: Option<StopCause>,
}

impl PumpGuard {
    pub fn new(may_command: bool) -> Self {
        Self {
            may_command,
            activity: None,
            latest_reading: None,
            pending_stop: None,
            off_plan_start: None,
            confirmed_stop: None,
        }
    }

    /// For when the pump is known to be off.
    pub fn reset(&mut self) {
        *self = Self::new(self.may_command);
    }

    /// For a flight that was under way when the daemon stopped.
    pub fn assume_spraying(&mut self) {
        self.activity = Some(FlightActivity {
            phase: FlightPhase::Mission,
            item: None,
            since_boot_ms: None,
            has_taken_off: true,
            is_item_on_pass: true,
            is_where_plan_is_dry: false,
            may_be_switched_on: true,
        });
    }

    pub fn on_contact_lost(&mut self) {
        self.latest_reading = None;
        self.off_plan_start = None;
    }

    pub fn on_activity(&mut self, activity: FlightActivity, now: Duration) {
        use FlightPhase::*;
        let last = self.activity.replace(activity);
        let last_phase = last.map_or(Disarmed, |last| last.phase);
        let may_be_on =
            activity.may_be_switched_on || last.is_some_and(|last| last.may_be_switched_on);
        let may_be_spraying = activity.is_item_on_pass || may_be_on || self.is_running(now);
        let has_item_changed = match (last.and_then(|last| last.item), activity.item) {
            (Some(last_item), Some(item)) => last_item != item,
            _ => false,
        };
        match (last_phase, activity.phase) {
            (Disarmed, Disarmed) => {}
            (Disarmed, _) if !activity.has_taken_off => {
                self.want_stop(StopCause::Precaution, false);
            }
            (Mission, Mission) => self.on_mission_activity(activity, now),
            // The mission takes the pump back.
            (_, Mission) => self.pending_stop = None,
            // It may be holding as planned, and a stop could cross the item that starts the pass.
            (Mission, Paused) if !may_be_spraying => {}
            (Mission | Pilot | Returning | Disarmed, Paused) => {
                self.want_stop(StopCause::Paused, may_be_on);
            }
            // Nothing would ever confirm the stop.
            (_, Disarmed) if !self.may_command && self.fresh_reading(now).is_none() => {
                self.pending_stop = None;
            }
            (_, Disarmed) => self.want_stop(StopCause::Landed, may_be_on),
            (Mission | Disarmed, _) => self.want_stop(StopCause::LeftMission, may_be_on),
            (Pilot | Paused, Returning) => self.want_stop(StopCause::Returning, may_be_on),
            // The mission was resumed and left again between two reports.
            _ if has_item_changed => self.want_stop(StopCause::LeftMission, may_be_on),
            _ => {}
        }
    }

    fn on_mission_activity(&mut self, activity: FlightActivity, now: Duration) {
        // A stop that is repeated now could cross the item that starts the next pass.
        self.pending_stop.take_if(|stop| match stop.cause {
            StopCause::Precaution => activity.has_taken_off,
            _ => !activity.is_where_plan_is_dry,
        });
        let is_running = match self.fresh_reading(now) {
            Some(reading) => reading == PumpReading::Running,
            None => activity.may_be_switched_on && activity.has_taken_off,
        };
        if !(is_running && activity.is_where_plan_is_dry) {
            self.off_plan_start = None;
            return;
        }
        let start = *self.off_plan_start.get_or_insert(OffPlanStart {
            uptime: now,
            since_boot_ms: activity.since_boot_ms,
        });
        // The aircraft's clock is the better one, as a radio delivers reports in bursts.
        let off_plan_time = match (start.since_boot_ms, activity.since_boot_ms) {
            (Some(start_ms), Some(now_ms)) => {
                Duration::from_millis(now_ms.abs_diff(start_ms).into())
            }
            _ => now.saturating_sub(start.uptime),
        };
        if off_plan_time >= MAX_REPORT_SKEW && self.pending_stop.is_none() {
            self.want_stop(StopCause::PlanIsDry, true);
        }
    }

    /// PX4 keeps a pump switched on across disarming, and it would start beside the crew.
    pub fn stop_as_precaution(&mut self) {
        if self.pending_stop.is_none() || !self.may_command {
            self.want_stop(StopCause::Precaution, false);
        }
    }

    /// After a flight out of contact, a pump that runs was left on rather than being tested.
    pub fn stop_after_unseen_flight(&mut self) {
        self.want_stop(StopCause::Landed, true);
    }

    fn want_stop(&mut self, cause: StopCause, may_be_switched_on: bool) {
        let earlier = self.pending_stop.take();
        self.pending_stop = Some(PendingStop {
            cause,
            may_be_switched_on: may_be_switched_on
                || earlier.is_some_and(|stop| stop.may_be_switched_on),
            last_sent_at: None,
            is_acknowledged: false,
            refusal: None,
            was_seen_running: false,
        });
    }

    pub fn is_command_due(&self, now: Duration) -> bool {
        let Some(stop) = &self.pending_stop else {
            return false;
        };
        let is_precaution_on_ground = stop.cause == StopCause::Precaution && !self.is_armed();
        if !self.may_command && !is_precaution_on_ground {
            return false;
        }
        let interval = if self.alarm(now).is_some() && stop.refusal.is_none() {
            URGENT_REPEAT_INTERVAL
        } else {
            SLOW_REPEAT_INTERVAL
        };
        stop.last_sent_at
            .is_none_or(|sent_at| now >= sent_at + interval)
    }

    pub fn on_stop_sent(&mut self, now: Duration) {
        if let Some(stop) = &mut self.pending_stop {
            stop.last_sent_at = Some(now);
        }
    }

    pub fn on_stop_answered(&mut self, refusal: Option<String>, now: Duration) {
        let Some(stop) = &mut self.pending_stop else {
            return;
        };
        // The answer is to an earlier stop.
        if stop.last_sent_at.is_none() {
            return;
        }
        stop.is_acknowledged = refusal.is_none();
        stop.refusal = refusal;
        if stop.is_acknowledged && !self.is_running(now) {
            self.confirm_stop();
        }
    }

    pub fn on_reading(&mut self, reading: PumpReading, now: Duration) {
        self.latest_reading = Some(LatestReading {
            reading,
            received_at: now,
        });
        let is_armed = self.is_armed();
        let Some(stop) = &mut self.pending_stop else {
            return;
        };
        if reading == PumpReading::Running {
            stop.was_seen_running = true;
            return;
        }
        let is_confirmed = if stop.is_acknowledged {
            true
        } else if stop.cause == StopCause::Precaution {
            // The outputs of a PX4 rest while it is disarmed, and are slow to wake.
            false
        } else if is_armed {
            reading == PumpReading::Stopped && (stop.last_sent_at.is_some() || !self.may_command)
        } else {
            // A resting output proves nothing here either, but no acknowledgement will come.
            !self.may_command
        };
        if is_confirmed {
            self.confirm_stop();
        }
    }

    fn confirm_stop(&mut self) {
        if let Some(stop) = self.pending_stop.take()
            && stop.last_sent_at.is_some()
            && (stop.was_seen_running || stop.may_be_switched_on)
        {
            self.confirmed_stop = Some(stop.cause);
        }
    }

    /// The occasion on which a pump has been stopped since this was last called.
    pub fn take_confirmed_stop(&mut self) -> Option<&'static str> {
        self.confirmed_stop.take().map(StopCause::occasion)
    }

    pub fn alarm(&self, now: Duration) -> Option<PumpAlarm> {
        let stop = self.pending_stop.as_ref()?;
        let may_be_running = match self.fresh_reading(now) {
            Some(PumpReading::Running) => true,
            Some(PumpReading::Stopped) => false,
            Some(PumpReading::Idle) => stop.may_be_switched_on && self.is_armed(),
            None => stop.may_be_switched_on,
        };
        if !may_be_running {
            return None;
        }
        Some(PumpAlarm {
            is_seen_running: self.is_running(now),
            occasion: stop.cause.occasion(),
            refusal: stop.refusal.clone(),
        })
    }

    /// Whether the pump could be running by now, in a flight that is out of contact.
    pub fn may_run_out_of_contact(&self) -> bool {
        let Some(last) = self.activity else {
            return false;
        };
        match last.phase {
            FlightPhase::Disarmed => false,
            FlightPhase::Mission | FlightPhase::Paused => true,
            FlightPhase::Pilot | FlightPhase::Returning => last.may_be_switched_on,
        }
    }

    /// Whether the aircraft has yet to confirm a stop that the guard may send.
    pub fn awaits_confirmation(&self) -> bool {
        self.pending_stop
            .as_ref()
            .is_some_and(|stop| self.may_command || stop.cause == StopCause::Precaution)
    }

    /// Why the aircraft has refused the stop that is pending.
    pub fn refusal(&self) -> Option<&str> {
        self.pending_stop.as_ref()?.refusal.as_deref()
    }

    /// Whether the pump, if it runs, has been started by the pilot.
    pub fn is_pump_manual(&self) -> bool {
        self.pending_stop.is_none()
            && self
                .activity
                .is_some_and(|activity| activity.phase != FlightPhase::Mission)
    }

    pub fn status(&self, now: Duration) -> PumpStatus {
        match self.fresh_reading(now) {
            Some(PumpReading::Running) if self.is_pump_manual() => PumpStatus::ByHand,
            Some(PumpReading::Running) => PumpStatus::Running,
            Some(PumpReading::Stopped | PumpReading::Idle) => PumpStatus::Off,
            None => PumpStatus::Unknown,
        }
    }

    pub fn is_running(&self, now: Duration) -> bool {
        self.fresh_reading(now) == Some(PumpReading::Running)
    }

    fn is_armed(&self) -> bool {
        self.activity
            .is_some_and(|activity| activity.phase != FlightPhase::Disarmed)
    }

    fn fresh_reading(&self, now: Duration) -> Option<PumpReading> {
        self.latest_reading
            .filter(|latest| now < latest.received_at + MAX_READING_AGE)
            .map(|latest| latest.reading)
    }
}
