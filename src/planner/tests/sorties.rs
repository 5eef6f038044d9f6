//! Jobs of more than one flight.

use super::*;

fn field() -> Site {
    site([polygon(&[
        (10.0, 0.0),
        (170.0, 10.0),
        (160.0, 120.0),
        (0.0, 100.0),
    ])])
}

fn assert_same_ground(split: &Plan, whole: &Plan) {
    assert_near(sprayed_m(split), sprayed_m(whole), 1e-6);
    assert_near(split.coverage.missed_pct, whole.coverage.missed_pct, 0.01);
    assert_near(split.coverage.double_pct, whole.coverage.double_pct, 0.01);
}

#[test]
fn the_tank_divides_a_job_into_the_fewest_loads() {
    let (whole, split) = (
        planned(&field(), &unlimited()),
        planned(&field(), &with(|s| s.aircraft.tank_l = 7.0)),
    );
    assert_eq!(
        split.sorties.len() as f64,
        (whole.sorties[0].litres / 7.0).ceil()
    );
    assert!(split.sorties.iter().all(|sortie| sortie.litres <= 7.0));
    assert_same_ground(&split, &whole);
}

#[test]
fn a_swath_longer_than_a_tank_lasts_is_cut_without_gap_or_overlap() {
    let strip = site([rectangle(0.0, 0.0, 900.0, 10.0)]);
    let split = planned(&strip, &with(|settings| settings.aircraft.tank_l = 3.0));
    assert_eq!(split.sorties.len(), 5);
    assert_same_ground(&split, &planned(&strip, &unlimited()));
}

#[test]
fn a_full_tank_shortens_a_flight() {
    let longest = |tank_l| {
        let plan = planned(
            &field(),
            &with(|s| (s.aircraft.endurance_min, s.aircraft.tank_l) = (10.0, tank_l)),
        );
        plan.sorties
            .iter()
            .map(|sortie| sortie.seconds)
            .fold(0.0, f64::max)
    };
    assert!((420.0..=480.0).contains(&longest(0.0)), "{}", longest(0.0));
    assert!(longest(9.0) < 360.0, "{}", longest(9.0));
}

#[test]
fn holding_for_the_pump_is_timed_once_for_each_pass_that_is_flown() {
    for endurance_min in [0.0, 6.0] {
        let settings = |hold_s| {
            with(|s| (s.aircraft.endurance_min, s.allowance.hold_s) = (endurance_min, hold_s))
        };
        let [plain, holding] = [0.0, 3.0].map(|hold_s| planned(&field(), &settings(hold_s)));
        if endurance_min == 0.0 {
            let passes = plain.route.len() as f64;
            assert_near(
                holding.sorties[0].seconds - plain.sorties[0].seconds,
                3.0 * passes,
                1e-6,
            );
        } else {
            assert!(
                holding
                    .sorties
                    .iter()
                    .all(|sortie| sortie.seconds <= 48.0 * endurance_min)
            );
        }
    }
}

#[test]
fn short_legs_are_timed_at_the_crawl_that_an_autopilot_flies_them() {
    let fix = |step: u8| track::Point3 {
        at: Coord {
            x: f64::from(step),
            y: 0.02 * f64::from(step).powi(2),
        },
        z: 3.0,
    };
    let arc: Vec<_> = (0..=10).map(fix).collect();
    assert_near(motion::Motion::new(&unlimited()).track_s(&arc), 21.0, 0.5);
}

#[test]
fn no_mission_outgrows_the_autopilot_even_on_a_lap_over_hills() {
    let site = Site {
        terrain: terrain(|point| 3.0 * (point.x / 15.0).sin() * (point.y / 20.0).cos()),
        ..field()
    };
    let settings =
        |max_items| with(|s| (s.aircraft.max_items, s.spray.edge_pass) = (max_items, true));
    let split = planned(&site, &settings(60));
    assert!(split.sorties.iter().all(|sortie| items(sortie) <= 60));
    assert!(split.sorties.iter().any(|sortie| items(sortie) > 55));
    assert_same_ground(&split, &planned(&site, &settings(0)));
}

#[test]
fn a_field_out_of_range_is_refused_with_the_numbers() {
    let message = refusal(
        &site([rectangle(3000.0, 0.0, 3050.0, 20.0)]),
        &PlannerSettings::default(),
    );
    assert!(
        message.contains("\"F1\" is out of range") && message.contains("leaves 14.4 min"),
        "{message}"
    );
}

#[test]
fn threads_do_not_change_the_plan() {
    let mut site = field();
    site.fields[0]
        .outline
        .interiors_push(rectangle(60.0, 40.0, 80.0, 60.0).into_inner().0);
    for order in [OrderMethod::Colony, OrderMethod::Paper] {
        let settings = with(|s| (s.aircraft.tank_l, s.search.order) = (9.0, order));
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| planned(&site, &settings))
        };
        assert!(on(1) == on(5));
    }
}

#[test]
fn the_observer_hears_of_every_stage_in_order() {
    let heard = std::sync::Mutex::new(Vec::new());
    let observer = |stage, share: f64| {
        heard
            .lock()
            .unwrap()
            .push((stage, (0.0..=1.0).contains(&share)))
    };
    plan(
        &field(),
        &PlannerSettings::default(),
        PlannerInput {
            observer: Some(&observer),
            ..PlannerInput::default()
        },
    )
    .unwrap();
    let mut heard = heard.into_inner().unwrap();
    heard.dedup();
    assert_eq!(
        heard,
        [
            PlanningStage::Swaths,
            PlanningStage::Order,
            PlanningStage::Sorties,
            PlanningStage::Check
        ]
        .map(|stage| (stage, true))
    );
}
