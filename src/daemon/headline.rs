//! The one line that tells the crew whether to fly.

use std::time::Duration;

use super::aircraft::{
    Aircraft, Alarm, DispatchStep, JobTable, LinkOperation, PumpStatus, WaitReason,
};
use super::view::{Headline, Level, MissionView};
use crate::progress::{FlightOutcome, Uncertainty};
use crate::report::litres_to_load;
use crate::store::{FlightSummary, JobId, MissionAboard, SortieRef};

pub const TWIN_ADVICE: &str = "Two aircraft answer to the same system id, so swathe cannot tell them apart. \
                    Switch one off, or give it another id (SYSID_THISMAV, MAV_SYSID or MAV_SYS_ID).";

pub struct Situation<'a> {
    pub aircraft: &'a Aircraft,
    pub step: &'a DispatchStep,
    pub jobs: &'a JobTable,
    pub mission: Option<&'a MissionView>,
    pub range_m: f64,
    pub now: Duration,
}

impl Situation<'_> {
    pub fn headline(&self) -> Headline {
        if let Some(text) = self.pump_alarm() {
            return Headline {
                level: Level::DoNotFly,
                text,
                alarm: true,
            };
        }
        let (level, text) = match (self.mission, self.aircraft.flying_sortie(), self.aircraft.aboard()) {
            (Some(mission), ..) => ready(mission),
            _ if *self.step == DispatchStep::Wait(WaitReason::Twin) => (Level::DoNotFly, format!("Do not fly. {TWIN_ADVICE}")),
            (_, _, MissionAboard::Foreign) if matches!(self.step, DispatchStep::Wait(WaitReason::Unsure(_))) => {
                self.do_not_fly("someone else has changed the aircraft's mission")
            }
            (_, _, MissionAboard::Foreign) => (
                Level::DoNotFly,
                "Someone else has changed the aircraft's mission, so do not fly it as a spray job. \
                 Ask for an upload to put ours back."
                    .into(),
            ),
            (_, Some(sortie), _) => (Level::Flying, self.flying(sortie)),
            (_, _, MissionAboard::Nothing) if self.aircraft.last_failure().is_some() => {
                self.do_not_fly("the aircraft has no mission")
            }
            (_, _, MissionAboard::Nothing) => {
                (Level::Waiting, format!("No verified mission is on the aircraft. {}", self.doing()))
            }
            (_, _, MissionAboard::Suspect) => {
                self.do_not_fly("the aircraft's mission may be incomplete or a mixture of two")
            }
            (_, _, MissionAboard::Spent) => self.do_not_fly("the aircraft's mission has been flown already"),
            (_, _, MissionAboard::Sortie) => {
                self.do_not_fly("the aircraft's mission is not verified for here and now")
            }
        };
        Headline {
            level,
            text,
            alarm: false,
        }
    }

    fn pump_alarm(&self) -> Option<String> {
        if let Some(Alarm {
            is_seen_running,
            why,
            refusal,
        }) = self.aircraft.alarm(self.now)
        {
            let state = if is_seen_running {
                "IS RUNNING"
            } else {
                "MAY STILL BE RUNNING"
            };
            let answer = refusal
                .map(|it| format!(" The aircraft refuses to stop it: {it}."))
                .unwrap_or_default();
            return Some(format!(
                "THE PUMP {state}. It was on {why}. Switch it off by hand.{answer}"
            ));
        }
        let sortie = self
            .aircraft
            .flying_sortie()
            .filter(|_| self.aircraft.may_spray_unheard())?;
        let cause = if *self.step == DispatchStep::Wait(WaitReason::Twin) {
            format!(" {TWIN_ADVICE}")
        } else {
            String::new()
        };
        Some(format!(
            "THE PUMP MAY BE RUNNING, and cannot be stopped from here. No link to the aircraft during {}.{cause}",
            self.sortie_name(sortie)
        ))
    }

    fn flying(&self, sortie: SortieRef) -> String {
        let sortie = self.sortie_name(sortie);
        if *self.step == DispatchStep::Wait(WaitReason::NoLink) {
            format!(
                "No link to the aircraft during {sortie}. Its pump was off when it was last heard."
            )
        } else if self.aircraft.pump_status(self.now) == PumpStatus::ByHand {
            format!("The pump is running by hand, during {sortie}. That goes in the record.")
        } else {
            format!("Flying {sortie}.")
        }
    }

    fn do_not_fly(&self, why: &str) -> (Level, String) {
        (
            Level::DoNotFly,
            format!("Do not fly: {why}. {}", self.doing()),
        )
    }

    /// What is happening, or what is waited for.
    fn doing(&self) -> String {
        let reason = match self.step {
            DispatchStep::Start(transfer) => &WaitReason::Busy(*transfer),
            DispatchStep::Bind(job, _) => &WaitReason::Preparing(*job),
            DispatchStep::Wait(reason) => reason,
        };
        match reason {
            WaitReason::Busy(LinkOperation::Upload(upload)) => {
                format!("Uploading {}.", self.sortie_name(*upload))
            }
            WaitReason::Busy(LinkOperation::Verify | LinkOperation::Poll)
            | WaitReason::Ready(_) => "Reading the mission back.".into(),
            WaitReason::Busy(LinkOperation::Clear) => "Clearing the mission and its fence.".into(),
            WaitReason::Busy(LinkOperation::Count) => {
                "Asking whether the aircraft flew while it was not heard.".into()
            }
            WaitReason::Busy(LinkOperation::Probe(_)) => {
                "Asking how long a mission the aircraft holds.".into()
            }
            WaitReason::NoLink => "There is no link to the aircraft.".into(),
            WaitReason::Twin => TWIN_ADVICE.into(),
            WaitReason::Identifying => "Asking which aircraft this is.".into(),
            WaitReason::Armed => {
                "The aircraft is armed, and gets nothing until it is disarmed.".into()
            }
            WaitReason::Recording => "Recording the flight.".into(),
            WaitReason::NoPosition => "Waiting for the aircraft to find its position.".into(),
            WaitReason::Moving => "Waiting for the aircraft to stand still.".into(),
            WaitReason::UnknownAutopilot => {
                "The aircraft is neither ArduPilot nor PX4; set vehicle.autopilot.".into()
            }
            WaitReason::Foreign | WaitReason::NoJob => {
                format!("No open job is within {} m.", self.range_m)
            }
            WaitReason::NotAsked(job) => {
                format!("{} waits for you to ask for its upload.", self.name(*job))
            }
            WaitReason::Unsure(job) => self.question(*job),
            WaitReason::Preparing(job) => format!(
                "Planning {} from where the aircraft stands.",
                self.name(*job)
            ),
            WaitReason::Blocked(job, why) => {
                let why = why.trim_end_matches('.');
                format!(
                    "{} cannot be flown as things stand: {why}. Once that is mended, ask for an upload.",
                    self.name(*job)
                )
            }
            WaitReason::Setback(why) => {
                format!("The transfer failed and will be tried again: {why}")
            }
        }
    }

    fn question(&self, id: JobId) -> String {
        let job = self.jobs.get(&id);
        let open = job.and_then(|job| {
            job.flight_with(FlightOutcome::Flying)
                .or(job.flight_with(FlightOutcome::Unsure))
        });
        open.map_or_else(
            || "Recording the flight.".into(),
            |flight| flight_question(self.name(id), flight),
        )
    }

    fn sortie_name(&self, sortie: SortieRef) -> String {
        format!("sortie {} of {}", sortie.sortie, self.name(sortie.job))
    }

    fn name(&self, job: JobId) -> &str {
        self.jobs.get(&job).map_or("the job", |job| &job.name)
    }
}

