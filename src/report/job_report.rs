//! Everything that is known of one job, and the files that are made from it.

use jiff::tz::TimeZone;

use super::record::Record;
use super::{Export, JobFolder, document, dose, kml, map, page, plan_json, route};
use crate::dose::{DoseMap, SprayedSegment};
use crate::flight::{qgc_plan, waypoint_list};
use crate::job::{FlightRecord, PlannedJob, RecordSettings};
use crate::progress::SprayedBand;

#[derive(Default)]
pub struct JobReport {
    pub name: String,
    /// The file that was refused, and why.
    pub refusal: Option<(String, String)>,
    pub planned: Option<PlannedJob>,
    /// An outdated plan is still shown, but its missions are not left lying about.
    pub is_current: bool,
    /// The ground that is finished.
    pub sprayed: Vec<SprayedBand>,
    /// What the pump released in the present application, in the frame of `planned`.
    pub flown: Vec<SprayedSegment>,
    /// The flights of all its applications.
    pub deliveries: Vec<FlightRecord>,
    pub application: u32,
    pub label: RecordSettings,
}

impl JobReport {
    /// Gives the number of files.
    pub fn publish(&self, folder: &JobFolder) -> anyhow::Result<usize> {
        let present = (self.application, &self.label);
        let mut exports = Record {
            job: &self.name,
            deliveries: &self.deliveries,
            present,
            zone: TimeZone::system(),
        }
        .exports();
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

    /// `plan.json` comes last, so that it vouches for the others.
    fn plan_exports(&self, job: &PlannedJob) -> anyhow::Result<Vec<Export>> {
        let projection = job.site.frame.projection()?;
        let fence = job.fence(&projection)?;
        let (mut exports, mut item_counts) = (Vec::new(), Vec::new());
        for (number, sortie) in job.sorties() {
            let mission = job.mission(sortie, &projection)?;
            item_counts.push(mission.items.len());
            if self.is_current {
                exports.push(Export::new(
                    format!("sortie-{number:02}.waypoints"),
                    waypoint_list(&mission),
                ));
                exports.push(Export::new(
                    format!("sortie-{number:02}.plan"),
                    qgc_plan(&mission, &fence),
                ));
            }
        }
        exports.push(Export::new(
            "route.geojson",
            route::geojson(job, &projection)?,
        ));
        exports.push(Export::new("route.kml", kml::render(job, &projection)?));
        let map = map::render(job, &self.sprayed, &projection);
        let predicted = job.predicted_dose()?;
        let title = if job.sprayed_before.is_empty() {
            "Predicted dose"
        } else {
            "Predicted dose, with finished ground taken as on rate"
        };
        let mut dose_maps = Vec::from_iter(
            predicted
                .as_ref()
                .map(|map| dose::render(title, map, &job.site)),
        );
        if !self.flown.is_empty()
            && let Some(flown) = DoseMap::new(&job.site, &job.settings.spray, &self.flown)
        {
            dose_maps.push(dose::render("Dose as flown", &flown, &job.site));
        }
        let page = page::render(job, self.is_current, &map, &dose_maps, &projection)?;
        exports.push(Export::new("report.html", page));
        exports.push(Export::new("map.svg", document(map)));
        let figures = predicted.and_then(|map| map.figures);
        exports.push(Export::new(
            "plan.json",
            plan_json::render(job, &item_counts, figures, &projection)?,
        ));
        Ok(exports)
    }
}
