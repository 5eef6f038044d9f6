//! `report.html`: what a pilot looks at before flying, in one file that prints.

use std::collections::BTreeSet;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::markup::{document, sortie_colour};
use super::numbers::{hectares, litres_to_load, total_load};
use super::profile;
use crate::flight::FlowControl;
use crate::job::PlannedJob;
use crate::planner::Sortie;
use crate::site::{CrsError, LatLon, Projection};

const STYLE: &str = include_str!("page.css");
/// Each CSS class of the map, with its meaning.
const LEGEND: [(&str, &str); 8] = [
    ("pass", "Pass, in its sortie's colour"),
    ("transfer", "Transit, pump off"),
    ("home", "Home"),
    ("obstacle", "Obstacle or hole"),
    ("low", "Obstacle that may be flown over"),
    ("no-spray", "No-spray zone"),
    ("missed", "Missed"),
    ("done", "Already sprayed"),
];

/// What has become of a plan since it was made.
pub struct PlanProgress<'a> {
    pub is_current: bool,
    pub is_done: bool,
    pub flown_sorties: &'a [u32],
}

pub fn render(
    job: &PlannedJob,
    progress: &PlanProgress,
    map: &Markup,
    dose_maps: &[Markup],
    projection: &Projection,
) -> Result<String, CrsError> {
    let mut warnings = Vec::new();
    if !progress.is_current {
        warnings.push("This plan is out of date, and must not be flown");
    }
    warnings.extend(job.warnings.iter().map(String::as_str));
    Ok(document(html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (job.name) " – spray plan" }
                style { (PreEscaped(STYLE)) }
            }
            body {
                h1 { (job.name) }
                (doubts_and_warnings(&job.doubts, &warnings))
                figure {
                    (map)
                    figcaption.legend {
                        @for (class, meaning) in LEGEND { span { i class=(class) {} (meaning) } }
                    }
                }
                (figures(job, progress, projection.to_wgs84(job.plan.home)?))
                (sortie_table(job, progress))
                @for dose_map in dose_maps { (dose_map) }
                @if job.settings.vehicle.equipment.flow_curve.is_none() {
                    p {
                        b { "The pump is not calibrated." }
                        " The dose holds only if you have set it to give the rate."
                    }
                }
                h2 { "Heights above home, along each sortie" }
                @for (number, sortie) in job.sorties() {
                    figure {
                        figcaption { "Sortie " (number) }
                        (profile::render(job, number, sortie))
                    }
                }
                footer {
                    "Planned by swathe " (env!("CARGO_PKG_VERSION"))
                    ", which knows only the obstacles that it was given. "
                    "The pilot checks the site."
                }
            }
        }
    }))
}

fn doubts_and_warnings(doubts: &[String], warnings: &[&str]) -> Markup {
    html! {
        @if !doubts.is_empty() {
            section.warnings.doubts {
                h2 { "Doubts: do not fly until each is fixed or accepted" }
                ul { @for doubt in doubts { li { (doubt) } } }
            }
        }
        @if !warnings.is_empty() {
            section.warnings {
                h2 { "Warnings" }
                ul { @for warning in warnings { li { (warning) } } }
            }
        }
    }
}

fn figures(job: &PlannedJob, progress: &PlanProgress, home: LatLon) -> Markup {
    let spray = &job.settings.spray;
    let safety = &job.settings.safety;
    let coverage = &job.plan.coverage;
    let terrain = match job.site.terrain.grid() {
        Some(grid) => grid.source.as_str(),
        None => "none; taken as flat",
    };
    let home_is = if job.launch.is_some() {
        "where the aircraft was"
    } else {
        "until an aircraft reports its own"
    };
    let rows = [
        ("Area", format!("{:.2} ha", hectares(coverage.area_m2))),
        work_left(job, progress),
        ("Missed", format!("{:.1} %", coverage.missed_pct)),
        ("Off target", format!("{:.1} %", coverage.off_target_pct)),
        ("Sprayed twice", format!("{:.1} %", coverage.double_pct)),
        (
            "Rate",
            format!(
                "{} L/ha, {} m wide, at {} m/s",
                spray.rate_l_per_ha, spray.width_m, spray.speed_mps
            ),
        ),
        ("Pump", pump_note(job)),
        (
            "Heights",
            format!(
                "{} m spraying, {} m outside the fields",
                spray.height_m.0, safety.safe_height_m.0
            ),
        ),
        (
            "Clearance",
            format!("{} m from obstacles", safety.obstacle_clearance_m),
        ),
        ("Terrain", terrain.to_owned()),
        ("Home", format!("{home}, {home_is}")),
        ("Autopilot", job.autopilot.to_string()),
        ("Product", job.settings.record.product.clone()),
    ];
    html! {
        dl {
            @for (term, value) in rows {
                @if !value.is_empty() { div { dt { (term) } dd { (value) } } }
            }
        }
    }
}

