//! Drives the store as the engine does, with rectangles for fields.

mod random;
mod revisions;

use std::collections::BTreeSet;
use std::sync::Arc;

use geo::{Coord, MapCoords, Rect};
use jiff::Timestamp;

use super::*;
use crate::job::outline::FieldOutline;
use crate::job::regroup::DrawnField;
use crate::job::{PlanRequest, SprayRecorder};
use crate::layers::SettingsLayer;
use crate::progress::{CrewAnswer, FlightOutcome, FlightProgress};
use crate::samples::{FRAME, two_pass_commission};
use crate::site::{Field, Projection, Site};

/// A field's name, and its west and east edges in metres. Each is two passes wide.
type Strip<'a> = (&'a str, f64, f64);

const WIDTH_M: f64 = 10.0;

struct Office {
    store: Store,
    inbox: BTreeSet<String>,
    projection: Projection,
}

impl Office {
    fn new() -> Self {
        let store = Store::open(":memory:".as_ref()).unwrap();
        Self {
            store,
            inbox: BTreeSet::new(),
            projection: FRAME.projection().unwrap(),
        }
    }

    /// Each group makes a job, which is named after its first field.
    fn drop_file(&mut self, file: &str, groups: &[&[Strip]]) -> RevisionOutcome {
        let jobs = groups.iter().map(|group| self.arrived_job(group)).collect();
        self.receive(file, format!("{groups:?}"), Ok(jobs))
    }

    fn drop_broken_file(&mut self, file: &str) {
        self.receive(file, "broken".into(), Err("cut short".into()));
    }

    fn receive(
        &mut self,
        file: &str,
        fingerprint: String,
        jobs: std::result::Result<Vec<ReadJob>, String>,
    ) -> RevisionOutcome {
        self.inbox.insert(file.into());
        let arrival = ReadBoundary {
            source: file.into(),
            fingerprint,
            inputs: Vec::new(),
            sidecar: SettingsLayer::default(),
            jobs,
            fallback_name: "file".into(),
            inbox: Arc::new(self.inbox.clone()),
        };
        self.store.receive(&arrival).unwrap()
    }

    fn arrived_job(&self, group: &[Strip]) -> ReadJob {
        let mut site = Site::new(FRAME, Vec::new());
        let mut fields = Vec::new();
        for &(name, west, east) in group {
            let outline = Rect::new((west, 0.0), (east, WIDTH_M)).to_polygon();
            let places = outline.map_coords(|corner| {
                let place = self.projection.to_wgs84(corner).unwrap();
                Coord {
                    x: place.lon,
                    y: place.lat,
                }
            });
            fields.push(DrawnField {
                name: name.into(),
                outline: FieldOutline::new(&places),
            });
            site.fields.push(Field {
                name: name.into(),
                outline,
            });
        }
        let site = Ok(self.store.add_site(&site, &[], 500.0).unwrap());
        ReadJob {
            name: group[0].0.into(),
            fields,
            site,
            doubts: Vec::new(),
        }
    }

    fn job(&self, name: &str) -> StoredJob {
        self.store
            .jobs()
            .unwrap()
            .into_iter()
            .find(|job| job.name == name)
            .unwrap()
    }

    fn change(&self, name: &str, change: JobChange) {
        self.store.change(self.job(name).id, change).unwrap();
    }

    /// Plans all of the job as one sortie, and saves its take-off.
    fn take_off(&mut self, id: JobId) -> (SprayRecorder, StoredFlight) {
        let job = self.store.job(id).unwrap().unwrap();
        let (site, _) = self.store.site(job.site.unwrap().0).unwrap();
        let settings =
            toml::from_str("vehicle = { tank_l = 0, endurance_min = 0 }\nplanner.order = 'greedy'")
                .unwrap();
        let sortie = job.next_sortie_number();
        let commission = PlanRequest {
            site,
            settings,
            first_sortie: sortie,
            ..two_pass_commission()
        };
        let planned = commission.plan(&|_, _| {}).unwrap();
        self.store.add_plan(id, &planned).unwrap();
        let (plan, _) = self.store.job(id).unwrap().unwrap().plan.unwrap();
        let surveyor =
            SprayRecorder::new(&planned, sortie, &planned.site.frame.projection().unwrap())
                .unwrap();
        let delivery = surveyor.begin(
            job.application,
            FlightProgress::begin(sortie, Timestamp::now()),
        );
        let mut stored = StoredFlight {
            id: None,
            job: id,
            plan,
            delivery,
        };
        self.store.save_flight(&mut stored, &[]).unwrap();
        (surveyor, stored)
    }

    fn land_unsure(&mut self, (_, stored): &mut (SprayRecorder, StoredFlight)) {
        stored.delivery.flight.outcome = FlightOutcome::Unsure;
        self.store.save_flight(stored, &[]).unwrap();
    }

    fn mark_flown(&mut self, (surveyor, stored): &mut (SprayRecorder, StoredFlight)) {
        stored.delivery.flight.mark(
            &surveyor.course,
            CrewAnswer::Litres(f64::MAX),
            Timestamp::now(),
        );
        let frame = self.store.plan(stored.plan).unwrap().site.frame;
        surveyor
            .survey(&mut stored.delivery, &frame.projection().unwrap())
            .unwrap();
        self.store.save_flight(stored, &[]).unwrap();
    }

    fn spray(&mut self, name: &str) {
        let mut flight = self.take_off(self.job(name).id);
        self.mark_flown(&mut flight);
    }

    /// Through the records of all the jobs.
    fn recorded_m2(&self) -> f64 {
        let jobs = self.store.jobs().unwrap();
        let deliveries = jobs
            .iter()
            .flat_map(|job| self.store.deliveries(job.id).unwrap());
        deliveries
            .flat_map(|delivery| delivery.bands)
            .map(|band| band.area_m2())
            .sum()
    }
}

fn sprayed_m2(job: &StoredJob) -> f64 {
    job.flights
        .iter()
        .map(|flight| flight.area_m2)
        .sum::<f64>()
        .round()
}
