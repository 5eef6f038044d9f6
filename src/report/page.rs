//! `report.html`: what a pilot looks at before flying, in one file that prints.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{document, litres_to_load, profile, sortie_colour};
use crate::job::PlannedJob;
use crate::site::{CrsError, LatLon, Projection};

const STYLE: &str = include_str!("page.css");
const LEGEND: [(&str, &str); 8] = [
    ("pass", "Pass, in its sortie's colour"),
    ("transfer", "Transfer, pump off"),
    ("home", "Home"),
    ("obstacle", "Obstacle or hole"),
    ("low", "Obstacle that may be overflown"),
    ("no-spray", "No-spray zone"),
    ("missed", "Missed"),
    ("done", "Already sprayed"),
];

pub fn render(
    job: &PlannedJob,
    is_current: bool,
    map: &Markup,
    dose_maps: &[Markup],
    projection: &Projection,
) -> Result<String, CrsError> {
    let outdated = (!is_current).then_some("This plan is out of date, and must not be flown");
    let warnings: Vec<&str> = outdated
        .into_iter()
        .chain(job.warnings.iter().map(String::as_str))
        .collect();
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
                @if !job.doubts.is_empty() {
                    section.warnings.doubts {
                        h2 { "Doubts: do not fly until each is mended or released" }
                        ul { @for doubt in &job.doubts { li { (doubt) } } }
                    }
                }
                @if !warnings.is_empty() {
                    section.warnings { h2 { "Warnings" } ul { @for warning in warnings { li { (warning) } } } }
                }
                figure {
                    (map)
                    figcaption.legend { @for (class, meaning) in LEGEND { span { i class=(class) {} (meaning) } } }
                }
                (figures(job, projection.to_wgs84(job.plan.home)?))
                (sorties(job))
                @for dose_map in dose_maps { (dose_map) }
                @if job.settings.vehicle.equipment.flow_curve.is_none() {
                    p { b { "The pump is not calibrated." } " The dose holds only if you have set it to give the rate." }
                }
                h2 { "Heights above home, along each sortie" }
                @for (number, sortie) in job.sorties() {
                    figure { figcaption { "Sortie " (number) } (profile::render(job, number, sortie)) }
                }
                footer { "Planned by swathe " (env!("CARGO_PKG_VERSION")) ", which knows only the obstacles in the boundary file. The pilot checks the site." }
            }
        }
    }))
}

fn figures(job: &PlannedJob, home: LatLon) -> Markup {
    let (spray, safety, coverage) = (
        &job.settings.spray,
        &job.settings.safety,
        &job.plan.coverage,
    );
    let home_is = if job.binding.is_some() {
        "where the aircraft stood"
    } else {
        "until an aircraft reports its own"
    };
    let rows = [
        ("Area", format!("{:.2} ha", coverage.area_m2 / 10_000.0)),
        (
            "To fly",
            format!("{:.1} L in {:.0} min", job.litres(), job.minutes()),
        ),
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
        (
            "Terrain",
            job.site
                .terrain
                .grid()
                .map_or("none; taken as flat", |grid| &grid.source)
                .to_owned(),
        ),
        ("Home", format!("{home}, {home_is}")),
        ("Autopilot", job.autopilot.to_string()),
        ("Product", job.settings.record.product.clone()),
    ];
    html! { dl { @for (term, value) in rows.iter().filter(|(_, value)| !value.is_empty()) { div { dt { (term) } dd { (value) } } } } }
}

fn pump_note(job: &PlannedJob) -> String {
    match job.settings.vehicle.equipment.why_rate_is_not_set() {
        Some(why) => format!("The rate does not set the pump, as {why}. Set the pump to match it"),
        None => "Calibrated, and held to the rate".to_owned(),
    }
}

fn sorties(job: &PlannedJob) -> Markup {
    html! {
        table {
            thead { tr { th { "Sortie" } th.amount { "Load" } th.amount { "Area" } th.amount { "Time" } th { "Fields" } } }
            tbody {
                @for (number, sortie) in job.sorties() {
                    @let fields = sortie.waypoints.iter().filter_map(|waypoint| Some(job.field_name(waypoint.spraying?)));
                    tr {
                        td { i style={ "background:" (sortie_colour(number)) } {} (number) }
                        td.amount { b { (format!("{:.1} L", litres_to_load(sortie.litres))) } }
                        td.amount { (format!("{:.2} ha", sortie.area_m2 / 10_000.0)) }
                        td.amount { (format!("{:.1} min", sortie.seconds / 60.0)) }
                        td { (Vec::from_iter(std::collections::BTreeSet::from_iter(fields)).join(", ")) }
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::dose::SprayedSegment;
    use crate::report::{JobFolder, JobReport};
    use crate::samples::two_pass_job;

    #[test]
    fn names_stay_text_in_every_picture_and_warnings_come_first() {
        let mut job = two_pass_job();
        job.name = "<script>\u{1}".into();
        job.site.fields[0].name = "\"><script>".into();
        job.warnings.push("Mind the <script>".into());
        job.doubts.push("Is it a <script>?".into());
        let outbox = tempfile::tempdir().unwrap();
        let folder = JobFolder::new(outbox.path(), "job");
        JobReport {
            planned: Some(job),
            is_current: true,
            ..JobReport::default()
        }
        .publish(&folder)
        .unwrap();

        let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
        for text in ["report.html", "map.svg", "route.kml"].map(read) {
            assert!(
                text.contains("&lt;script&gt;")
                    && !text.contains("<script")
                    && !text.contains('\u{1}')
            );
        }
        let report = read("report.html");
        assert!(report.find("Mind the").unwrap() < report.find("<svg").unwrap());
        assert!(report.find("Is it a").unwrap() < report.find("Mind the").unwrap());
        assert!(report.contains("<b>1.5 L</b>"));
    }

    #[test]
    fn what_was_flown_gets_a_dose_map_of_its_own() {
        let report = |flown| {
            let outbox = tempfile::tempdir().unwrap();
            let folder = JobFolder::new(outbox.path(), "job");
            JobReport {
                planned: Some(two_pass_job()),
                flown,
                ..JobReport::default()
            }
            .publish(&folder)
            .unwrap();
            std::fs::read_to_string(folder.path().join("report.html")).unwrap()
        };
        assert!(!report(Vec::new()).contains("Dose as flown"));
        let thrice = SprayedSegment {
            from: (10.0, 7.5).into(),
            to: (110.0, 7.5).into(),
            litres: 2.25,
        };
        let report = report(vec![thrice]);
        let (_, as_flown) = report.split_once("Dose as flown").unwrap();
        assert!(as_flown.contains("<b>3.0 times</b>") && as_flown.contains("data:image/png"));
    }
}
