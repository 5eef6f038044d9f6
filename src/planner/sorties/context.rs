//! What every sortie of a plan has in common.

use super::usage::SortieLimits;
use crate::planner::pass::DrapedPass;
use crate::planner::settings::{PlannerModel, PlannerSettings};
use crate::planner::surface::Surface;
use crate::planner::transit::{TransitEndpoint, TransitPlanner};
use crate::site::{AboveSea, Finding, Site};

/// Refilling and changing the battery.
const TURNAROUND_S: f64 = 90.0;

/// The passes of each sortie, in flying order.
pub type Grouping = Vec<Vec<DrapedPass>>;

pub struct SortieContext<'a> {
    pub site: &'a Site,
    pub settings: &'a PlannerSettings,
    pub home: TransitEndpoint,
    pub(super) transit: &'a TransitPlanner<'a>,
    pub(super) surface: Surface<'a>,
    pub(super) limits: SortieLimits,
    /// The cost of one more sortie, besides its flight.
    pub(super) turnaround_m: f64,
}

impl<'a> SortieContext<'a> {
    pub fn new(site: &'a Site, transit: &'a TransitPlanner, home: TransitEndpoint) -> Self {
        let settings = transit.settings;
        let turnaround_m = match settings.search.model {
            PlannerModel::Field => TURNAROUND_S * settings.spray.speed_mps,
            // The paper knows only distance.
            PlannerModel::Paper => 0.0,
        };
        Self {
            site,
            settings,
            home,
            transit,
            surface: Surface::new(&site.terrain, settings),
            limits: SortieLimits::new(&settings.aircraft),
            turnaround_m,
        }
    }

    pub fn ground_at_home(&self) -> Result<AboveSea, Finding> {
        self.surface.ground(self.home.point.at)
    }

    /// Where each transit of a sortie starts and ends, from home through `passes` and back.
    pub(super) fn transit_ends(
        &self,
        passes: &[DrapedPass],
    ) -> Vec<(TransitEndpoint, TransitEndpoint)> {
        let mut ends = Vec::new();
        let mut from = self.home;
        for pass in passes {
            ends.push((from, self.transit.start_of(pass)));
            from = self.transit.end_of(pass);
        }
        ends.push((from, self.home));
        ends
    }

    /// The cost of all transits and turnarounds.
    pub(super) fn cost_m(&self, grouping: &Grouping) -> f64 {
        let mut total_m = 0.0;
        for passes in grouping {
            let transits_m: f64 = self
                .transit_ends(passes)
                .iter()
                .map(|(from, to)| self.transit.cost_m(from, to))
                .sum();
            total_m += transits_m + self.turnaround_m;
        }
        total_m
    }
}
