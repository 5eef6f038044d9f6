//! Decides when the pump is commanded off, and when a running pump is the pilot's business.
//!
//! Each change of phase that could leave the pump on draws one stop, which is repeated until it is
//! confirmed. Whatever runs after that, outside the mission, the pilot has started.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::progress::PumpReading;

const REPEAT: Duration = Duration::from_millis(250);
/// For a stop that is only a precaution, or that the aircraft has refused.
const SLOW_REPEAT: Duration = Duration::from_secs(1);
const READING_STALE: Duration = Duration::from_secs(3);
/// The pump's output and the mission's progress are not reported at the same moment.
const DRY_FOR: Duration = Duration::from_millis(600);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Disarmed,
    Mission,
    /// Standing still inside the mission.
    Paused,
    Pilot,
    /// Returning or landing.
    Homing,
}

/// What the aircraft is doing, as far as it bears on the pump.
#[derive(Debug, Clone, Copy)]
pub struct Activity {
    pub phase: Phase,
    pub item: Option<u16>,
    pub since_boot_ms: Option<u32>,
    pub has_taken_off: bool,
    /// The leg that it reports is a pass.
    pub is_on_wet_leg: bool,
    /// It flies our mission, which has the pump off where it is.
    pub is_where_dry: bool,
    /// By the mission's items and our commands.
    pub may_be_switched_on: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Cause {
    /// Nothing says that it runs, but it could have been left switched on.
    Precaution,
    LeftMission,
    Paused,
    WhereDry,
    Homing,
    Landed,
}

#[derive(Debug)]
struct Stop {
    cause: Cause,
    /// For when the output cannot tell.
    may_be_switched_on: bool,
    sent_at: Option<Duration>,
    is_acknowledged: bool,
    refusal: Option<String>,
    was_running: bool,
}

/// A pump that may be running where it should not.
#[derive(Debug, Clone, PartialEq)]
pub struct Alarm {
    /// Its output says so.
    pub is_seen_running: bool,
    pub why: &'static str,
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
    /// Whether it may command a pump that runs. Precautions on the ground are taken regardless.
    may_command: bool,
    last: Option<Activity>,
    reading: Option<(PumpReading, Duration)>,
    stop: Option<Stop>,
    /// By our clock, and by the aircraft's.
    dry_since: Option<(Duration, Option<u32>)>,
    /// Why a pump that was running has just been stopped.
    stopped: Option<&'static str>,
}

impl PumpGuard {
    pub fn new(may_command: bool) -> Self {
        Self {
            may_command,
            last: None,
            reading: None,
            stop: None,
            dry_since: None,
            stopped: None,
        }
    }

    /// For a flight that was under way when the daemon stopped.
    pub fn assume_in_mission(&mut self) {
        self.last = Some(Activity {
            phase: Phase::Mission,
            item: None,
            since_boot_ms: None,
            has_taken_off: true,
            is_on_wet_leg: true,
            is_where_dry: false,
            may_be_switched_on: true,
        });
    }

    pub fn observe(&mut self, activity: Activity, now: Duration) {
        let last = self.last.replace(activity);
        let before = last.map_or(Phase::Disarmed, |last| last.phase);
        let was_on =
            activity.may_be_switched_on || last.is_some_and(|last| last.may_be_switched_on);
        let is_running = self.is_running(now);
        // The mission has been flown on and left again, unheard.
        let items = last.and_then(|last| last.item).zip(activity.item);
        let has_moved_on = items.is_some_and(|(before, now)| before != now);
        match (before, activity.phase) {
            (Phase::Disarmed, Phase::Disarmed) => {}
            (Phase::Disarmed, _) if !activity.has_taken_off => self.ask(Cause::Precaution, false),
            (Phase::Mission, Phase::Mission) => self.observe_mission(activity, now),
            (_, Phase::Mission) => self.stop = None,
            // On a dry leg it may be holding as planned, and a stop could cross the item that starts the pass.
            (Phase::Mission, Phase::Paused)
                if !(activity.is_on_wet_leg || was_on || is_running) => {}
            (Phase::Mission | Phase::Pilot | Phase::Homing | Phase::Disarmed, Phase::Paused) => {
                self.ask(Cause::Paused, was_on);
            }
            // Nothing would ever confirm the stop.
            (_, Phase::Disarmed) if !self.may_command && self.reading(now).is_none() => {
                self.stop = None
            }
            (_, Phase::Disarmed) => self.ask(Cause::Landed, was_on),
            (Phase::Mission | Phase::Disarmed, _) => self.ask(Cause::LeftMission, was_on),
            (Phase::Pilot | Phase::Paused, Phase::Homing) => self.ask(Cause::Homing, was_on),
            _ if has_moved_on => self.ask(Cause::LeftMission, was_on),
            _ => {}
        }
    }

