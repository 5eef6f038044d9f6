//! The top line, which tells the crew whether to fly.

use std::time::Duration;

use super::aircraft::{
    Aircraft, DispatchStep, JobTable, LinkOperation, PumpAlarm, PumpStatus, WaitReason,
};
use super::view::{Headline, HeadlineLevel, MissionView};
use crate::link::FlightMode;
use crate::progress::{FlightOutcome, Uncertainty};
use crate::report::litres_to_load;
use crate::store::{FlightSummary, JobId, JobStatus, MissionAboard, SortieRef, StoredJob};

pub const TWIN_ADVICE: &str = "Two aircraft have the same system id, so swathe cannot tell them \
    apart. Switch one off, or give it another id (SYSID_THISMAV, MAV_SYSID or MAV_SYS_ID).";
const RECORDING: &str = "Recording the flight.";
const READING_BACK: &str = "Reading the mission back.";

/// All that the top line is made from.
pub struct Situation<'a> {
    pub aircraft: &'a Aircraft,
    pub step: &'a DispatchStep,
    pub jobs: &'a JobTable,
    /// The verified sortie that waits on the aircraft, if one does.
    pub mission: Option<&'a MissionView>,
    pub range_m: f64,
    pub now: Duration,
}

impl Situation<'_> {
    /// The most urgent thing comes first.
    pub fn headline(&self) -> Headline {
        if let Some(text) = self.pump_alarm() {
            return Headline {
                level: HeadlineLevel::DoNotFly,
                text,
                alarm: true,
            };
        }
        if let Some(mission) = self.mission {
            return verified_headline(mission);
        }
        if self.is_waiting_for(WaitReason::Twin) {
            return headline(
                HeadlineLevel::DoNotFly,
                format!("Do not fly. {TWIN_ADVICE}"),
            );
        }
        match (self.aircraft.aboard(), self.aircraft.flying_sortie()) {
            (MissionAboard::Foreign, _) => self.foreign_mission_headline(),
            (_, Some(sortie)) => headline(HeadlineLevel::Flying, self.flying_text(sortie)),
            (MissionAboard::Nothing, None) if self.aircraft.last_failure().is_some() => {
                self.do_not_fly("the aircraft has no mission")
            }
            (MissionAboard::Nothing, None) => {
                let step = self.step_text();
                let mut text = format!("No verified mission is on the aircraft. {step}");
                if let Some(job) = self.job_just_done() {
                    text = format!("{} is done. {text}", job.name);
                }
                headline(HeadlineLevel::Waiting, text)
            }
            (MissionAboard::Suspect, None) => {
                self.do_not_fly("the aircraft's mission may be incomplete")
            }
            (MissionAboard::Spent, None) => {
                self.do_not_fly("the aircraft's mission has been flown already")
            }
            (MissionAboard::Sortie, None) => self.do_not_fly(
                "the aircraft's mission has not been verified since something \
                    changed",
            ),
        }
    }

    fn pump_alarm(&self) -> Option<String> {
        if let Some(alarm) = self.aircraft.pump_alarm(self.now) {
            return Some(pump_alarm_text(alarm));
        }
        if !self.aircraft.may_be_spraying_out_of_contact() {
            return None;
        }
        let sortie = self.sortie_name(self.aircraft.flying_sortie()?);
        let mut text = format!(
            "THE PUMP MAY BE RUNNING, and cannot be stopped from here. \
             No link to the aircraft during {sortie}."
        );
        if self.is_waiting_for(WaitReason::Twin) {
            text.push(' ');
            text.push_str(TWIN_ADVICE);
        }
        Some(text)
    }

    fn foreign_mission_headline(&self) -> Headline {
        // An upload would be refused until the question is answered.
        if let DispatchStep::Wait(WaitReason::Unsure(_)) = self.step {
            return self.do_not_fly("someone else has changed the aircraft's mission");
        }
        let text = "Someone else has changed the aircraft's mission, so do not fly it as a spray \
            job. To put swathe's mission back, open the job and tap \"Upload next sortie\".";
        headline(HeadlineLevel::DoNotFly, text.into())
    }

    fn flying_text(&self, sortie: SortieRef) -> String {
        let sortie = self.sortie_name(sortie);
        if self.is_waiting_for(WaitReason::NoLink) {
            format!(
                "No link to the aircraft during {sortie}. Its pump was off when the link was lost."
            )
        } else if self.aircraft.pump_status(self.now) == PumpStatus::ByHand {
            format!("The pump is running by hand, during {sortie}. That goes in the record.")
        } else {
            self.mode_text(&sortie)
        }
    }

    fn mode_text(&self, sortie: &str) -> String {
        let telemetry = self.aircraft.contact().telemetry();
        match telemetry.map(|telemetry| telemetry.mode) {
            Some(FlightMode::Mission) | None => format!("Flying {sortie}."),
            Some(FlightMode::Return) => format!("Returning home from {sortie}."),
            Some(FlightMode::Land) => format!("Landing during {sortie}."),
            Some(FlightMode::Other) => {
                format!("The pilot has control. The aircraft is not following {sortie}.")
            }
        }
    }

    /// The job that was flown last, if it is done and no other is about to follow.
    fn job_just_done(&self) -> Option<&StoredJob> {
        let has_other_work = self
            .jobs
            .values()
            .any(|job| job.status == JobStatus::Active);
        let is_idle = self.is_waiting_for(WaitReason::NoJob)
            || (self.is_waiting_for(WaitReason::NoLink) && !has_other_work);
        if !is_idle {
            return None;
        }
        let job = self
            .jobs
            .values()
            .filter(|job| !job.flights.is_empty())
            .max_by_key(|job| job.flights.last().map(|flight| flight.id))?;
        // Its record is in its folder by then.
        if job.status == JobStatus::Done && job.is_settled() && job.is_published() {
            Some(job)
        } else {
            None
        }
    }

    fn no_job_text(&self) -> String {
        let held = self
            .jobs
            .values()
            .find(|job| job.status == JobStatus::Held && self.aircraft.is_in_range(job));
        match held {
            Some(job) if job.doubts.is_empty() => {
                format!("{} is held. Tap \"Release\" to go on with it.", job.name)
            }
            Some(job) => format!("{} is held. Open it, and read its doubts.", job.name),
            None => format!("There is no job to fly within {} m.", self.range_m),
        }
    }

    fn do_not_fly(&self, why: &str) -> Headline {
        let step = self.step_text();
        headline(
            HeadlineLevel::DoNotFly,
            format!("Do not fly: {why}. {step}"),
        )
    }

    /// What is happening, or what is waited for.
    fn step_text(&self) -> String {
        match self.step {
            DispatchStep::Start(operation) => self.operation_text(*operation),
            DispatchStep::Plan(job, _) => self.wait_text(&WaitReason::Preparing(*job)),
            DispatchStep::Wait(reason) => self.wait_text(reason),
        }
    }

    fn operation_text(&self, operation: LinkOperation) -> String {
        match operation {
            LinkOperation::Upload(sortie) => format!("Uploading {}.", self.sortie_name(sortie)),
            LinkOperation::Verify | LinkOperation::PollParameters => READING_BACK.into(),
            LinkOperation::Clear => "Clearing the mission and its fence.".into(),
            LinkOperation::ReadFlightCounter => {
                "Checking whether the aircraft flew while the link was down.".into()
            }
            LinkOperation::ProbeCapacity(_) => {
                "Checking how many mission items the aircraft can hold.".into()
            }
        }
    }

    fn wait_text(&self, reason: &WaitReason) -> String {
        use WaitReason::*;
        match reason {
            Busy(operation) => self.operation_text(*operation),
            Ready(_) => READING_BACK.into(),
            NoLink => "There is no link to the aircraft.".into(),
            Twin => TWIN_ADVICE.into(),
            Identifying => "Checking which aircraft this is.".into(),
            Armed => "The aircraft is armed. Disarm it, so that a sortie can be uploaded.".into(),
            Recording => RECORDING.into(),
            NoPosition => "Waiting for the aircraft to find its GPS position.".into(),
            Moving => "Waiting for the aircraft to stand still.".into(),
            UnknownAutopilot => {
                "The aircraft is neither ArduPilot nor PX4; set vehicle.autopilot.".into()
            }
            ForeignMission | NoJob => self.no_job_text(),
            NotRequested(job) => {
                let job = self.job_name(*job);
                format!("{job} is planned. Tap \"Upload next sortie\" when you are ready.")
            }
            Unsure(job) => self.open_question(*job).unwrap_or(RECORDING.into()),
            Preparing(job) => {
                let job = self.job_name(*job);
                format!("Planning {job} from where the aircraft is.")
            }
            Blocked(job, why) => {
                let job = self.job_name(*job);
                let why = why.trim_end_matches('.');
                format!("{job} cannot be flown: {why}. Fix that, then tap \"Plan again\".")
            }
            RetryPending(why) => format!("The upload failed, and will be tried again: {why}"),
        }
    }

    fn open_question(&self, id: JobId) -> Option<String> {
        let job = self.jobs.get(&id)?;
        let flight = job
            .flight_with(FlightOutcome::Flying)
            .or(job.flight_with(FlightOutcome::Unsure))?;
        Some(flight_question(&job.name, flight))
    }

    fn is_waiting_for(&self, reason: WaitReason) -> bool {
        *self.step == DispatchStep::Wait(reason)
    }

    fn sortie_name(&self, sortie: SortieRef) -> String {
        format!("sortie {} of {}", sortie.sortie, self.job_name(sortie.job))
    }

    fn job_name(&self, job: JobId) -> &str {
        self.jobs.get(&job).map_or("the job", |job| &job.name)
    }
}

