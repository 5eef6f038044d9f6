//! Drives the store as the engine does, with rectangles for fields.

use std::collections::BTreeSet;
use std::sync::Arc;

use geo::Rect;
use jiff::Timestamp;

use crate::job::{PlanRequest, SprayRecorder};
use crate::layers::SettingsLayer;
use crate::progress::{CrewAnswer, FlightOutcome, FlightProgress};
use crate::samples::{FRAME, two_pass_request};
use crate::site::{Field, Projection, Site};
use crate::store::{
    JobChange, JobId, ReadBoundary, ReadJob, RevisionOutcome, Store, StoredFlight, StoredJob,
    drawn_fields,
};

/// A field's name, and its west and east edges in metres. Each is two passes wide.
pub type FieldStrip<'a> = (&'a str, f64, f64);

const WIDTH_M: f64 = 10.0;

/// A flight that a test has begun.
pub struct RigFlight {
    recorder: SprayRecorder,
    pub stored: StoredFlight,
}

pub struct StoreRig {
    pub store: Store,
    pub inbox: BTreeSet<String>,
    pub projection: Projection,
}

impl StoreRig {
    pub fn new() -> Self {
        let store = Store::open(":memory:".as_ref()).unwrap();
        Self {
            store,
            inbox: BTreeSet::new(),
            projection: FRAME.projection().unwrap(),
        }
    }

    /// Each group makes a job, which is named after its first field.
    pub fn drop_file(&mut self, file: &str, groups: &[&[FieldStrip]]) -> RevisionOutcome {
        let jobs = groups.iter().map(|group| self.read_job(group)).collect();
        self.receive(file, format!("{groups:?}"), Ok(jobs))
    }

    pub fn drop_broken_file(&mut self, file: &str) {
        self.receive(file, "broken".into(), Err("cut short".into()));
    }

    fn receive(
        &mut self,
        file: &str,
        fingerprint: String,
        jobs: Result<Vec<ReadJob>, String>,
    ) -> RevisionOutcome {
        self.inbox.insert(file.into());
        let boundary = ReadBoundary {
            source: file.into(),
            fingerprint,
            inputs: Vec::new(),
            sidecar: SettingsLayer::default(),
            jobs,
            fallback_name: "file".into(),
            inbox: Arc::new(self.inbox.clone()),
        };
        self.store.receive(&boundary).unwrap()
    }

    fn read_job(&self, group: &[FieldStrip]) -> ReadJob {
        let mut site = Site::new(FRAME, Vec::new());
        for &(name, west, east) in group {
            let outline = Rect::new((west, 0.0), (east, WIDTH_M)).to_polygon();
            site.fields.push(Field {
                name: name.into(),
                outline,
            });
        }
        ReadJob {
            name: group[0].0.into(),
            fields: drawn_fields(&site).unwrap(),
            site: Ok(self.store.add_site(&site, &[], 500.0).unwrap()),
            doubts: Vec::new(),
        }
    }

    pub fn job(&self, name: &str) -> StoredJob {
        self.store
            .jobs()
            .unwrap()
            .into_iter()
            .find(|job| job.name == name)
            .unwrap()
    }

    pub fn change(&self, name: &str, change: JobChange) {
        self.store.change(self.job(name).id, change).unwrap();
    }

    /// Plans all of the job as one sortie, and saves its take-off.
    pub fn take_off(&mut self, id: JobId) -> RigFlight {
        let job = self.store.job(id).unwrap().unwrap();
        let (site, _) = self.store.site(job.site.unwrap().0).unwrap();
        let settings =
            toml::from_str("vehicle = { tank_l = 0, endurance_min = 0 }\nplanner.order = 'greedy'")
                .unwrap();
        let sortie = job.next_sortie_number();
        let request = PlanRequest {
            site,
            settings,
            first_sortie: sortie,
            ..two_pass_request()
        };
        let planned = request.plan(&|_, _| {}).unwrap();
        self.store.add_plan(id, &planned).unwrap();
        let (plan, _) = self.store.job(id).unwrap().unwrap().plan.unwrap();
        let recorder = SprayRecorder::new(&planned, sortie, &self.projection).unwrap();
        let record = recorder.begin(
            job.application,
            FlightProgress::begin(sortie, Timestamp::now()),
        );
        let mut stored = StoredFlight {
            id: None,
            job: id,
            plan,
            record,
        };
        self.store.save_flight(&mut stored, &[]).unwrap();
        RigFlight { recorder, stored }
    }

    pub fn land_unsure(&mut self, flight: &mut RigFlight) {
        let stored = &mut flight.stored;
        stored.record.flight.outcome = FlightOutcome::Unsure;
        self.store.save_flight(stored, &[]).unwrap();
    }

    pub fn mark_flown(&mut self, flight: &mut RigFlight) {
        let RigFlight { recorder, stored } = flight;
        stored.record.flight.mark(
            &recorder.track,
            CrewAnswer::Litres(f64::MAX),
            Timestamp::now(),
        );
        recorder
            .update_record(&mut stored.record, &self.projection)
            .unwrap();
        self.store.save_flight(stored, &[]).unwrap();
    }

    pub fn spray(&mut self, name: &str) {
        let mut flight = self.take_off(self.job(name).id);
        self.mark_flown(&mut flight);
    }

    /// Through the records of all the jobs.
    pub fn recorded_m2(&self) -> f64 {
        let jobs = self.store.jobs().unwrap();
        let records = jobs
            .iter()
            .flat_map(|job| self.store.flight_records(job.id).unwrap());
        records
            .flat_map(|record| record.bands)
            .map(|band| band.area_m2())
            .sum()
    }
}

pub fn sprayed_m2(job: &StoredJob) -> f64 {
    job.flights
        .iter()
        .map(|flight| flight.area_m2)
        .sum::<f64>()
        .round()
}