    fn observe_mission(&mut self, activity: Activity, now: Duration) {
        let runs = match self.reading(now) {
            Some(reading) => reading == PumpReading::Running,
            None => activity.may_be_switched_on && activity.has_taken_off,
        };
        // A stop that is still on its way could cross the item that starts the next pass.
        self.stop.take_if(|stop| match stop.cause {
            Cause::Precaution => activity.has_taken_off,
            _ => !activity.is_where_dry,
        });
        if !(runs && activity.is_where_dry) {
            self.dry_since = None;
            return;
        }
        let (since, since_ms) = *self.dry_since.get_or_insert((now, activity.since_boot_ms));
        let has_lasted = match since_ms.zip(activity.since_boot_ms) {
            Some((since_ms, now_ms)) => {
                u128::from(now_ms.abs_diff(since_ms)) >= DRY_FOR.as_millis()
            }
            None => now >= since + DRY_FOR,
        };
        if has_lasted && self.stop.is_none() {
            self.ask(Cause::WhereDry, true);
        }
    }

    /// With an upload: PX4 keeps a pump switched on across disarming, and it would start beside the crew.
    pub fn take_precaution(&mut self) {
        if self.stop.is_none() || !self.may_command {
            self.ask(Cause::Precaution, false);
        }
    }

    /// The aircraft has flown unheard, so a pump that runs was left on rather than being tested.
    pub fn doubt_landing(&mut self) {
        self.ask(Cause::Landed, true);
    }

    fn ask(&mut self, cause: Cause, may_be_switched_on: bool) {
        let earlier = self.stop.take();
        self.stop = Some(Stop {
            cause,
            may_be_switched_on: may_be_switched_on
                || earlier.is_some_and(|stop| stop.may_be_switched_on),
            sent_at: None,
            is_acknowledged: false,
            refusal: None,
            was_running: false,
        });
    }

    pub fn hear_output(&mut self, reading: PumpReading, now: Duration) {
        self.reading = Some((reading, now));
        let is_armed = self.is_armed();
        let Some(stop) = &mut self.stop else { return };
        stop.was_running |= reading == PumpReading::Running;
        // The outputs of a disarmed PX4 rest whatever they are set to, and are slow to wake.
        let is_proof =
            reading == PumpReading::Stopped && is_armed && stop.cause != Cause::Precaution;
        let is_all_that_can_be_done =
            !self.may_command && stop.cause != Cause::Precaution && !is_armed;
        let was_sent = stop.sent_at.is_some() || !self.may_command;
        if reading != PumpReading::Running
            && (stop.is_acknowledged || is_proof && was_sent || is_all_that_can_be_done)
        {
            self.confirm();
        }
    }

    pub fn hear_acknowledgement(&mut self, refusal: Option<String>, now: Duration) {
        let is_running = self.is_running(now);
        let Some(stop) = self.stop.as_mut().filter(|stop| stop.sent_at.is_some()) else {
            return;
        };
        stop.is_acknowledged = refusal.is_none();
        stop.refusal = refusal;
        if stop.is_acknowledged && !is_running {
            self.confirm();
        }
    }

