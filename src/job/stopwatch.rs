//! The planner has no clock, so its stages are timed from outside.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::planner::PlanningStage;

/// Seconds spent in each stage of planning.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct StageTimings {
    pub swaths: f64,
    pub order: f64,
    pub sorties: f64,
    pub check: f64,
}

pub struct Stopwatch {
    stage: PlanningStage,
    stage_started: Instant,
    timings: StageTimings,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self {
            stage: PlanningStage::Swaths,
            stage_started: Instant::now(),
            timings: StageTimings::default(),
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
        *spent += (now - self.stage_started).as_secs_f64();
        self.stage = stage;
        self.stage_started = now;
    }

    pub fn stop(&mut self) -> StageTimings {
        self.enter(self.stage);
        self.timings
    }
}
