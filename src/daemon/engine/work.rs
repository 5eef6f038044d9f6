//! The slow work that is done off the engine's thread, and its results.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::job::{LaunchContext, PlanRefusal, PlanRequest, PlannedJob};
use crate::report::{JobFolder, JobReport};
use crate::store::JobId;

/// The job as it stood when planning began. A plan whose job has changed since is dropped.
pub struct PlanBasis {
    pub(super) job: JobId,
    pub(super) plan_generation: i64,
    pub(super) first_sortie: u32,
    pub(super) launch: Option<LaunchContext>,
}

pub enum BackgroundWork {
    Plan(PlanBasis, Box<PlanRequest>),
    /// Write the job's folder in the outbox.
    Publish {
        job: JobId,
        export_generation: i64,
        report: Box<JobReport>,
        folder: JobFolder,
    },
}

pub enum WorkResult {
    Planned(PlanBasis, Box<Result<PlannedJob, PlanRefusal>>),
    Published {
        job: JobId,
        export_generation: i64,
        file_count: Result<usize, PlanRefusal>,
    },
}

impl BackgroundWork {
    /// Blocks until it is done.
    pub fn run(self) -> WorkResult {
        match self {
            Self::Plan(basis, request) => {
                let planned = refuse_on_panic(|| plan_on_own_threads(*request));
                WorkResult::Planned(basis, Box::new(planned))
            }
            Self::Publish {
                job,
                export_generation,
                report,
                folder,
            } => WorkResult::Published {
                job,
                export_generation,
                file_count: refuse_on_panic(|| publish(*report, &folder)),
            },
        }
    }
}

/// In a shared pool, the plan that the aircraft waits for could queue behind a long one.
fn plan_on_own_threads(request: PlanRequest) -> Result<PlannedJob, PlanRefusal> {
    let plan = || request.plan(&|_, _| {});
    match rayon::ThreadPoolBuilder::new().build() {
        Ok(threads) => threads.install(plan),
        Err(_) => plan(),
    }
}

fn publish(report: JobReport, folder: &JobFolder) -> Result<usize, PlanRefusal> {
    report
        .publish(folder)
        .map_err(|error| PlanRefusal(format!("{error:#}")))
}

/// A panic costs one job, not the daemon.
fn refuse_on_panic<T>(work: impl FnOnce() -> Result<T, PlanRefusal>) -> Result<T, PlanRefusal> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(outcome) => outcome,
        Err(_panic) => Err(PlanRefusal(
            "it ran into a fault in swathe; please report it".into(),
        )),
    }
}