    fn confirm(&mut self) {
        if let Some(stop) = self.stop.take()
            && stop.sent_at.is_some()
            && (stop.was_running || stop.may_be_switched_on)
        {
            self.stopped = Some(why(stop.cause));
        }
    }

    /// A restart switches every kind of pump off.
    pub fn reboot(&mut self) {
        *self = Self::new(self.may_command);
    }

    pub fn lose_contact(&mut self) {
        self.reading = None;
        self.dry_since = None;
    }

    /// Whether to send the command now.
    pub fn take_command(&mut self, now: Duration) -> bool {
        let is_urgent = self.alarm(now).is_some_and(|alarm| alarm.refusal.is_none());
        let is_on_the_ground = !self.is_armed();
        let Some(stop) = &mut self.stop else {
            return false;
        };
        let is_allowed = self.may_command || stop.cause == Cause::Precaution && is_on_the_ground;
        let interval = if is_urgent { REPEAT } else { SLOW_REPEAT };
        if !is_allowed || stop.sent_at.is_some_and(|sent_at| now < sent_at + interval) {
            return false;
        }
        stop.sent_at = Some(now);
        true
    }

    /// Why a pump that was running has been stopped since this was last asked.
    pub fn take_stopped(&mut self) -> Option<&'static str> {
        self.stopped.take()
    }

    pub fn alarm(&self, now: Duration) -> Option<Alarm> {
        let stop = self.stop.as_ref()?;
        let is_seen_running = self.is_running(now);
        let may_run = match self.reading(now) {
            Some(PumpReading::Running) => true,
            Some(PumpReading::Stopped) => false,
            Some(PumpReading::Idle) => stop.may_be_switched_on && self.is_armed(),
            None => stop.may_be_switched_on,
        };
        may_run.then(|| Alarm {
            is_seen_running,
            why: why(stop.cause),
            refusal: stop.refusal.clone(),
        })
    }

    /// Whether the pump could be running by now, in a flight that is no longer heard.
    pub fn may_run_unheard(&self) -> bool {
        self.last.is_some_and(|last| {
            let is_in_mission = matches!(last.phase, Phase::Mission | Phase::Paused);
            last.phase != Phase::Disarmed && (is_in_mission || last.may_be_switched_on)
        })
    }

    /// Whether the aircraft has yet to confirm a stop, and its refusal if it gave one.
    pub fn unconfirmed_stop(&self) -> Option<Option<&str>> {
        let stop = self
            .stop
            .as_ref()
            .filter(|stop| self.may_command || stop.cause == Cause::Precaution)?;
        Some(stop.refusal.as_deref())
    }

    /// Whether the pump, if it runs, has been started by the pilot.
    pub fn is_pilots(&self) -> bool {
        self.stop.is_none() && self.last.is_some_and(|last| last.phase != Phase::Mission)
    }

    pub fn status(&self, now: Duration) -> PumpStatus {
        match self.reading(now) {
            Some(PumpReading::Running) if self.is_pilots() => PumpStatus::ByHand,
            Some(PumpReading::Running) => PumpStatus::Running,
            Some(PumpReading::Stopped | PumpReading::Idle) => PumpStatus::Off,
            None => PumpStatus::Unknown,
        }
    }

    fn is_armed(&self) -> bool {
        self.last.is_some_and(|last| last.phase != Phase::Disarmed)
    }

    fn is_running(&self, now: Duration) -> bool {
        self.reading(now) == Some(PumpReading::Running)
    }

    fn reading(&self, now: Duration) -> Option<PumpReading> {
        let (reading, heard) = self.reading?;
        (now < heard + READING_STALE).then_some(reading)
    }
}

/// Goes after "the pump was on".
fn why(cause: Cause) -> &'static str {
    match cause {
        Cause::Precaution => "before the flight",
        Cause::LeftMission => "when the aircraft left the mission",
        Cause::Paused => "when the aircraft stopped in its mission",
        Cause::WhereDry => "where the plan is dry",
        Cause::Homing => "when the aircraft began to return or land",
        Cause::Landed => "after the landing",
    }
}
