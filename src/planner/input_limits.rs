//! Refuses input that is too large to plan, before any work is done.

use geo::{Area, BoundingRect};

use super::geometry::distance;
use super::plan::LocalSwath;
use super::settings::{PlannerSettings, WIDTHS_M};
use crate::site::{Finding, Site};

/// Beyond these a job would take minutes and gigabytes. Each is many days of flying.
const MAX_LINES: f64 = 50_000.0;
const MAX_SORTIES: f64 = 10_000.0;
const MAX_STRIP_M: f64 = 250_000.0;

pub fn check_size(site: &Site, settings: &PlannerSettings) -> Result<(), Finding> {
    let outlines = site.fields.iter().map(|field| &field.outline);
    let diagonals_m: f64 = outlines
        .clone()
        .filter_map(BoundingRect::bounding_rect)
        .map(|rect| distance(rect.min(), rect.max()))
        .sum();
    let hectares = outlines.map(Area::unsigned_area).sum::<f64>() / 10_000.0;
    let width_m = settings.spray.width_m;
    let tank_l = settings.aircraft.tank_l;
    let lines = diagonals_m / width_m;
    let loads = if tank_l > 0.0 {
        hectares * settings.spray.rate_l_per_ha / tank_l
    } else {
        0.0
    };

    // The range refuses NaN too.
    let problem = if !(0.0..=MAX_LINES).contains(&lines) {
        format!("is {lines:.0} passes of {width_m} m across, but the limit is {MAX_LINES}")
    } else if loads > MAX_SORTIES {
        format!("needs {loads:.0} loads of {tank_l} L, but the limit is {MAX_SORTIES}")
    } else {
        return Ok(());
    };
    Err(Finding::new(format!(
        "the job of {hectares:.0} ha {problem}; check the settings, or divide it into smaller jobs"
    )))
}

pub fn check_sprayed(sprayed: &[LocalSwath]) -> Result<(), Finding> {
    for (index, strip) in sprayed.iter().enumerate() {
        let is_possible = strip.length_m() <= MAX_STRIP_M && WIDTHS_M.contains(&strip.width_m);
        if !is_possible {
            return Err(Finding::new(format!(
                "sprayed stretch {} has a length or width that no aircraft flies; correct it or \
                 take it out",
                index + 1
            )));
        }
    }
    Ok(())
}
