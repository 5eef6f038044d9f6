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
    AircraftIdentity, FlightSummary, JobId, JobStatus, MissionAboard, PlanSummary, SiteBounds,
    SortieRef, SortieSummary, StoredAircraft, StoredJob,
};

const FIRST: SortieRef = SortieRef {
    job: 1,
    plan: 10,
    sortie: 1,
};

/// A disarmed, probed aircraft at the origin, and a job of two sorties that is planned for it.
struct DispatchRig {
    aircraft: Aircraft,
    jobs: JobTable,
    now: Duration,
}

impl DispatchRig {
    fn new() -> Self {
        let aircraft = Aircraft::new(
            AircraftIdentity::default(),
            StoredAircraft::default(),
            &DispatchSettings::default(),
            None,
        );
        let mut rig = Self {
            aircraft,
            jobs: JobTable::new(),
            now: Duration::ZERO,
        };
        rig.put_down(0.0, |_| {});
        rig.aircraft.contact.set_capacity(None);
        rig.add_job(1);
        rig
    }

    fn with_verified_sortie() -> Self {
        let mut rig = Self::new();
        rig.aircraft.record.aboard = MissionAboard::Sortie;
        rig.aircraft.record.sortie_ref = Some(FIRST);
        rig.aircraft.is_verified = true;
        rig
    }

    /// Puts it `x` metres east of the origin, and lets it stand there for a second.
    fn put_down(&mut self, x: f64, change: impl Fn(&mut Telemetry)) {
        let place = FRAME
            .projection()
            .unwrap()
            .to_wgs84(Coord { x, y: 0.0 })
            .unwrap();
        let position = GlobalPosition {
            lat: place.lat,
            lon: place.lon,
            above_home_m: 0.0,
            ground_speed_mps: 0.0,
            climb_mps: 0.0,
            since_boot_ms: 0,
        };
        let mut telemetry = Telemetry {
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
        change(&mut telemetry);
        self.aircraft.contact.accept(telemetry, self.now);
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
            launch,
            area_m2: 2.0,
            sorties: vec![sortie(1), sortie(2)],
            warnings: vec![],
        };
        let job = StoredJob {
            id,
            name: format!("job{id}"),
            source: "farm.kml".into(),
            revision: 1,
            status: JobStatus::Active,
            doubts: vec![],
            released_doubts: vec![],
            published_files: 0,
            refusal: None,
            application: 1,
            plan_generation: 1,
            export_generation: 1,
            published_generation: 1,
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
            uncertainty: Uncertainty::TelemetryGap,
            highest_dose: 0.0,
            measurement: None,
            area_m2: 1.0,
            litres: 1.0,
        });
        self.aircraft.record.aboard = MissionAboard::Spent;
    }

    fn next_step(&self) -> DispatchStep {
        self.aircraft.next_step(&self.jobs, self.now)
    }
}

fn upload(sortie_ref: SortieRef) -> DispatchStep {
    DispatchStep::Start(LinkOperation::Upload(sortie_ref))
}

const CLEAR: DispatchStep = DispatchStep::Start(LinkOperation::Clear);

fn step_after_putting_down(x: f64, change: fn(&mut Telemetry)) -> DispatchStep {
    let mut rig = DispatchRig::new();
    rig.put_down(x, change);
    rig.next_step()
}

#[test]
fn only_a_disarmed_aircraft_that_stands_near_gets_a_sortie() {
    assert_eq!(step_after_putting_down(0.0, |_| {}), upload(FIRST));
    assert_eq!(
        step_after_putting_down(0.0, |telemetry| telemetry.armed = true),
        DispatchStep::Wait(WaitReason::Armed)
    );
    assert_eq!(
        step_after_putting_down(0.0, |telemetry| telemetry.position = None),
        DispatchStep::Wait(WaitReason::NoPosition)
    );
    assert_eq!(
        step_after_putting_down(0.0, |telemetry| telemetry.autopilot = None),
        DispatchStep::Wait(WaitReason::UnknownAutopilot)
    );
    assert_eq!(
        step_after_putting_down(0.0, |telemetry| telemetry.serial = SerialNumber::Pending),
        DispatchStep::Wait(WaitReason::Identifying)
    );
    assert_eq!(
        step_after_putting_down(700.0, |_| {}),
        DispatchStep::Wait(WaitReason::NoJob)
    );
    assert!(matches!(
        step_after_putting_down(0.0, |telemetry| telemetry.autopilot = Some(Autopilot::Px4)),
        DispatchStep::Plan(1, _)
    ));
}

#[test]
fn a_moved_aircraft_is_planned_for_again_once_it_stands() {
    let mut rig = DispatchRig::with_verified_sortie();
    rig.put_down(2.0, |_| {});
    assert_eq!(
        rig.next_step(),
        DispatchStep::Wait(WaitReason::Ready(FIRST))
    );
    rig.put_down(30.0, |_| {});
    assert_eq!(
        rig.aircraft
            .next_step(&rig.jobs, rig.now - Duration::from_millis(500)),
        DispatchStep::Wait(WaitReason::Moving)
    );
    assert!(matches!(rig.next_step(), DispatchStep::Plan(1, _)));
    rig.put_down(2000.0, |_| {});
    assert_eq!(rig.next_step(), CLEAR);
}

