//! The slow work that is done away from the engine, and what comes of it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Engine;
use super::planning::PlanBasis;
use crate::job::{PlanRefusal, PlanRequest, PlannedJob};
use crate::report::{JobFolder, JobReport};
use crate::store::JobId;

pub enum Work {
    Plan(PlanBasis, Box<PlanRequest>),
    Publish {
        job: JobId,
        version: i64,
        dossier: Box<JobReport>,
        folder: JobFolder,
    },
}

pub enum Done {
    Planned(PlanBasis, Box<Result<PlannedJob, PlanRefusal>>),
    /// With the number of files in the folder.
    Published {
        job: JobId,
        version: i64,
        files: Result<usize, PlanRefusal>,
    },
}

impl Work {
    /// Blocks.
    pub fn run(self) -> Done {
        match self {
            Self::Plan(basis, commission) => {
                Done::Planned(basis, Box::new(guarded(|| plan_apart(*commission))))
            }
            Self::Publish {
                job,
                version,
                dossier,
                folder,
            } => {
                let files = guarded(|| {
                    dossier
                        .publish(&folder)
                        .map_err(|error| PlanRefusal(format!("{error:#}")))
                });
                Done::Published {
                    job,
                    version,
                    files,
                }
            }
        }
    }
}

impl Engine {
    /// Each must be run, and what comes of it given to [`Engine::finish`].
    pub fn take_work(&mut self) -> Vec<Work> {
        std::mem::take(&mut self.work)
    }

    pub fn finish(&mut self, done: Done) {
        let outcome = match done {
            Done::Planned(basis, planned) => self.finish_planning(basis, *planned),
            Done::Published {
                job,
                version,
                files,
            } => self.finish_publishing(job, version, files),
        };
        self.note_failure(outcome);
    }
}

/// On threads of its own, so that the plan which the aircraft waits for does not queue behind a long one.
fn plan_apart(commission: PlanRequest) -> Result<PlannedJob, PlanRefusal> {
    let plan = || commission.plan(&|_, _| {});
    match rayon::ThreadPoolBuilder::new().build() {
        Ok(threads) => threads.install(plan),
        Err(_) => plan(),
    }
}

/// A panic costs one job, not the daemon.
fn guarded<T>(work: impl FnOnce() -> Result<T, PlanRefusal>) -> Result<T, PlanRefusal> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        Err(PlanRefusal(
            "it ran into a fault in swathe; please report it".into(),
        ))
    })
}
