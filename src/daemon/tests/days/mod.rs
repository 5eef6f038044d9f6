//! Random working days: the real engine and link against the simulator, in virtual time.
//!
//! Each day is judged by the simulator's own state. `SWATHE_DAYS=N` plays another number of days,
//! and `SWATHE_DAY=SEED` plays one and prints its log.

mod crew;
mod day;
mod event_kinds;
mod event_scripts;
mod events;
mod ground;
mod oracle;
mod setup;
mod tally;
mod world;

use rayon::prelude::*;

use day::Day;
use tally::Tally;

const DAYS: u64 = 2000;

fn number_from(variable: &str) -> Option<u64> {
    let text = std::env::var(variable).ok()?;
    Some(
        text.parse()
            .unwrap_or_else(|_| panic!("{variable} must be a whole number")),
    )
}

#[test]
fn no_working_day_goes_wrong_in_silence() {
    if let Some(seed) = number_from("SWATHE_DAY") {
        let report = Day::play(seed);
        println!("{}", report.log);
        assert!(report.failure.is_none(), "{:?}", report.failure);
        return;
    }
    let days = number_from("SWATHE_DAYS").unwrap_or(DAYS);
    let tally = Tally::of((0..days).into_par_iter().map(Day::play).collect());
    println!("{tally}");
    tally.assert_no_failure();
    tally.assert_days_were_eventful();
    tally.assert_questions_were_rare();
}
