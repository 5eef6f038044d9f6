//! What dispatch decides for one aircraft. Whole flights are in `daemon::tests`.

use std::collections::BTreeMap;
use std::time::Duration;

use geo::Coord;

use super::*;
use crate::daemon::DispatchSettings;
use crate::job::LaunchContext;
use crate::link::{Feasibility, FlightMode, GlobalPosition, SerialNumber, Telemetry};
use crate::mission::Autopilot;
use crate::progress::{FlightOutcome, Uncertainty};
use crate::samples::{FRAME, two_pass_site};
use crate::store::{
    AircraftIdentity, AircraftRecord, FlightSummary, JobId, JobStatus, MissionAboard, PlanSummary,
    SiteBounds, SortieRef, SortieSummary, StoredJob,
};

const FIRST: SortieRef = SortieRef {
    job: 1,
    plan: 10,
    sortie: 1,
};

/// A disarmed, probed aircraft at the origin, and a job of two sorties that is bound to it.
struct Van {
    aircraft: Aircraft,
    jobs: JobTable,
    now: Duration,
}

impl Van {
    fn new() -> Self {
        let aircraft = Aircraft::new(
            AircraftIdentity::default(),
            AircraftRecord::default(),
            &DispatchSettings::default(),
            None,
        );
        let mut van = Self {
            aircraft,
            jobs: JobTable::new(),
            now: Duration::ZERO,
        };
        van.put_down(0.0, |_| {});
        van.aircraft.contact.learn_capacity(None);
        van.add_job(1);
        van
    }

    fn loaded() -> Self {
        let mut van = Self::new();
        van.aircraft.record.aboard = MissionAboard::Sortie;
        van.aircraft.record.assignment = Some(FIRST);
        van.aircraft.is_confirmed = true;
        van
    }

    fn put_down(&mut self, x: f64, change: impl Fn(&mut Telemetry)) {
        let place = FRAME
            .projection()
            .unwrap()
            .to_wgs84(Coord { x, y: 0.0 })
            .unwrap();
        let (lat, lon) = (place.lat, place.lon);
        let position = GlobalPosition {
            lat,
            lon,
            above_home_m: 0.0,
            ground_speed_mps: 0.0,
            climb_mps: 0.0,
            since_boot_ms: 0,
        };
        let mut vehicle = Telemetry {
            system_id: 1,
            autopilot: Some(Autopilot::ArduPilot),
            armed: false,
            mode: FlightMode::Other,
            position: Some(position),
            current_item: None,
            battery_pct: None,
            serial: SerialNumber::Absent,
            home: None,
            feasibility: Feasibility::Accepted,
            script_version: None,
        };
        change(&mut vehicle);
        self.aircraft.contact.hear(vehicle, self.now);
        self.now += Duration::from_secs(1);
    }

    fn add_job(&mut self, id: JobId) {
        let sortie = |number| SortieSummary {
            number,
            litres: 10.0,
            area_m2: 1.0,
            seconds: 1.0,
        };
        let launch = self.aircraft.contact.launch_context();
        let plan = PlanSummary {
            frame: FRAME,
            bearings: BTreeMap::new(),
            binding: launch,
            area_m2: 2.0,
            sorties: vec![sortie(1), sortie(2)],
            warnings: vec![],
        };
        let job = StoredJob {
            id,
            name: format!("job{id}"),
            source: "farm.kml".into(),
            revision: 1,
            standing: JobStatus::Active,
            doubts: vec![],
            released_doubts: vec![],
            published_files: 0,
            refusal: None,
            application: 1,
            edition: 1,
            version: 1,
            published_version: 1,
            site: Some((id, SiteBounds::of(&two_pass_site()))),
            plan: Some((id * 10, plan)),
            plan_is_fresh: true,
            flights: vec![],
        };
        self.jobs.insert(id, job);
    }

    fn job(&mut self, id: JobId) -> &mut StoredJob {
        self.jobs.get_mut(&id).unwrap()
    }

    fn fly(&mut self, job: JobId, outcome: FlightOutcome) {
        self.job(job).flights.push(FlightSummary {
            id: 1,
            sortie: 1,
            outcome,
            uncertainty: Uncertainty::Silence,
            measurement: None,
            area_m2: 1.0,
            litres: 1.0,
        });
        self.aircraft.record.aboard = MissionAboard::Spent;
    }

    fn next(&self) -> DispatchStep {
        self.aircraft.next_step(&self.jobs, self.now)
    }
}

fn upload(assignment: SortieRef) -> DispatchStep {
    DispatchStep::Start(LinkOperation::Upload(assignment))
}

const CLEAR: DispatchStep = DispatchStep::Start(LinkOperation::Clear);

#[test]
fn only_a_disarmed_aircraft_that_stands_near_gets_a_sortie() {
    let after = |x, change: fn(&mut Telemetry)| {
        let mut van = Van::new();
        van.put_down(x, change);
        van.next()
    };
    assert_eq!(after(0.0, |_| {}), upload(FIRST));
    assert_eq!(
        after(0.0, |vehicle| vehicle.armed = true),
        DispatchStep::Wait(WaitReason::Armed)
    );
    assert_eq!(
        after(0.0, |vehicle| vehicle.position = None),
        DispatchStep::Wait(WaitReason::NoPosition)
    );
    assert_eq!(
        after(0.0, |vehicle| vehicle.autopilot = None),
        DispatchStep::Wait(WaitReason::UnknownAutopilot)
    );
    assert_eq!(
        after(0.0, |vehicle| vehicle.serial = SerialNumber::Asking),
        DispatchStep::Wait(WaitReason::Identifying)
    );
    assert_eq!(after(700.0, |_| {}), DispatchStep::Wait(WaitReason::NoJob));
    assert!(matches!(
        after(0.0, |vehicle| vehicle.autopilot = Some(Autopilot::Px4)),
        DispatchStep::Bind(1, _)
    ));
}

