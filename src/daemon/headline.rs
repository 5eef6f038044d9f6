//! The one line that tells the crew whether to fly.

use super::dispatch::{Jobs, Reason, Step, Transfer};
use super::view::{Headline, Level, Mission};
use crate::progress::Outcome;
use crate::report::litres_to_load;
use crate::store::{Aboard, JobId};

pub struct Situation<'a> {
    pub step: &'a Step,
    pub aboard: &'a Aboard,
    pub jobs: &'a Jobs,
    pub mission: Option<&'a Mission>,
    /// The job and sortie in the air.
    pub flight: Option<(JobId, u32)>,
    pub upload_has_failed: bool,
    pub range_m: f64,
}

impl Situation<'_> {
    pub fn headline(&self) -> Headline {
        let (level, text) = match (self.mission, self.flight, self.aboard) {
            (Some(mission), ..) => ready(mission),
            (_, _, Aboard::Foreign) => (
                Level::DoNotFly,
                "Someone else has changed the aircraft's mission, so do not fly it as a spray job. \
                 Ask for an upload to put ours back."
                    .into(),
            ),
            (_, Some((job, sortie)), _) if *self.step == Step::Wait(Reason::NoLink) => (
                Level::Flying,
                format!(
                    "No link to the aircraft during sortie {sortie} of {}. Its pump cannot be stopped from here.",
                    self.name(job)
                ),
            ),
            (_, Some((job, sortie)), _) => {
                (Level::Flying, format!("Flying sortie {sortie} of {}.", self.name(job)))
            }
            (_, _, Aboard::Nothing) if self.upload_has_failed => {
                self.do_not_fly("the aircraft has no mission")
            }
            (_, _, Aboard::Nothing) => {
                (Level::Waiting, format!("No verified mission is on the aircraft. {}", self.doing()))
            }
            (_, _, Aboard::Suspect) => {
                self.do_not_fly("the aircraft's mission may be incomplete or a mixture of two")
            }
            (_, _, Aboard::Spent) => self.do_not_fly("the aircraft's mission has been flown already"),
            (_, _, Aboard::Sortie(_)) => {
                self.do_not_fly("the aircraft's mission is not verified for here and now")
            }
        };
        Headline { level, text }
    }

    fn do_not_fly(&self, why: &str) -> (Level, String) {
        (Level::DoNotFly, format!("Do not fly: {why}. {}", self.doing()))
    }

    /// What is happening, or what is waited for.
    fn doing(&self) -> String {
        let reason = match self.step {
            Step::Start(transfer) => &Reason::Busy(*transfer),
            Step::Bind(job, _) => &Reason::Preparing(*job),
            Step::Wait(reason) => reason,
        };
        match reason {
            Reason::Busy(Transfer::Upload(upload)) => {
                format!("Uploading sortie {} of {}.", upload.sortie, self.name(upload.job))
            }
            Reason::Busy(Transfer::Verify) | Reason::Ready(_) => "Reading the mission back.".into(),
            Reason::Busy(Transfer::Clear) => "Clearing the mission.".into(),
            Reason::Busy(Transfer::Probe(_)) => "Asking how long a mission the aircraft holds.".into(),
            Reason::NoLink => "There is no link to the aircraft.".into(),
            Reason::Armed => "The aircraft is armed, and gets nothing until it is disarmed.".into(),
            Reason::NoPosition => "Waiting for the aircraft to find its position.".into(),
            Reason::Moving => "Waiting for the aircraft to stand still.".into(),
            Reason::UnknownAutopilot => {
                "The aircraft is neither ArduPilot nor PX4; set vehicle.autopilot.".into()
            }
            Reason::Foreign | Reason::NoJob => format!("No open job is within {} m.", self.range_m),
            Reason::NotAsked(job) => format!("{} waits for you to ask for its upload.", self.name(*job)),
            Reason::Unsure(job) => self.question(*job),
            Reason::Preparing(job) => format!("Planning {} from where the aircraft stands.", self.name(*job)),
            Reason::Blocked(job, why) => {
                format!("{} cannot be flown as things stand: {why}", self.name(*job))
            }
            Reason::Setback(why) => format!("The transfer failed and will be tried again: {why}"),
        }
    }

    fn question(&self, job: JobId) -> String {
        match self.jobs.get(&job).and_then(|job| job.flight_with(Outcome::Unsure)) {
            Some(flight) => question(self.name(job), flight.sortie),
            None => format!("Recording the flight of {}.", self.name(job)),
        }
    }

    fn name(&self, job: JobId) -> &str {
        self.jobs.get(&job).map_or("the job", |job| &job.name)
    }
}

pub fn question(job: &str, sortie: u32) -> String {
    format!(
        "The link was down, so it is not known what sortie {sortie} of {job} sprayed. Mark it flown or not flown."
    )
}

fn ready(mission: &Mission) -> (Level, String) {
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
