//! Random revisions, commands and flights, checked against a model that knows each field by its
//! number.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use super::rig::{FieldStrip, RigFlight, StoreRig, sprayed_m2};
use crate::progress::FlightOutcome;
use crate::store::{JobChange, JobStatus, StoreError, StoredJob};

const FIELDS: usize = 6;
const SEASONS: u64 = 25;
const STEPS: usize = 40;
/// From the west edge of one field to that of the next.
const PITCH_M: f64 = 200.0;

/// What the crew have decided about a field.
#[derive(Debug, Clone, Copy, PartialEq)]
struct CrewDecisions {
    status: JobStatus,
    rate: Option<i64>,
    application: u32,
}

const UNTOUCHED: CrewDecisions = CrewDecisions {
    status: JobStatus::Active,
    rate: None,
    application: 1,
};

#[derive(Debug, Clone, Default)]
struct ModelField {
    name: String,
    /// `None` until it has been in the file.
    decided: Option<CrewDecisions>,
    bearing: Option<i64>,
    sprayed_m2: f64,
    is_unsure: bool,
}

struct RandomSeason {
    rig: StoreRig,
    random: ChaCha8Rng,
    file: String,
    fields: Vec<ModelField>,
    /// The fields of each job, as last read.
    groups: Vec<Vec<usize>>,
    is_readable: bool,
    unsure: Option<RigFlight>,
    recorded_m2: f64,
}

impl RandomSeason {
    fn revise(&mut self) {
        let mut groups = vec![Vec::new(); 3];
        for field in 0..FIELDS {
            if self.random.random_bool(0.75) {
                groups[self.random.random_range(0..3)].push(field);
            }
        }
        groups.retain(|group| !group.is_empty());
        if groups.is_empty() || self.random.random_bool(0.3) {
            groups = self.groups.clone();
        }
        let before = self.groups.concat();
        let kept = groups
            .concat()
            .iter()
            .filter(|field| before.contains(field))
            .count();
        if 2 * kept >= before.len() && self.random.random_bool(0.3) {
            self.rig.inbox.clear();
            self.file = format!("farm{}.kml", self.random.random_range(0..3));
        }
        let ids: Vec<_> = self
            .groups
            .iter()
            .map(|group| (group.clone(), self.job_of(group[0]).id))
            .collect();
        self.draw(groups);
        for (group, id) in ids
            .into_iter()
            .filter(|(group, _)| self.groups.contains(group))
        {
            assert_eq!(
                self.job_of(group[0]).id,
                id,
                "the same ground must stay the same job"
            );
        }
    }

    /// The names change places, and the outlines vary a little.
    fn draw(&mut self, groups: Vec<Vec<usize>>) {
        let known: Vec<bool> = self
            .fields
            .iter()
            .map(|field| field.decided.is_some())
            .collect();
        let mut names: Vec<usize> = (0..FIELDS).collect();
        names.shuffle(&mut self.random);
        for (field, name) in self.fields.iter_mut().zip(names) {
            // A job without known ground would take over from fields of the same names.
            field.name = format!(
                "{}{name}",
                if field.decided.is_some() { "f" } else { "new" }
            );
        }
        let edge = self.random.random_range(0..3) as f64;
        let mut strips: Vec<Vec<FieldStrip>> = Vec::new();
        for group in &groups {
            let strips_of_group = group.iter().map(|&field| {
                let west = field as f64 * PITCH_M;
                (self.fields[field].name.as_str(), west - edge, west + 100.0)
            });
            strips.push(strips_of_group.collect());
        }
        self.rig.drop_file(
            &self.file,
            &Vec::from_iter(strips.iter().map(Vec::as_slice)),
        );
        for group in &groups {
            let joined = self.joined_state(group);
            for &field in group.iter().filter(|&&field| !known[field]) {
                self.fields[field].decided = Some(joined);
            }
        }
        self.groups = groups;
        self.is_readable = true;
    }

    fn decided(&self, group: &[usize]) -> Vec<CrewDecisions> {
        group
            .iter()
            .filter_map(|&field| self.fields[field].decided)
            .collect()
    }

    /// The first by name that was adjusted, or else the first by name.
    fn leading(&self, group: &[usize]) -> Option<CrewDecisions> {
        let known = group
            .iter()
            .filter_map(|&field| Some((self.fields[field].decided?, &self.fields[field].name)));
        known
            .min_by_key(|(decided, name)| (decided.rate.is_none(), *name))
            .map(|(decided, _)| decided)
    }

    fn joined_state(&self, group: &[usize]) -> CrewDecisions {
        let Some(leading) = self.leading(group) else {
            return UNTOUCHED;
        };
        let is_alike = self
            .decided(group)
            .iter()
            .all(|other| other.status == leading.status);
        CrewDecisions {
            status: if is_alike {
                leading.status
            } else {
                JobStatus::Held
            },
            ..leading
        }
    }

    fn job_of(&self, field: usize) -> StoredJob {
        let store = &self.rig.store;
        let name = &self.fields[field].name;
        let mut jobs = store.jobs().unwrap();
        jobs.retain(|job| {
            let states = store.field_states(job.id).unwrap();
            states.iter().any(|(_, state)| state.name == *name)
        });
        assert_eq!(jobs.len(), 1);
        jobs.remove(0)
    }

