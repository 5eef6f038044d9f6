//! The daemon's views, written for people.

use super::output::{hectares, labelled, table};
use crate::daemon::view::{
    AircraftView, JobDetailView, JobView, PumpStatus, SortieView, StatusView, word,
};

pub fn headline(status: &StatusView) -> String {
    // The doubts are in the top line already.
    let warnings = status.mission.iter().flat_map(|mission| &mission.warnings);
    let warnings = warnings.filter(|warning| !status.doubts.contains(warning));
    format!(
        "{}\n{}",
        status.headline.text,
        labelled("Warning", warnings)
    )
}

pub fn status(status: &StatusView) -> String {
    let aircraft = match (&status.vehicle, &status.link.problem) {
        (Some(vehicle), _) => describe(vehicle),
        (None, Some(problem)) => format!("not heard on {}: {problem}", status.link.url),
        (None, None) => format!("not heard on {}", status.link.url),
    };
    let transfer = status
        .transfer
        .as_ref()
        .map(|transfer| format!("Transfer: {} of {} items\n", transfer.done, transfer.total));
    let errors = status
        .jobs
        .iter()
        .map(|job| labelled(&job.name, job.error.iter().chain(&job.doubts)));
    [
        headline(status),
        labelled("Problem", &status.problems),
        format!("\nAircraft: {aircraft}\n"),
        transfer.unwrap_or_default(),
        labelled("Last failure", &status.last_failure),
        labelled("Notice", &status.notices),
        format!("\n{}\n", jobs(&status.jobs)),
        errors.collect(),
    ]
    .concat()
}

fn describe(vehicle: &AircraftView) -> String {
    let parts = [
        Some(
            vehicle
                .autopilot
                .map_or("unknown autopilot".into(), |autopilot| {
                    autopilot.to_string()
                }),
        ),
        Some(if vehicle.armed {
            format!("armed, mode {}", vehicle.mode)
        } else {
            "disarmed".into()
        }),
        Some(
            vehicle
                .position
                .map_or("no position".into(), |place| format!("at {place}")),
        ),
        match vehicle.pump {
            PumpStatus::Off => Some("pump off".into()),
            PumpStatus::Running => Some("pump running".into()),
            PumpStatus::ByHand => Some("pump running by hand".into()),
            PumpStatus::Unknown => None,
        },
        vehicle
            .battery_pct
            .map(|charge| format!("battery {charge} %")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
}

pub fn jobs(jobs: &[JobView]) -> String {
    if jobs.is_empty() {
        return "There are no jobs. Drop a boundary file into the inbox.".into();
    }
    let row = |job: &JobView| {
        [
            job.id.to_string(),
            job.name.clone(),
            word(job.state),
            hectares(job.area_m2),
            hectares(job.sprayed_m2),
            job.sorties_left.to_string(),
            format!("{:.1} L", job.litres_left),
            job.warnings.len().to_string(),
            job.doubts.len().to_string(),
        ]
    };
    table(
        [
            "ID",
            "JOB",
            "STATE",
            "AREA",
            "SPRAYED",
            "SORTIES LEFT",
            "TO LOAD",
            "WARNINGS",
            "DOUBTS",
        ],
        jobs.iter().map(row),
    )
}

pub fn job(detail: &JobDetailView) -> String {
    let JobView {
        id,
        name,
        file,
        revision,
        application,
        ..
    } = &detail.job;
    let row = |sortie: &SortieView| {
        let minutes = sortie
            .minutes
            .map(|minutes| format!("{minutes:.1} min"))
            .unwrap_or_default();
        [
            sortie.number.to_string(),
            word(sortie.state),
            format!("{:.1} L", sortie.load_l.unwrap_or(sortie.litres)),
            hectares(sortie.area_m2),
            minutes,
        ]
    };
    let sorties = table(
        ["SORTIE", "STATE", "LITRES", "AREA", "TIME"],
        detail.sorties.iter().map(row),
    );
    [
        format!("{name} (job {id}) is {}.\n", word(detail.job.state)),
        labelled("Error", &detail.job.error),
        labelled("Doubt", &detail.job.doubts),
        labelled("Warning", &detail.job.warnings),
        format!(
            "From {file}, revision {revision}, application {application}. Its files are in {}\n",
            detail.folder
        ),
        if detail.sorties.is_empty() {
            String::new()
        } else {
            format!("\n{sorties}")
        },
    ]
    .concat()
}
