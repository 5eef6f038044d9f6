//! Divides the work into flights that fit the tank, the battery and the autopilot.

mod flight;
mod load;
mod regroup;
mod route;
mod split;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

pub use flight::Flight;

use super::track::{Run, rejoined};
use super::transfers::{Port, Transfers};
use super::{Model, Order};
use crate::site::{Finding, Site};
use load::Limits;

/// Refilling and changing the battery. The paper's model knows only distance.
const TURNAROUND_S: f64 = 90.0;
/// A run is cut only if it must be, or if that saves this much flight.
const CUT_PRICE_M: f64 = 10.0;
/// Searches run side by side. The number is fixed, so that threads cannot change the plan.
const SEARCHES: u64 = 2;
const STEPS_PER_RUN: usize = 200;
const MOST_STEPS: usize = 30_000;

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
            Model::Field => TURNAROUND_S * settings.spray.speed_mps,
            Model::Paper => 0.0,
        };
        Self { site, transfers, home, limits: Limits::new(settings), turnaround_m }
    }

    /// The flights that together fly `tour`. Only the default order may rearrange it.
    pub fn flights(&self, tour: Vec<Run>, progress: &(dyn Fn(f64) + Sync)) -> Result<Vec<Flight>, Finding> {
        let whole = Flight::new(rejoined(tour), self)?;
        if self.limits.allow(whole.load) {
            return Ok(vec![whole]);
        }
        let search = &self.transfers.settings.search;
        let sorties = if search.order == Order::Colony {
            let improved = |stream| {
                let mut random = ChaCha8Rng::seed_from_u64(search.seed);
                random.set_stream(stream);
                self.improved(&whole.runs, &mut random, &|share| {
                    if stream == 0 {
                        progress(share)
                    }
                })
            };
            let found: Vec<_> = (0..SEARCHES).into_par_iter().map(improved).collect();
            let found: Vec<Vec<Vec<Run>>> = found.into_iter().collect::<Result<_, _>>()?;
            found.into_iter().min_by(|a, b| self.price(a).total_cmp(&self.price(b))).unwrap_or_default()
        } else {
            split::split(&whole.runs, self, CUT_PRICE_M)?
        };
        let flights: Vec<_> = sorties.into_par_iter().map(|runs| Flight::new(rejoined(runs), self)).collect();
        flights.into_iter().collect()
    }

    fn improved(
        &self,
        tour: &[Run],
        random: &mut ChaCha8Rng,
        progress: &dyn Fn(f64),
    ) -> Result<Vec<Vec<Run>>, Finding> {
        let mut sorties = split::split(tour, self, CUT_PRICE_M)?;
        let runs: usize = sorties.iter().map(Vec::len).sum();
        let steps = (runs * STEPS_PER_RUN).min(MOST_STEPS);
        progress(0.1);
        sorties = regroup::regroup(sorties, self, steps, 1.0, random);
        Ok(sorties)
    }

    fn price(&self, sorties: &[Vec<Run>]) -> f64 {
        let price = |runs: &Vec<Run>| {
            self.links(runs).map(|(from, to)| self.transfers.price(&from, &to)).sum::<f64>()
        };
        sorties.iter().map(|runs| price(runs) + self.turnaround_m).sum()
    }

    /// The two ends of each transfer in a sortie, from home and back.
    fn links(&self, runs: &[Run]) -> impl Iterator<Item = (Port, Port)> {
        let (starts, ends): (Vec<Port>, Vec<Port>) =
            runs.iter().map(|run| self.transfers.ports(run).into()).unzip();
        [self.home].into_iter().chain(ends).zip(starts.into_iter().chain([self.home]))
    }
}
