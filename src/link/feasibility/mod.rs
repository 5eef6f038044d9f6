//! Whether PX4 will fly the mission that it holds. It judges one only after it has accepted the upload.
//!
//! After 1.16 the verdict is in every `MISSION_CURRENT`. Earlier releases say nothing of a good
//! mission, and raise one event for a bad one. There a mission is accepted once PX4 has had the
//! means and the time to judge it, and we have all of its events since, and none objects.

mod event_log;
mod objections;

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{MISSION_CURRENT_DATA, MavMessage, MissionState};

use self::event_log::EventLog;
use self::objections::Objection;
use super::protocol::Wire;
use super::{Feasibility, telemetry};

/// Reports that come sooner than this after a change may be about the old mission.
pub const VERDICT_AFTER: Duration = Duration::from_secs(1);
/// A rejection without a reason is believed after this long, when PX4 cannot still be judging.
const BARE_REJECTION_AFTER: Duration = Duration::from_secs(3);

/// How far the events vouch for the mission.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
enum Watch {
    #[default]
    Blind,
    /// Every event from now on is about the mission that we are writing.
    Writing,
    Stored,
    /// It has been judged by now, and we are making sure that no event was missed.
    Checking,
    Accepted,
}

#[derive(Debug, Clone, Copy)]
struct Statement {
    holds_mission: bool,
    is_valid: bool,
    heard: Duration,
}

#[derive(Debug, Default)]
pub struct Verdict {
    /// The last one, from a release that makes any.
    statement: Option<Statement>,
    log: EventLog,
    watch: Watch,
    objection: Option<String>,
    /// When the mission or fence last changed.
    changed: Option<Duration>,
    /// PX4 judges nothing without a home.
    has_home_since: Option<Duration>,
}

impl Verdict {
    pub fn feasibility(&self, now: Duration) -> Feasibility {
        if let Some(statement) = self.statement {
            return self.stated(statement);
        }
        if self.objection.is_some() {
            Feasibility::Rejected
        } else if self.watch == Watch::Accepted && self.log.is_whole(now) {
            Feasibility::Accepted
        } else {
            Feasibility::Unknown
        }
    }

    pub fn reason(&self) -> &str {
        self.objection.as_deref().unwrap_or(
            "check that the fence contains every waypoint; QGroundControl shows the reason",
        )
    }

    /// Whether this release states its verdict, so that its events are not needed.
    pub fn is_stated(&self) -> bool {
        self.statement.is_some()
    }

    /// Whether waiting may yet bring a verdict on the mission just written.
    pub fn is_coming(&self) -> bool {
        self.is_stated() || matches!(self.watch, Watch::Stored | Watch::Checking)
    }

    /// The mission or fence is no longer the one that was judged.
    pub fn forget(&mut self, now: Duration) {
        self.watch = Watch::Blind;
        self.objection = None;
        self.changed = Some(now);
    }

    /// Starts to fetch any events about the old mission, so that none is taken for the new one's.
    pub fn catch_up(&mut self) {
        self.log.check();
    }

    pub fn has_caught_up(&self) -> bool {
        self.log.is_checked()
    }

    /// The vehicle holds no mission, and ours comes next.
    pub fn begin_watch(&mut self) {
        self.watch = if self.log.is_checked() {
            Watch::Writing
        } else {
            Watch::Blind
        };
        self.log.take_gap();
    }

    /// To be called for as long as our mission is being written.
    pub fn note_writing(&mut self, now: Duration, may_be_complete: bool) {
        self.changed = Some(now);
        if !may_be_complete {
            self.objection = None;
        }
    }

    /// Our mission has been read back.
    pub fn note_stored(&mut self) {
        if self.watch == Watch::Writing {
            self.watch = Watch::Stored;
        }
    }

    pub fn hear(&mut self, now: Duration, message: &MavMessage) {
        match message {
            MavMessage::MISSION_CURRENT(report) => self.hear_current(now, report),
            MavMessage::HOME_POSITION(home) if telemetry::home(home).is_some() => {
                self.has_home_since.get_or_insert(now);
            }
            // Text comes only while a ground station shares the link.
            MavMessage::STATUSTEXT(status) => {
                let text = telemetry::text(status);
                if objections::is_in_text(&text) {
                    self.objection = Some(text);
                }
            }
            MavMessage::EVENT(event) => {
                let is_new = self.log.hear_event(now, event.sequence);
                match objections::in_event(event).filter(|_| is_new) {
                    Some(Objection::Lasting(reason)) => self.objection = Some(reason),
                    Some(Objection::NotReady) => self.watch = Watch::Blind,
                    None => {}
                }
            }
            MavMessage::CURRENT_EVENT_SEQUENCE(report) => self.log.hear_sequence(now, report),
            MavMessage::RESPONSE_EVENT_ERROR(error) => self.log.hear_error(error),
            _ => {}
        }
        if self.log.take_gap() {
            self.watch = Watch::Blind;
        }
        if self.watch == Watch::Checking && self.log.is_checked() {
            self.watch = Watch::Accepted;
        }
    }

    pub fn tick(&mut self, wire: &mut Wire) {
        if self.is_stated() {
            return;
        }
        if self.watch == Watch::Stored
            && self
                .judged_from()
                .is_some_and(|from| wire.now >= from + VERDICT_AFTER)
        {
            self.watch = Watch::Checking;
            self.log.check();
        }
        self.log.tick(wire);
    }

    fn hear_current(&mut self, now: Duration, report: &MISSION_CURRENT_DATA) {
        if report.mission_state != MissionState::MISSION_STATE_UNKNOWN {
            self.statement = Some(Statement {
                holds_mission: report.total != u16::MAX,
                is_valid: report.mission_state != MissionState::MISSION_STATE_NO_MISSION,
                heard: now,
            });
        }
    }

    fn stated(&self, statement: Statement) -> Feasibility {
        if statement.is_valid {
            let is_fresh = self
                .changed
                .is_none_or(|changed| statement.heard >= changed + VERDICT_AFTER);
            return if is_fresh {
                Feasibility::Accepted
            } else {
                Feasibility::Unknown
            };
        }
        let wait = if self.objection.is_some() {
            VERDICT_AFTER
        } else {
            BARE_REJECTION_AFTER
        };
        let is_judged = self
            .judged_from()
            .is_some_and(|from| statement.heard >= from + wait);
        if is_judged && statement.holds_mission {
            Feasibility::Rejected
        } else {
            Feasibility::Unknown
        }
    }

    /// Since when PX4 has had all that it needs to judge.
    fn judged_from(&self) -> Option<Duration> {
        Some(self.has_home_since?.max(self.changed.unwrap_or_default()))
    }
}
