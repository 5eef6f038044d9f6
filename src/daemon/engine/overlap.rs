//! Notices ground that another file's job has just sprayed, as when a boundary is dropped under a new name.

use geo::Contains;
use jiff::{SignedDuration, Timestamp};

use super::Engine;
use crate::job::PlannedJob;
use crate::progress::Band;
use crate::store::{Job, JobId, Reach};

/// Anything older is taken for an application of its own.
const RECENT: SignedDuration = SignedDuration::from_hours(7 * 24);
/// Neighbouring fields may share a sliver.
const LEAST_M2: f64 = 100.0;

impl Engine {
    /// A warning for each such job.
    pub(super) fn overlaps(&self, id: JobId, planned: &PlannedJob) -> anyhow::Result<Vec<String>> {
        let (reach, source) = (Reach::of(&planned.site), self.jobs.get(&id).map(|job| &job.source));
        let is_suspect = |other: &&Job| {
            Some(&other.source) != source && other.site.is_some_and(|(_, theirs)| reach.may_meet(&theirs))
        };
        let (projection, fields) = (planned.site.frame.projection()?, planned.site.field_outlines());
        let is_here = |band: &&Band| {
            band.to_local(&projection).is_ok_and(|band| fields.contains(&((band.from + band.to) / 2.0)))
        };
        let mut warnings = Vec::new();
        for other in self.jobs.values().filter(|other| !other.flights.is_empty()).filter(is_suspect) {
            let deliveries = self.store.deliveries(other.id)?;
            let recent = deliveries
                .iter()
                .filter(|delivery| Timestamp::now().duration_since(delivery.flight.started) < RECENT);
            let area_m2: f64 =
                recent.flat_map(|delivery| &delivery.bands).filter(is_here).map(Band::area_m2).sum();
            if area_m2 >= LEAST_M2 {
                let (hectares, name) = (area_m2 / 10_000.0, &other.name);
                warnings.push(format!("About {hectares:.2} ha of this job's ground was sprayed within the last week, as the job {name}"));
            }
        }
        Ok(warnings)
    }
}
