//! The figures that a plan gives for each field.

use std::collections::BTreeMap;

use geo::Line;

use super::geometry::{distance, heading_of};
use super::track::Run;
use super::{FieldSummary, Swath};

/// Bearings are stated to this many steps to the degree.
const STEPS_PER_DEGREE: f64 = 100.0;

pub fn field(name: &str, index: usize, runs: &[&Run], route: &[Swath]) -> FieldSummary {
    let swaths = route.iter().filter(|swath| swath.field == index);
    let mut length_by_bearing = BTreeMap::new();
    for swath in swaths.clone() {
        let bearing = 90.0 - heading_of(Line::new(swath.from, swath.to)).to_degrees();
        let step = (bearing * STEPS_PER_DEGREE)
            .round()
            .rem_euclid(180.0 * STEPS_PER_DEGREE) as u32;
        *length_by_bearing.entry(step).or_insert(0.0) += distance(swath.from, swath.to);
    }
    let commonest = length_by_bearing
        .into_iter()
        .max_by(|a, b| a.1.total_cmp(&b.1));
    FieldSummary {
        name: name.to_owned(),
        bearing_deg: commonest.map_or(0.0, |(step, _)| f64::from(step) / STEPS_PER_DEGREE),
        swaths: swaths.count(),
        spray_length_m: runs
            .iter()
            .filter(|run| run.field == index)
            .fold(0.0, |sum, run| sum + run.length()),
    }
}