#[test]
fn a_moved_aircraft_is_planned_for_again_once_it_stands() {
    let mut van = Van::loaded();
    van.put_down(2.0, |_| {});
    assert_eq!(van.next(), DispatchStep::Wait(WaitReason::Ready(FIRST)));
    van.put_down(30.0, |_| {});
    assert_eq!(
        van.aircraft
            .next_step(&van.jobs, van.now - Duration::from_millis(500)),
        DispatchStep::Wait(WaitReason::Moving)
    );
    assert!(matches!(van.next(), DispatchStep::Bind(1, _)));
    van.put_down(2000.0, |_| {});
    assert_eq!(van.next(), CLEAR);
}

#[test]
fn a_sortie_that_is_no_longer_wanted_comes_off() {
    let changes: [fn(&mut StoredJob); 3] = [
        |job| job.standing = JobStatus::Held,
        |job| job.standing = JobStatus::Cancelled,
        |job| job.refusal = Some("cut short".into()),
    ];
    for change in changes {
        let mut van = Van::loaded();
        change(van.job(1));
        assert_eq!(van.next(), CLEAR);
    }
}

#[test]
fn after_a_break_the_sortie_is_read_back_before_it_counts() {
    let mut van = Van::loaded();
    van.aircraft.lose_contact();
    van.put_down(0.0, |_| {});
    assert_eq!(van.next(), DispatchStep::Start(LinkOperation::Count));
    van.aircraft.absence = None;
    assert_eq!(van.next(), DispatchStep::Start(LinkOperation::Verify));
}

#[test]
fn a_failed_upload_is_cleared_and_then_retried_ever_more_slowly() {
    let mut van = Van::new();
    for pause in [2, 4, 8] {
        van.aircraft.record.aboard = MissionAboard::Suspect;
        van.aircraft.set_back("no answer".into(), van.now);
        assert_eq!(van.next(), CLEAR);
        van.aircraft.record.aboard = MissionAboard::Nothing;
        van.now += Duration::from_secs(pause - 1);
        assert_eq!(
            van.next(),
            DispatchStep::Wait(WaitReason::Setback("no answer".into()))
        );
        van.now += Duration::from_secs(1);
        assert_eq!(van.next(), upload(FIRST));
    }
}

#[test]
fn an_armed_aircraft_is_not_even_cleared() {
    let mut van = Van::new();
    van.aircraft.record.aboard = MissionAboard::Suspect;
    van.put_down(0.0, |vehicle| vehicle.armed = true);
    assert_eq!(van.next(), DispatchStep::Wait(WaitReason::Armed));
}

#[test]
fn the_job_begun_goes_on_until_the_crew_chooses_another() {
    let mut van = Van::new();
    van.add_job(2);
    van.fly(2, FlightOutcome::Flown);
    assert_eq!(
        van.next(),
        upload(SortieRef {
            job: 2,
            plan: 20,
            sortie: 2
        })
    );
    van.aircraft.take_request(UploadRequest {
        job: 1,
        sortie: Some(2),
    });
    assert_eq!(van.next(), upload(SortieRef { sortie: 2, ..FIRST }));
}

#[test]
fn an_unsure_flight_stops_the_work_until_it_is_answered() {
    let mut van = Van::new();
    van.add_job(2);
    van.fly(1, FlightOutcome::Unsure);
    assert_eq!(van.next(), CLEAR);
    van.aircraft.record.aboard = MissionAboard::Nothing;
    assert_eq!(van.next(), DispatchStep::Wait(WaitReason::Unsure(1)));
}

#[test]
fn a_job_that_cannot_be_flown_from_here_does_not_hold_up_another() {
    let mut van = Van::new();
    van.aircraft.block_job(
        &van.jobs[&1],
        van.aircraft.contact.launch_context().unwrap(),
        "in a barn".into(),
    );
    assert_eq!(
        van.next(),
        DispatchStep::Wait(WaitReason::Blocked(1, "in a barn".into()))
    );
    van.add_job(2);
    assert_eq!(
        van.next(),
        upload(SortieRef {
            job: 2,
            plan: 20,
            sortie: 1
        })
    );
}

#[test]
fn another_stations_mission_or_the_setting_makes_it_wait_for_the_crew() {
    let (mut foreign, mut manual) = (Van::new(), Van::new());
    foreign.aircraft.record.aboard = MissionAboard::Foreign;
    manual.aircraft.settings.automatic = false;
    for (mut van, reason) in [
        (foreign, WaitReason::Foreign),
        (manual, WaitReason::NotAsked(1)),
    ] {
        assert_eq!(van.next(), DispatchStep::Wait(reason));
        van.aircraft.take_request(UploadRequest {
            job: 1,
            sortie: None,
        });
        assert_eq!(van.next(), upload(FIRST));
    }
}

#[test]
fn a_smaller_capacity_means_a_new_plan() {
    let mut van = Van::new();
    van.aircraft.contact.learn_capacity(Some(40));
    assert!(matches!(
        van.next(),
        DispatchStep::Bind(
            1,
            LaunchContext {
                capacity: Some(40),
                ..
            }
        )
    ));
}
