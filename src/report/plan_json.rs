//! `plan.json`: the plan's figures and its passes in flying order.

use geo::Coord;
use serde_json::{Value, json};

use super::numbers::rounded;
use crate::dose::DoseFigures;
use crate::job::PlannedJob;
use crate::planner::FieldSummary;
use crate::site::{AboveHome, CrsError, Projection};

/// `item_counts` has the length of each sortie's mission.
pub fn render(
    job: &PlannedJob,
    item_counts: &[usize],
    dose: Option<DoseFigures>,
    projection: &Projection,
) -> Result<String, CrsError> {
    let plan = &job.plan;
    let mut sorties = Vec::new();
    for ((number, sortie), items) in job.sorties().zip(item_counts) {
        sorties.push(json!({
            "number": number,
            "litres": rounded(sortie.litres, 2),
            "area_m2": rounded(sortie.area_m2, 1),
            "minutes": rounded(sortie.seconds / 60.0, 2),
            "items": items,
        }));
    }
    let mut route = Vec::new();
    for pass in &plan.route {
        route.push(json!({
            "field": job.field_name(pass.field),
            "from": point(pass.from, pass.from_altitude),
            "to": point(pass.to, pass.to_altitude),
        }));
    }
    let home = projection.to_wgs84(plan.home)?;
    let document = json!({
        "name": job.name,
        "warnings": job.warnings,
        "doubts": job.doubts,
        "autopilot": job.autopilot,
        "origin": job.site.frame.origin,
        "home": {
            "lat": home.lat,
            "lon": home.lon,
            "x": plan.home.x,
            "y": plan.home.y,
            "from_vehicle": job.launch.is_some(),
        },
        "terrain": job.site.terrain.grid().map_or("flat", |grid| &grid.source),
        "area_m2": rounded(plan.coverage.area_m2, 1),
        "missed_pct": rounded(plan.coverage.missed_pct, 3),
        "off_target_pct": rounded(plan.coverage.off_target_pct, 3),
        "double_pct": rounded(plan.coverage.double_pct, 3),
        "dose": dose.map(dose_figures),
        "litres": rounded(job.litres(), 2),
        "minutes": rounded(job.minutes(), 2),
        "transfer_length_m": rounded(plan.transit_length_m, 3),
        "fields": plan.fields.iter().map(field_summary).collect::<Value>(),
        "sorties": sorties,
        "timings_s": job.timings,
        "settings": job.settings,
        "route": route,
    });
    Ok(format!("{document:#}\n"))
}

fn dose_figures(figures: DoseFigures) -> Value {
    json!({
        "on_rate_pct": rounded(figures.on_rate_pct, 1),
        "under_half_pct": rounded(figures.under_half_pct, 1),
        "over_one_and_a_half_pct": rounded(figures.over_one_and_a_half_pct, 1),
        "worst_overdose": rounded(figures.worst_dose, 2),
    })
}

fn field_summary(field: &FieldSummary) -> Value {
    json!({
        "name": field.name,
        // Rounding may reach 180, which is the same bearing as 0.
        "bearing_deg": rounded(field.bearing_deg, 4) % 180.0,
        "swaths": field.swaths,
        "spray_length_m": rounded(field.spray_length_m, 3),
    })
}

/// Only the altitude is rounded, so that the end of a pass stays on the boundary.
fn point(at: Coord, altitude: AboveHome) -> [f64; 3] {
    [at.x, at.y, rounded(altitude.0, 3)]
}
