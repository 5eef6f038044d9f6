//! The figures that a plan gives for each field.

use std::collections::BTreeMap;

use geo::Line;

use super::geometry::{distance, heading_of};
use super::pass::DrapedPass;
use super::plan::{FieldSummary, Swath};

/// Bearings are stated to this many steps to the degree.
const STEPS_PER_DEGREE: f64 = 100.0;

/// The summary of the site's field number `index`.
pub fn of_field(name: &str, index: usize, passes: &[&DrapedPass], route: &[Swath]) -> FieldSummary {
    let swaths: Vec<&Swath> = route.iter().filter(|swath| swath.field == index).collect();
    // `sum` would give a field without passes a length of -0.
    let mut spray_length_m = 0.0;
    for pass in passes.iter().filter(|pass| pass.field == index) {
        spray_length_m += pass.length();
    }
    FieldSummary {
        name: name.to_owned(),
        bearing_deg: main_bearing_deg(&swaths),
        swaths: swaths.len(),
        spray_length_m,
    }
}

/// The bearing along which the greatest length is sprayed.
fn main_bearing_deg(swaths: &[&Swath]) -> f64 {
    let mut length_by_step = BTreeMap::new();
    for swath in swaths {
        let bearing_deg = 90.0 - heading_of(Line::new(swath.from, swath.to)).to_degrees();
        let step = (bearing_deg * STEPS_PER_DEGREE)
            .round()
            .rem_euclid(180.0 * STEPS_PER_DEGREE);
        *length_by_step.entry(step as u32).or_insert(0.0) += distance(swath.from, swath.to);
    }
    length_by_step
        .into_iter()
        .max_by(|(_, a), (_, b)| a.total_cmp(b))
        .map_or(0.0, |(step, _)| f64::from(step) / STEPS_PER_DEGREE)
}
