//! The daemon's views, written for people.

use super::output::{hectares, labelled, table};
use crate::daemon::view::{
    AircraftView, JobDetailView, JobView, PumpStatus, SortieView, StatusView, word,
};

const JOB_COLUMNS: [&str; 9] = [
    "ID",
    "JOB",
    "STATE",
    "AREA",
    "SPRAYED",
    "SORTIES LEFT",
    "TO LOAD",
    "WARNINGS",
    "DOUBTS",
];
const SORTIE_COLUMNS: [&str; 5] = ["SORTIE", "STATE", "LITRES", "AREA", "TIME"];

/// With the warnings about the mission that is aboard.
pub fn top_line(status: &StatusView) -> String {
    let mut text = format!("{}\n", status.headline.text);
    if let Some(mission) = &status.mission {
        // The doubts are in the top line already.
        let warnings = mission
            .warnings
            .iter()
            .filter(|warning| !status.doubts.contains(warning));
        text += &labelled("Warning", warnings);
    }
    text
}

pub fn status(status: &StatusView) -> String {
    let aircraft = match (&status.vehicle, &status.link.problem) {
        (Some(aircraft), _) => aircraft_summary(aircraft),
        (None, Some(problem)) => format!("no link on {}: {problem}", status.link.url),
        (None, None) => format!("no link on {}", status.link.url),
    };
    let mut text = top_line(status);
    text += &labelled("Problem", &status.problems);
    text += &format!("\nAircraft: {aircraft}\n");
    if let Some(transfer) = &status.transfer {
        text += &format!(
            "Sent and read back: {} of {} items\n",
            transfer.done, transfer.total
        );
    }
    text += &labelled("Last failure", &status.last_failure);
    text += &labelled("Notice", &status.notices);
    text += &format!("\n{}\n", jobs(&status.jobs));
    for job in &status.jobs {
        text += &labelled(&job.name, job.error.iter().chain(&job.doubts));
    }
    text
}

fn aircraft_summary(aircraft: &AircraftView) -> String {
    let mut parts: Vec<String> = Vec::new();
    match aircraft.autopilot {
        Some(autopilot) => parts.push(autopilot.to_string()),
        None => parts.push("unknown autopilot".into()),
    }
    if aircraft.armed {
        parts.push(format!("armed, mode {}", aircraft.mode));
    } else {
        parts.push("disarmed".into());
    }
    match aircraft.position {
        Some(place) => parts.push(format!("at {place}")),
        None => parts.push("no position".into()),
    }
    match aircraft.pump {
        PumpStatus::Off => parts.push("pump off".into()),
        PumpStatus::Running => parts.push("pump running".into()),
        PumpStatus::ByHand => parts.push("pump running by hand".into()),
        PumpStatus::Unknown => {}
    }
    if let Some(charge) = aircraft.battery_pct {
        parts.push(format!("battery {charge} %"));
    }
    parts.join("; ")
}

pub fn jobs(jobs: &[JobView]) -> String {
    if jobs.is_empty() {
        return "There are no jobs. Copy a boundary file into the inbox.".into();
    }
    table(JOB_COLUMNS, jobs.iter().map(job_row))
}

fn job_row(job: &JobView) -> [String; 9] {
    [
        job.id.to_string(),
        job.name.clone(),
        word(job.state),
        hectares(job.area_m2),
        hectares(job.sprayed_m2),
        job.sorties_left.to_string(),
        format!("{:.1} L", job.load_left_l),
        job.warnings.len().to_string(),
        job.doubts.len().to_string(),
    ]
}

pub fn job(detail: &JobDetailView) -> String {
    let job = &detail.job;
    let mut text = format!("{} (job {}) is {}.\n", job.name, job.id, word(job.state));
    text += &labelled("Error", &job.error);
    text += &labelled("Doubt", &job.doubts);
    text += &labelled("Warning", &job.warnings);
    text += &format!(
        "From {}, revision {}, application {}. Its files are in {}\n",
        job.file, job.revision, job.application, detail.folder
    );
    if !detail.sorties.is_empty() {
        text.push('\n');
        text += &table(SORTIE_COLUMNS, detail.sorties.iter().map(sortie_row));
    }
    text
}

fn sortie_row(sortie: &SortieView) -> [String; 5] {
    let time = match sortie.minutes {
        Some(minutes) => format!("{minutes:.1} min"),
        None => String::new(),
    };
    [
        sortie.number.to_string(),
        word(sortie.state),
        format!("{:.1} L", sortie.load_l.unwrap_or(sortie.litres)),
        hectares(sortie.area_m2),
        time,
    ]
}