    fn command(&mut self, group: &[usize]) {
        let job = self.job_of(group[0]);
        let number = self.random.random_range(5..9);
        let rate = json!({ "spray": { "rate_l_per_ha": number } });
        let bearing =
            json!({ "fields": { &self.fields[group[0]].name: { "bearing_deg": number } } });
        let changes = [
            JobChange::Hold,
            JobChange::Release(None),
            JobChange::Cancel,
            JobChange::Repeat,
            JobChange::Finish,
        ];
        let change = match self.random.random_range(0..7) {
            5 => JobChange::Adjust(&rate),
            6 => JobChange::Adjust(&bearing),
            index => changes[index],
        };
        match self.rig.store.change(job.id, change) {
            Err(StoreError::Refused(_)) => return,
            outcome => outcome.unwrap(),
        }
        let leading = self.leading(group).unwrap();
        for &index in group {
            let field = &mut self.fields[index];
            let decided = field.decided.as_mut().unwrap();
            match change {
                JobChange::Hold if decided.status == JobStatus::Active => {
                    decided.status = JobStatus::Held
                }
                JobChange::Release(_) if job.doubts.is_empty() => {
                    decided.status = JobStatus::Active
                }
                JobChange::Release(_) => {
                    *decided = CrewDecisions {
                        rate: leading.rate,
                        application: job.application,
                        ..UNTOUCHED
                    }
                }
                JobChange::Cancel => decided.status = JobStatus::Cancelled,
                JobChange::Finish => decided.status = JobStatus::Done,
                JobChange::Repeat => {
                    *decided = CrewDecisions {
                        rate: decided.rate,
                        application: job.application + 1,
                        ..UNTOUCHED
                    };
                    field.sprayed_m2 = 0.0;
                }
                JobChange::Adjust(patch) if *patch == rate => decided.rate = Some(number),
                JobChange::Adjust(_) if index == group[0] => field.bearing = Some(number),
                _ => {}
            }
        }
    }

    /// A flight ends unsure, and is marked at some later step.
    fn fly_or_mark(&mut self, group: &[usize]) {
        if let Some(mut flight) = self.unsure.take() {
            self.rig.mark_flown(&mut flight);
            for band in &flight.stored.record.bands {
                let east_m = self.rig.projection.to_local(band.from).unwrap().x;
                self.fields[((east_m + 50.0) / PITCH_M) as usize].sprayed_m2 += band.area_m2();
                self.recorded_m2 += band.area_m2();
            }
            for field in &mut self.fields {
                field.is_unsure = false;
            }
        } else if self.is_readable && self.job_of(group[0]).status == JobStatus::Active {
            let mut flight = self.rig.take_off(self.job_of(group[0]).id);
            self.rig.land_unsure(&mut flight);
            self.unsure = Some(flight);
            for &field in group {
                self.fields[field].is_unsure = true;
            }
        }
    }

    fn check(&self) {
        for group in &self.groups {
            self.check_job(group);
        }
        let jobs = self.rig.store.jobs().unwrap();
        assert_eq!(
            jobs.iter()
                .filter(|job| job.status != JobStatus::Replaced)
                .count(),
            self.groups.len()
        );
        assert_eq!(
            jobs.iter().any(|job| !job.is_settled()),
            self.unsure.is_some()
        );
        assert!((self.rig.recorded_m2() - self.recorded_m2).abs() < 0.01);
    }

    fn check_job(&self, group: &[usize]) {
        let job = self.job_of(group[0]);
        let decided = self.decided(group);
        let common = self.joined_state(group);
        let is_doubted =
            common.status.is_unfinished() && decided.iter().any(|other| *other != decided[0]);
        assert_eq!(!job.doubts.is_empty(), is_doubted, "{decided:?} {job:?}");
        assert_eq!(
            job.status,
            if is_doubted {
                JobStatus::Held
            } else {
                common.status
            }
        );
        assert_eq!(
            job.application,
            decided.iter().map(|field| field.application).max().unwrap()
        );
        assert_eq!(
            (&job.source, job.refusal.is_none()),
            (&self.file, self.is_readable)
        );

        let adjustments = json!(self.rig.store.job_layers(job.id).unwrap().1.table);
        assert_eq!(adjustments["spray"]["rate_l_per_ha"].as_i64(), common.rate);
        for field in group.iter().map(|&field| &self.fields[field]) {
            assert_eq!(
                adjustments["fields"][&field.name]["bearing_deg"].as_i64(),
                field.bearing
            );
            assert!(!field.is_unsure || job.flight_with(FlightOutcome::Unsure).is_some());
        }
        // A question about a field that has left the file stays with its last job.
        let is_elsewhere = |field| !group.contains(&field) && self.groups.concat().contains(&field);
        if (0..FIELDS).all(|field| !self.fields[field].is_unsure || is_elsewhere(field)) {
            assert!(job.is_settled());
        }
        let expected_m2: f64 = group
            .iter()
            .map(|&field| self.fields[field].sprayed_m2)
            .sum();
        assert!(
            (sprayed_m2(&job) - expected_m2).abs() < 1.0,
            "{expected_m2} {job:?}"
        );
    }
}

#[test]
fn each_field_keeps_its_state_through_random_revisions() {
    for seed in 0..SEASONS {
        let mut season = RandomSeason {
            rig: StoreRig::new(),
            random: ChaCha8Rng::seed_from_u64(seed),
            file: "farm.kml".into(),
            fields: vec![ModelField::default(); FIELDS],
            groups: Vec::new(),
            is_readable: true,
            unsure: None,
            recorded_m2: 0.0,
        };
        season.draw(vec![vec![0, 1], vec![2]]);
        for step in 0..STEPS {
            println!("seed {seed}, step {step}");
            let group = season.groups[season.random.random_range(0..season.groups.len())].clone();
            match season.random.random_range(0..12) {
                0 => {
                    season.rig.drop_broken_file(&season.file);
                    season.is_readable = false;
                }
                1..=3 => season.revise(),
                4..=6 => season.fly_or_mark(&group),
                _ => season.command(&group),
            }
            season.check();
        }
    }
}