fn headline(level: HeadlineLevel, text: String) -> Headline {
    Headline {
        level,
        text,
        alarm: false,
    }
}

fn verified_headline(mission: &MissionView) -> Headline {
    if !mission.doubts.is_empty() {
        let doubts = mission.doubts.join(". ");
        return headline(HeadlineLevel::DoNotFly, format!("Do not fly. {doubts}."));
    }
    let litres = litres_to_load(mission.litres);
    let text = format!(
        "Sortie {} of {} is on the aircraft, verified. Load {litres:.1} L.",
        mission.sortie, mission.name
    );
    if mission.warnings.is_empty() {
        headline(HeadlineLevel::Ready, text)
    } else {
        headline(
            HeadlineLevel::Caution,
            format!("{text} Read the warnings first."),
        )
    }
}

fn pump_alarm_text(alarm: PumpAlarm) -> String {
    let state = if alarm.is_seen_running {
        "IS RUNNING"
    } else {
        "MAY STILL BE RUNNING"
    };
    let occasion = alarm.occasion;
    let text = format!("THE PUMP {state}. It was on {occasion}. Switch it off by hand.");
    match alarm.refusal {
        Some(refusal) => format!("{text} The aircraft refuses to stop it: {refusal}."),
        None => text,
    }
}

/// What the crew are asked about a flight that is unsure, or whose aircraft was lost in it.
pub fn flight_question(job: &str, flight: &FlightSummary) -> String {
    let sortie = flight.sortie;
    let (cause, question) = match flight.uncertainty {
        _ if flight.outcome == FlightOutcome::Flying => (
            "The link to another aircraft was lost in flight",
            "Wait until it has landed. Did it spray while the link was down?",
        ),
        Uncertainty::TelemetryGap => (
            "The link or the GPS was down",
            "Did it spray as planned in that time?",
        ),
        Uncertainty::PumpRanOn => return pump_ran_on_question(job, sortie),
        Uncertainty::UnlikelyFlow => return unlikely_flow_question(job, flight),
        Uncertainty::NeverSeen => (
            "The aircraft may have flown while the link was down",
            "Did it fly the sortie?",
        ),
        Uncertainty::PumpUnread => (
            "The aircraft does not report whether its pump runs",
            "Did the pump run after it was told to stop, or while you flew by hand?",
        ),
        Uncertainty::NoFlow => (
            "The flow meter or tank gauge counted nothing",
            "Did spray come out?",
        ),
        Uncertainty::PumpNeverRan => (
            "The signal to the pump never came on",
            "Did the pump run anyway?",
        ),
    };
    format!(
        "{cause}, so it is not known what sortie {sortie} of {job} sprayed. {question} Tap \
         \"Mark…\" beside the sortie, then \"Flown\" for yes or \"Not flown\" for no. If it \
         sprayed only part, enter the litres that it used, less any that fell on the way home."
    )
}

fn unlikely_flow_question(job: &str, flight: &FlightSummary) -> String {
    let sortie = flight.sortie;
    let dry = match flight.measurement {
        Some(measured) if measured.has_run_dry() => {
            format!(", and shows the tank dry after {:.1} L", measured.litres)
        }
        _ => String::new(),
    };
    format!(
        "In sortie {sortie} of {job}, the flow meter or tank gauge was far from what the pump \
         should give{dry}. Look in the tank, and tap \"Mark…\" beside the sortie. If it ran dry, \
         enter the litres that it held. Then tap \"Flown\", or \"Not flown\" if no spray came out."
    )
}

/// The record lays the crew's litres along the passes, which is not where the last of these fell.
fn pump_ran_on_question(job: &str, sortie: u32) -> String {
    format!(
        "Sortie {sortie} of {job} left the mission while the link or the GPS was down, and may \
         have sprayed its way home, which the record cannot show. Tap \"Mark…\" beside the sortie. \
         Then tap \"Not flown\" to keep only what swathe saw, or enter the litres that fell on its \
         passes and tap \"Flown\"."
    )
}
