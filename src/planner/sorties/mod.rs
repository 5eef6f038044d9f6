//! Divides a tour into sorties that fit the tank, the battery and the autopilot.
//!
//! `split` cuts the tour as it stands. `regroup` then moves passes from one sortie to another.

mod context;
mod edge_usage;
mod limit_checker;
mod neighbours;
mod regroup;
mod route;
mod ruin_recreate;
mod split;
mod tracks;
mod usage;

use std::ops::Range;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

pub use context::SortieContext;
pub use tracks::SortieTracks;

use super::order::EdgeCosts;
use super::pass::{DrapedPass, rejoined};
use super::settings::OrderMethod;
use crate::site::Finding;
use context::Grouping;
use edge_usage::EdgeUsages;
use regroup::{CoolingSchedule, regroup};
use split::split;

/// A pass is cut only if it must be, or if that saves this much flight.
const CUT_COST_M: f64 = 10.0;
/// The first split cuts only where it must or saves a sortie, as regrouping cannot move a cut.
const FIRST_CUT_COST_M: f64 = 200.0;
/// So many searches run side by side, in each of the two stages.
const SEARCHES: u64 = 2;
const STEPS_PER_PASS: usize = 190;
/// A step takes time in proportion to the passes in a sortie, or as for so many if they are fewer.
const MIN_WORK_PER_STEP: usize = 12;
const MAX_WORK: usize = 300_000;

/// The sorties that together fly `tour`. Only the default order may rearrange it.
pub fn divide(
    tour: Vec<DrapedPass>,
    context: &SortieContext,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Vec<SortieTracks>, Finding> {
    let whole = SortieTracks::new(rejoined(tour), context)?;
    if context.limits.allow(whole.usage) {
        return Ok(vec![whole]);
    }
    let grouping = match context.settings.search.order {
        OrderMethod::Colony => split_and_regroup(&whole.passes, context, progress)?,
        OrderMethod::Paper | OrderMethod::Greedy => split(&whole.passes, context, CUT_COST_M)?,
    };
    let sorties: Vec<_> = grouping
        .into_par_iter()
        .map(|passes| SortieTracks::new(rejoined(passes), context))
        .collect();
    // Collecting in two steps gives the first error, and not that of the quickest thread.
    sorties.into_iter().collect()
}

/// Hot searches find the broad shape of the sorties. The best of them is split again, now cutting
/// passes where that pays, and refined by cooler searches.
fn split_and_regroup(
    tour: &[DrapedPass],
    context: &SortieContext,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Grouping, Finding> {
    let first = split(tour, context, FIRST_CUT_COST_M)?;
    let steps = step_count(&first, context);
    progress(0.1);

    let hot = CoolingSchedule {
        steps,
        first_temperature: 1.0,
    };
    let broad = best_regrouping(&first, context, hot, 0..SEARCHES);
    progress(0.6);

    let new_tour = rejoined(broad.concat());
    // If the new tour cannot be split, the sorties that we have still stand.
    let second = match split(&new_tour, context, CUT_COST_M) {
        Ok(cut) => cheapest(vec![broad, cut], context),
        Err(_) => broad,
    };
    let cool = CoolingSchedule {
        steps: 3 * steps / 4,
        first_temperature: 0.25,
    };
    Ok(best_regrouping(
        &second,
        context,
        cool,
        SEARCHES..2 * SEARCHES,
    ))
}

fn step_count(grouping: &Grouping, context: &SortieContext) -> usize {
    let passes: usize = grouping.iter().map(Vec::len).sum();
    // Checking the battery and the autopilot makes each step slower.
    let max_work = if context.limits.depend_on_transits() {
        2 * MAX_WORK / 3
    } else {
        MAX_WORK
    };
    let work_per_step = (passes / grouping.len()).max(MIN_WORK_PER_STEP);
    (passes * STEPS_PER_PASS).min(max_work / work_per_step)
}

/// The best of one search for each of the random `streams`, however many threads there are.
fn best_regrouping(
    start: &Grouping,
    context: &SortieContext,
    schedule: CoolingSchedule,
    streams: Range<u64>,
) -> Grouping {
    let passes = start.concat();
    let costs = EdgeCosts::of(&passes, Some(context.home), context.transit);
    let edges = EdgeUsages::new(context, &passes);
    let results = streams
        .into_par_iter()
        .map(|stream| {
            let mut random = ChaCha8Rng::seed_from_u64(context.settings.search.seed);
            random.set_stream(stream);
            regroup(start, &costs, &edges, schedule, &mut random)
        })
        .collect();
    cheapest(results, context)
}

fn cheapest(groupings: Vec<Grouping>, context: &SortieContext) -> Grouping {
    groupings
        .into_iter()
        .map(|grouping| (context.cost_m(&grouping), grouping))
        .min_by(|(a, _), (b, _)| a.total_cmp(b))
        .map(|(_, grouping)| grouping)
        .unwrap_or_default()
}
