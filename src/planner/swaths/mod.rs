//! Where to fly with the pump on. The layout depends on neither home nor the limits of a sortie.
//!
//! `field` decides how each field is treated. Its straight passes come from `divide`, which cuts
//! the ground into pieces; `search`, which tries patterns of parallel lines on a piece; and
//! `sweep`, which finds the passes of one pattern and their cost. `resume` takes out what has
//! been sprayed already.

mod costs;
mod divide;
mod edge_pass;
mod field;
mod intervals;
mod line;
mod paper;
mod pattern;
mod piece;
mod resume;
mod search;
mod sweep;

use std::sync::atomic::{AtomicUsize, Ordering};

use geo::MultiPolygon;
use rayon::prelude::*;

use super::areas::{FieldAreas, SiteAreas};
use super::pass::Pass;
use super::plan::LocalSwath;
use field::FieldLayout;

/// For each of `fields`, the passes that are left to fly.
pub fn lay(
    areas: &SiteAreas,
    fields: &[FieldAreas],
    sprayed: &[LocalSwath],
    progress: &(dyn Fn(f64) + Sync),
) -> Vec<Vec<Pass>> {
    let layouts: Vec<FieldLayout> = fields
        .iter()
        .enumerate()
        .map(|(index, field)| FieldLayout::new(areas, index, field))
        .collect();

    // Laying out whole fields gives the passes of the first plan again, if nothing has changed.
    let fields_done = AtomicUsize::new(0);
    let whole: Vec<Vec<Pass>> = layouts
        .par_iter()
        .map(|layout| {
            let passes = layout.passes(&MultiPolygon::empty());
            let done = fields_done.fetch_add(1, Ordering::Relaxed) + 1;
            progress(done as f64 / fields.len() as f64);
            passes
        })
        .collect();
    let remaining = resume::deduct(&whole, sprayed, areas.settings.spray.width_m);

    // A field that was sprayed along other lines gets a new layout round its finished ground.
    layouts
        .par_iter()
        .zip(remaining.passes)
        .map(|(layout, passes)| {
            if layout.is_entered_by(&remaining.unmatched) {
                layout.passes(&resume::finished_ground(&layout.strips_near(sprayed)))
            } else {
                passes
            }
        })
        .collect()
}
