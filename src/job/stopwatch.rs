//! The planner has no clock, so its stages are timed from outside.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::planner::PlanningStage;

/// Seconds spent in each stage of planning.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Timings {
    pub swaths: f64,
    pub order: f64,
    pub sorties: f64,
    pub check: f64,
}

pub struct Stopwatch {
    stage: PlanningStage,
    since: Instant,
    timings: Timings,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self {
            stage: PlanningStage::Swaths,
            since: Instant::now(),
            timings: Timings::default(),
        }
    }

    pub fn enter(&mut self, stage: PlanningStage) {
        let spent = match self.stage {
            PlanningStage::Swaths => &mut self.timings.swaths,
            PlanningStage::Order => &mut self.timings.order,
            PlanningStage::Sorties => &mut self.timings.sorties,
            PlanningStage::Check => &mut self.timings.check,
        };
        let now = Instant::now();
        *spent += (now - self.since).as_secs_f64();
        (self.stage, self.since) = (stage, now);
    }

    pub fn stop(&mut self) -> Timings {
        self.enter(self.stage);
        self.timings
    }
}