/// A row of the figures.
fn work_left(job: &PlannedJob, progress: &PlanProgress) -> (&'static str, String) {
    if progress.is_done {
        return ("Done", "Nothing is left to spray".to_owned());
    }
    let mut litres = Vec::new();
    let mut minutes = 0.0;
    for (number, sortie) in job.sorties() {
        if !progress.flown_sorties.contains(&number) {
            litres.push(sortie.litres);
            minutes += sortie.seconds / 60.0;
        }
    }
    let load = total_load(litres.into_iter());
    ("To fly", format!("{load:.1} L in {minutes:.0} min"))
}

fn pump_note(job: &PlannedJob) -> String {
    if let Some(why) = job.settings.vehicle.equipment.why_rate_is_not_set() {
        let flow = job.settings.spray.flow_l_per_min();
        return format!(
            "The rate does not set the pump, as {why}. Set the pump to give {flow:.2} L/min at \
             the spray speed"
        );
    }
    if has_built_in_sprayer(job) {
        return "Calibrated. You set SPRAY_PUMP_RATE; the console names the value if it is wrong"
            .to_owned();
    }
    "Calibrated, and set to give the rate".to_owned()
}

/// Only ArduCopter's own sprayer follows the speed without the script.
fn has_built_in_sprayer(job: &PlannedJob) -> bool {
    let encoder = job.settings.encoder(job.autopilot);
    !job.settings.vehicle.equipment.needs_script()
        && encoder.is_ok_and(|encoder| encoder.dosing().flow == FlowControl::FollowsSpeed)
}

fn sortie_table(job: &PlannedJob, progress: &PlanProgress) -> Markup {
    html! {
        table {
            thead {
                tr {
                    th { "Sortie" }
                    th.amount { "Load" }
                    th.amount { "Area" }
                    th.amount { "Time" }
                    th { "Fields" }
                }
            }
            tbody {
                @for (number, sortie) in job.sorties() {
                    tr {
                        td {
                            i style={ "background:" (sortie_colour(number)) } {}
                            (number)
                            @if progress.flown_sorties.contains(&number) { ", flown" }
                        }
                        td.amount { b { (format!("{:.1} L", litres_to_load(sortie.litres))) } }
                        td.amount { (format!("{:.2} ha", hectares(sortie.area_m2))) }
                        td.amount { (format!("{:.1} min", sortie.seconds / 60.0)) }
                        td { (sprayed_field_names(job, sortie)) }
                    }
                }
            }
        }
    }
}

fn sprayed_field_names(job: &PlannedJob, sortie: &Sortie) -> String {
    let names: BTreeSet<&str> = sortie
        .waypoints
        .iter()
        .filter_map(|waypoint| waypoint.spraying)
        .map(|field| job.field_name(field))
        .collect();
    Vec::from_iter(names).join(", ")
}

#[cfg(test)]
mod tests {
    use crate::dose::SprayedSegment;
    use crate::report::{JobFolder, JobReport};
    use crate::samples::two_pass_job;

    fn published(report: &JobReport, file: &str) -> String {
        let outbox = tempfile::tempdir().unwrap();
        let folder = JobFolder::new(outbox.path(), "job");
        report.publish(&folder).unwrap();
        std::fs::read_to_string(folder.path().join(file)).unwrap()
    }

    #[test]
    fn names_stay_text_in_every_picture_and_warnings_come_first() {
        let mut job = two_pass_job();
        job.name = "<script>\u{1}".into();
        job.site.fields[0].name = "\"><script>".into();
        job.warnings.push("Mind the <script>".into());
        job.doubts.push("Is it a <script>?".into());
        let report = JobReport {
            planned: Some(job),
            is_current: true,
            ..JobReport::default()
        };

        for file in ["report.html", "map.svg", "route.kml"] {
            let text = published(&report, file);
            assert!(text.contains("&lt;script&gt;"), "{file}");
            assert!(!text.contains("<script"), "{file}");
            assert!(!text.contains('\u{1}'), "{file}");
        }
        let page = published(&report, "report.html");
        assert!(page.find("Mind the").unwrap() < page.find("<svg").unwrap());
        assert!(page.find("Is it a").unwrap() < page.find("Mind the").unwrap());
        assert!(page.contains("<b>1.5 L</b>"));
    }

    #[test]
    fn what_was_flown_gets_a_dose_map_of_its_own() {
        let mut report = JobReport {
            planned: Some(two_pass_job()),
            ..JobReport::default()
        };
        assert!(!published(&report, "report.html").contains("Dose as flown"));

        report.flown.push(SprayedSegment {
            from: (10.0, 7.5).into(),
            to: (110.0, 7.5).into(),
            litres: 2.25,
        });
        let page = published(&report, "report.html");
        let (_, as_flown) = page.split_once("Dose as flown").unwrap();
        assert!(as_flown.contains("<b>3.0 times</b>"));
        assert!(as_flown.contains("data:image/png"));
    }
}
