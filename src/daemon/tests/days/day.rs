//! One day, from the drop of its file until its job is done or a rule is broken.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::crew::Crew;
use super::event_kinds::DayEvent;
use super::events::DayEvents;
use super::oracle::{BrokenRule, Oracle, RuleOutcome, fail};
use super::setup::DaySetup;
use super::world::World;

/// Several times what the longest day needs.
const MAX_DAY_S: f64 = 3000.0;
/// Longer than any flight or outage, so a top line that stands for this long never changes.
const MAX_WAIT_S: f64 = 500.0;

pub struct DayReport {
    pub setup: DaySetup,
    pub events: Vec<DayEvent>,
    pub questions: u32,
    /// What the oracle judged, and what it let pass as unknowable.
    pub remarks: Vec<&'static str>,
    pub seconds: f64,
    pub failure: Option<BrokenRule>,
    pub log: String,
}

pub struct Day {
    world: World,
    events: DayEvents,
    crew: Crew,
    oracle: Oracle,
}

impl Day {
    pub fn play(seed: u64) -> DayReport {
        let setup = DaySetup::draw(seed, &mut random(seed, 0));
        let mut day = Self {
            events: DayEvents::draw(&setup, random(seed, 1)),
            crew: Crew::new(random(seed, 2)),
            oracle: Oracle::default(),
            world: World::new(setup),
        };
        let outcome =
            catch_unwind(AssertUnwindSafe(|| day.run())).unwrap_or_else(|_| fail("a panic", ""));
        if let Err(failure) = &outcome {
            day.world
                .note(format_args!("FAILED: {}. {}", failure.kind, failure.detail));
        }
        DayReport {
            seconds: day.world.now_s(),
            setup: day.world.setup,
            events: day.events.happened,
            questions: day.crew.questions,
            remarks: day.oracle.remarks(),
            failure: outcome.err(),
            log: day.world.log,
        }
    }

    fn run(&mut self) -> RuleOutcome {
        while self.world.now_s() < MAX_DAY_S && self.crew.unchanged_s < MAX_WAIT_S {
            self.world.step();
            self.oracle.watch(&mut self.world)?;
            self.events.step(&mut self.world);
            self.crew
                .step(&mut self.world, &self.events, &mut self.oracle.record)?;
            if self.crew.has_finished {
                return self.oracle.record.judge_finished_job(&mut self.world);
            }
        }
        fail(
            "the crew could not finish",
            format!("{:?}", self.world.job()),
        )
    }
}

/// Each part of the day has its own numbers, so that a change to one leaves the others' draws
/// alone.
fn random(seed: u64, stream: u64) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(stream);
    random
}
