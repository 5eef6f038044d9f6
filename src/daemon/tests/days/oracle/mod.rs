//! The rules, judged by the simulator's state alone. Of the daemon it reads only what the crew
//! would.

mod green;
mod mission;
mod outcome;
mod pump;
mod record;

use super::world::World;
use green::GreenRule;
pub use outcome::{BrokenRule, RuleOutcome, fail};
use pump::PumpRule;
pub use record::RecordRule;

/// What must be judged now and then, or the days would prove nothing.
pub const JUDGEMENTS: [&str; 7] = [
    green::GREEN_WITHDRAWN,
    pump::STOPPED_AFTER_LEAVING,
    pump::STOPPED_AFTER_STALL,
    pump::PILOT_LEFT_ALONE,
    record::RECORD_COMPARED,
    record::ANSWERED_FLOWN,
    record::ANSWERED_NOT_FLOWN,
];

#[derive(Default)]
pub struct Oracle {
    green: GreenRule,
    pump: PumpRule,
    pub record: RecordRule,
}

impl Oracle {
    pub fn watch(&mut self, world: &mut World) -> RuleOutcome {
        self.record.watch(world);
        self.pump.watch(world)?;
        self.green.watch(world, &self.record)
    }

    pub fn remarks(self) -> Vec<&'static str> {
        [self.green.remarks, self.pump.remarks, self.record.remarks].concat()
    }
}