#[test]
fn a_sortie_that_is_no_longer_wanted_comes_off() {
    let changes: [fn(&mut StoredJob); 3] = [
        |job| job.status = JobStatus::Held,
        |job| job.status = JobStatus::Cancelled,
        |job| job.refusal = Some("cut short".into()),
    ];
    for change in changes {
        let mut rig = DispatchRig::with_verified_sortie();
        change(rig.job(1));
        assert_eq!(rig.next_step(), CLEAR);
    }
}

#[test]
fn after_an_outage_the_sortie_is_read_back_before_it_counts() {
    let mut rig = DispatchRig::with_verified_sortie();
    rig.aircraft.on_contact_lost();
    rig.put_down(0.0, |_| {});
    assert_eq!(
        rig.next_step(),
        DispatchStep::Start(LinkOperation::ReadFlightCounter)
    );
    rig.aircraft.outage = None;
    assert_eq!(rig.next_step(), DispatchStep::Start(LinkOperation::Verify));
}

#[test]
fn a_failed_upload_is_cleared_and_then_retried_ever_more_slowly() {
    let mut rig = DispatchRig::new();
    for pause in [2, 4, 8] {
        rig.aircraft.record.aboard = MissionAboard::Suspect;
        rig.aircraft.retry_later("no answer".into(), rig.now);
        assert_eq!(rig.next_step(), CLEAR);
        rig.aircraft.record.aboard = MissionAboard::Nothing;
        rig.now += Duration::from_secs(pause - 1);
        assert_eq!(
            rig.next_step(),
            DispatchStep::Wait(WaitReason::RetryPending("no answer".into()))
        );
        rig.now += Duration::from_secs(1);
        assert_eq!(rig.next_step(), upload(FIRST));
    }
}

#[test]
fn an_armed_aircraft_is_not_even_cleared() {
    let mut rig = DispatchRig::new();
    rig.aircraft.record.aboard = MissionAboard::Suspect;
    rig.put_down(0.0, |telemetry| telemetry.armed = true);
    assert_eq!(rig.next_step(), DispatchStep::Wait(WaitReason::Armed));
}

#[test]
fn the_job_begun_goes_on_until_the_crew_chooses_another() {
    let mut rig = DispatchRig::new();
    rig.add_job(2);
    rig.fly(2, FlightOutcome::Flown);
    assert_eq!(
        rig.next_step(),
        upload(SortieRef {
            job: 2,
            plan: 20,
            sortie: 2
        })
    );
    rig.aircraft.on_upload_requested(SortieRequest {
        job: 1,
        sortie: Some(2),
    });
    assert_eq!(rig.next_step(), upload(SortieRef { sortie: 2, ..FIRST }));
}

#[test]
fn an_unsure_flight_stops_the_work_until_it_is_answered() {
    let mut rig = DispatchRig::new();
    rig.add_job(2);
    rig.fly(1, FlightOutcome::Unsure);
    assert_eq!(rig.next_step(), CLEAR);
    rig.aircraft.record.aboard = MissionAboard::Nothing;
    assert_eq!(rig.next_step(), DispatchStep::Wait(WaitReason::Unsure(1)));
}

#[test]
fn a_job_that_cannot_be_flown_from_here_does_not_hold_up_another() {
    let mut rig = DispatchRig::new();
    rig.aircraft.block_job(
        &rig.jobs[&1],
        rig.aircraft.contact.launch_context().unwrap(),
        "in a barn".into(),
    );
    assert_eq!(
        rig.next_step(),
        DispatchStep::Wait(WaitReason::Blocked(1, "in a barn".into()))
    );
    rig.add_job(2);
    assert_eq!(
        rig.next_step(),
        upload(SortieRef {
            job: 2,
            plan: 20,
            sortie: 1
        })
    );
}

#[test]
fn another_stations_mission_or_the_setting_makes_it_wait_for_the_crew() {
    let mut foreign = DispatchRig::new();
    foreign.aircraft.record.aboard = MissionAboard::Foreign;
    let mut manual = DispatchRig::new();
    manual.aircraft.settings.automatic = false;
    for (mut rig, reason) in [
        (foreign, WaitReason::ForeignMission),
        (manual, WaitReason::NotRequested(1)),
    ] {
        assert_eq!(rig.next_step(), DispatchStep::Wait(reason));
        rig.aircraft.on_upload_requested(SortieRequest {
            job: 1,
            sortie: None,
        });
        assert_eq!(rig.next_step(), upload(FIRST));
    }
}

#[test]
fn a_smaller_capacity_means_a_new_plan() {
    let mut rig = DispatchRig::new();
    rig.aircraft.contact.set_capacity(Some(40));
    assert!(matches!(
        rig.next_step(),
        DispatchStep::Plan(
            1,
            LaunchContext {
                capacity: Some(40),
                ..
            }
        )
    ));
}