/// Litres are laid along the passes, which is not where the last of these fell.
fn ran_on_question(job: &str, sortie: u32) -> String {
    format!(
        "Sortie {sortie} of {job} left the mission while the link or the GPS was down, and may have sprayed its \
         way home, which the record cannot show. Mark it not flown to keep only what was seen, or give the \
         litres that fell on its passes."
    )
}

pub fn flight_question(job: &str, flight: &FlightSummary) -> String {
    let (cause, ask) = match flight.uncertainty {
        _ if flight.outcome == FlightOutcome::Flying => (
            "Another aircraft was lost in flight",
            "Once it has landed, did it spray while it was not heard?",
        ),
        Uncertainty::Silence => (
            "The link or the GPS was down",
            "Did it spray as planned in that time?",
        ),
        Uncertainty::RanOn => return ran_on_question(job, flight.sortie),
        Uncertainty::Unheard => (
            "The aircraft may have flown while it was not heard",
            "Did it fly the sortie?",
        ),
        Uncertainty::PumpUnread => (
            "The pump could not be read",
            "Did it run after it was told to stop, or while you steered?",
        ),
        Uncertainty::NoFlow => (
            "The flow meter or tank gauge counted nothing",
            "Did spray come out?",
        ),
        Uncertainty::PumpNeverRan => (
            "The pump's output never came on",
            "Did the pump run all the same?",
        ),
    };
    format!(
        "{cause}, so it is not known what sortie {} of {job} sprayed. {ask} \
         Mark it flown for yes or not flown for no, or give the litres that it used, less any that \
         fell on the way home.",
        flight.sortie
    )
}

fn ready(mission: &MissionView) -> (Level, String) {
    if !mission.doubts.is_empty() {
        return (
            Level::DoNotFly,
            format!("Do not fly. {}.", mission.doubts.join(". ")),
        );
    }
    let litres = litres_to_load(mission.litres);
    let text = format!(
        "Sortie {} of {} is on the aircraft, verified. Load {litres:.1} L.",
        mission.sortie, mission.name
    );
    match mission.warnings.is_empty() {
        true => (Level::Ready, text),
        false => (Level::Caution, format!("{text} Read the warnings first.")),
    }
}
