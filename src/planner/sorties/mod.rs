//! Divides the work into flights that fit the tank, the battery and the autopilot.

mod flight;
mod load;
mod regroup;
mod route;
mod scales;
mod split;

use std::ops::Range;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

pub use flight::Flight;

use super::track::{Run, rejoined};
use super::transfers::{Port, Transfers};
use super::{OrderMethod, PlannerModel};
use crate::site::{Finding, Site};
use load::Limits;
use regroup::{Schedule, regroup};
use split::split;

/// Refilling and changing the battery. The paper's model knows only distance.
const TURNAROUND_S: f64 = 90.0;
/// A run is cut only if it must be, or if that saves this much flight.
const CUT_PRICE_M: f64 = 10.0;
/// The first split cuts only where it must or saves a sortie, as the search cannot move a cut.
const RELUCTANT_CUT_PRICE_M: f64 = 200.0;
const SEARCHES: u64 = 2;
const STEPS_PER_RUN: usize = 190;
/// A step takes time in proportion to the runs in a sortie, or as for so many if they are fewer.
/// Steps times runs is held to this.
const MAX_WORK: usize = 300_000;
const SHORT_SORTIE: usize = 12;

type Sorties = Vec<Vec<Run>>;

/// What every sortie has in common.
pub struct Base<'a> {
    site: &'a Site,
    transfers: &'a Transfers<'a>,
    home: Port,
    limits: Limits,
    /// The price of one more sortie, besides its flight.
    turnaround_m: f64,
}

impl<'a> Base<'a> {
    pub fn new(site: &'a Site, transfers: &'a Transfers, home: Port) -> Self {
        let settings = transfers.settings;
        let turnaround_m = match settings.search.model {
            PlannerModel::Field => TURNAROUND_S * settings.spray.speed_mps,
            PlannerModel::Paper => 0.0,
        };
        Self {
            site,
            transfers,
            home,
            limits: Limits::new(settings),
            turnaround_m,
        }
    }

    /// The flights that together fly `tour`. Only the default order may rearrange it.
    pub fn flights(
        &self,
        tour: Vec<Run>,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Vec<Flight>, Finding> {
        let whole = Flight::new(rejoined(tour), self)?;
        if self.limits.allow(whole.load) {
            return Ok(vec![whole]);
        }
        let sorties = match self.transfers.settings.search.order {
            OrderMethod::Colony => self.optimised(&whole.runs, progress)?,
            OrderMethod::Paper | OrderMethod::Greedy => split(&whole.runs, self, CUT_PRICE_M)?,
        };
        let flights: Vec<_> = sorties
            .into_par_iter()
            .map(|runs| Flight::new(rejoined(runs), self))
            .collect();
        flights.into_iter().collect()
    }

    /// Bold searches find the broad shape of the sorties. The best of them is split again, now
    /// cutting runs where that pays, and refined.
    fn optimised(&self, tour: &[Run], progress: &(dyn Fn(f64) + Sync)) -> Result<Sorties, Finding> {
        let first = split(tour, self, RELUCTANT_CUT_PRICE_M)?;
        let runs: usize = first.iter().map(Vec::len).sum();
        // Minding the battery and the autopilot makes each step dearer.
        let work = if self.limits.depend_on_transfers() {
            2 * MAX_WORK / 3
        } else {
            MAX_WORK
        };
        let steps = (runs * STEPS_PER_RUN).min(work / (runs / first.len()).max(SHORT_SORTIE));
        progress(0.1);
        let bold = self.searched(&first, 0..SEARCHES, Schedule { steps, heat: 1.0 });
        progress(0.6);
        // If the new tour cannot be split, the sorties that we have still stand.
        let cut = split(&rejoined(bold.concat()), self, CUT_PRICE_M).ok();
        let second = self.cheapest([bold].into_iter().chain(cut));
        Ok(self.searched(
            &second,
            SEARCHES..2 * SEARCHES,
            Schedule {
                steps: 3 * steps / 4,
                heat: 0.25,
            },
        ))
    }

    /// The best of one search for each of `streams`. They are counted, so threads cannot change it.
    fn searched(&self, start: &Sorties, streams: Range<u64>, schedule: Schedule) -> Sorties {
        let search = |stream| {
            let mut random = ChaCha8Rng::seed_from_u64(self.transfers.settings.search.seed);
            random.set_stream(stream);
            regroup(start, self, schedule, &mut random)
        };
        self.cheapest(streams.into_par_iter().map(search).collect::<Vec<_>>())
    }

    fn cheapest(&self, options: impl IntoIterator<Item = Sorties>) -> Sorties {
        let priced = options
            .into_iter()
            .map(|sorties| (self.price(&sorties), sorties));
        priced
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, sorties)| sorties)
            .unwrap_or_default()
    }

    fn price(&self, sorties: &[Vec<Run>]) -> f64 {
        let price = |runs: &Vec<Run>| {
            self.links(runs)
                .map(|(from, to)| self.transfers.price(&from, &to))
                .sum::<f64>()
        };
        sorties
            .iter()
            .map(|runs| price(runs) + self.turnaround_m)
            .sum()
    }

    /// The two ends of each transfer in a sortie, from home and back.
    fn links(&self, runs: &[Run]) -> impl Iterator<Item = (Port, Port)> {
        let (starts, ends): (Vec<Port>, Vec<Port>) = runs
            .iter()
            .map(|run| self.transfers.ports(run).into())
            .unzip();
        [self.home]
            .into_iter()
            .chain(ends)
            .zip(starts.into_iter().chain([self.home]))
    }
}
