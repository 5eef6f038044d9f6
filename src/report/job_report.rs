//! Everything that is known of one job, and the files that are made from it.

use jiff::tz::TimeZone;
use maud::Markup;

use super::folder::{Export, JobFolder};
use super::markup::document;
use super::page::PlanProgress;
use super::record::SprayRecord;
use super::{dose_map, geojson, kml, map, page, plan_json};
use crate::dose::{DoseMap, SprayedSegment};
use crate::flight::{qgc_plan, waypoint_list};
use crate::job::{FlightRecord, PlannedJob, RecordSettings};
use crate::progress::SprayedSwath;

#[derive(Default)]
pub struct JobReport {
    pub name: String,
    /// The file that was refused, and why.
    pub refusal: Option<(String, String)>,
    pub planned: Option<PlannedJob>,
    /// Whether the plan may be flown. An outdated one is still shown, but without its missions.
    pub is_current: bool,
    /// Whether nothing is left to spray.
    pub is_done: bool,
    /// The numbers of the sorties that are no longer to fly.
    pub flown_sorties: Vec<u32>,
    /// The ground that is finished.
    pub sprayed: Vec<SprayedSwath>,
    /// What the pump put out in the present application, in the frame of `planned` and scaled to
    /// its rate.
    pub flown: Vec<SprayedSegment>,
    /// The flights of all its applications.
    pub flight_records: Vec<FlightRecord>,
    pub application: u32,
    pub label: RecordSettings,
}

impl JobReport {
    /// Writes the folder, and gives the number of files.
    pub fn publish(&self, folder: &JobFolder) -> anyhow::Result<usize> {
        let record = SprayRecord {
            job: &self.name,
            flights: &self.flight_records,
            present_application: self.application,
            present_label: &self.label,
            zone: TimeZone::system(),
        };
        let mut exports = record.exports();
        if let Some((file, reason)) = &self.refusal {
            exports.push(Export::new(
                "error.txt",
                format!("{file} was refused, and there is nothing to fly.\n\n{reason}\n"),
            ));
        }
        if let Some(job) = &self.planned {
            exports.extend(self.plan_exports(job)?);
        }
        folder.publish(&exports)?;
        Ok(exports.len())
    }

    /// `plan.json` comes last, so that whoever finds it finds the others too.
    fn plan_exports(&self, job: &PlannedJob) -> anyhow::Result<Vec<Export>> {
        let projection = job.site.frame.projection()?;
        let fence = job.fence(&projection)?;
        let mut exports = Vec::new();
        let mut item_counts = Vec::new();
        for (number, sortie) in job.sorties() {
            let mission = job.mission(sortie, &projection)?;
            item_counts.push(mission.items.len());
            if self.is_current {
                let stem = format!("sortie-{number:02}");
                exports.push(Export::new(
                    format!("{stem}.waypoints"),
                    waypoint_list(&mission),
                ));
                exports.push(Export::new(
                    format!("{stem}.plan"),
                    qgc_plan(&mission, &fence),
                ));
            }
        }

        let map = map::render(job, &self.sprayed, &projection);
        let predicted = job.predicted_dose()?;
        let dose_maps = self.dose_maps(job, predicted.as_ref());
        let progress = PlanProgress {
            is_current: self.is_current,
            is_done: self.is_done,
            flown_sorties: &self.flown_sorties,
        };
        let page = page::render(job, &progress, &map, &dose_maps, &projection)?;
        let figures = predicted.and_then(|dose| dose.figures);
        let plan_json = plan_json::render(job, &item_counts, figures, &projection)?;
        exports.extend([
            Export::new("route.geojson", geojson::render_route(job, &projection)?),
            Export::new("route.kml", kml::render(job, &projection)?),
            Export::new("report.html", page),
            Export::new("map.svg", document(map)),
            Export::new("plan.json", plan_json),
        ]);
        Ok(exports)
    }

    fn dose_maps(&self, job: &PlannedJob, predicted: Option<&DoseMap>) -> Vec<Markup> {
        let mut maps = Vec::new();
        if let Some(predicted) = predicted {
            let title = if job.sprayed_before.is_empty() {
                "Predicted dose"
            } else {
                "Predicted dose, with finished ground taken as on rate"
            };
            maps.push(dose_map::render(title, predicted, &job.site));
        }
        if !self.flown.is_empty()
            && let Some(flown) = DoseMap::new(&job.site, &job.settings.spray, &self.flown)
        {
            maps.push(dose_map::render("Dose as flown", &flown, &job.site));
        }
        maps
    }
}
