use super::*;
use crate::samples::{FRAME, two_pass_sortie};
use crate::site::AboveSea;

fn layer(origin: &str, text: &str) -> SettingsLayer {
    SettingsLayer::new(origin, text.parse().unwrap())
}

fn with_sidecar(text: &str) -> Result<JobSettings, String> {
    let layers = JobLayers {
        config_file: layer(
            "swathe.toml",
            "spray = { width_m = 4, speed_mps = 4, margin_m = 4 }",
        ),
        command_line: layer("--set", "spray.speed_mps = 6"),
        ..JobLayers::default()
    };
    layers
        .resolve(&layer("north.toml", text), &SettingsLayer::default())
        .map_err(|error| error.to_string())
}

#[test]
fn a_sidecar_overrides_the_file_and_yields_to_the_command_line() {
    let spray = with_sidecar("spray = { width_m = 5.5, speed_mps = 5 }")
        .unwrap()
        .spray;
    assert_eq!(
        (spray.margin_m, spray.width_m, spray.speed_mps),
        (4.0, 5.5, 6.0)
    );
}

#[test]
fn a_refusal_names_the_file_and_the_key() {
    for (text, start) in [
        (
            "spray.widht_m = 5",
            "north.toml: spray.widht_m: unknown key",
        ),
        ("vehicle.tank = 5", "north.toml: vehicle.tank: unknown key"),
        (
            "vehicle = { pump = 'servo', tank_l = 'big' }",
            "north.toml: vehicle.tank_l: invalid type",
        ),
        ("spray.width_m = -5", "north.toml: spray.width_m is -5"),
        ("spray.width_m = nan", "north.toml: spray.width_m is NaN"),
        (
            "site.home.lat = 5",
            "north.toml: site.home: missing field `lon`",
        ),
        (
            "link.url = 'tcp:127.0.0.1:1'",
            "north.toml: link is not a setting of a job",
        ),
        (
            "vehicle = { autopilot = 'px4', pump = 'servo' }",
            "north.toml: vehicle.autopilot does not suit",
        ),
    ] {
        let refusal = with_sidecar(text).unwrap_err();
        assert!(refusal.starts_with(start), "{refusal}");
    }
}

#[test]
fn a_curve_that_cannot_be_used_is_refused() {
    for (text, words) in [
        (
            "flow_curve = [1000, 0]",
            "vehicle.flow_curve: must be a list of pairs",
        ),
        (
            "flow_curve = [[1000, 0, 1], [2000, 4, 1]]",
            "vehicle.flow_curve: must be a list of pairs",
        ),
        (
            "flow_curve = [[1000, 0]]",
            "vehicle.flow_curve needs at least two points",
        ),
        ("pump = 'script'", "needs vehicle.flow_curve"),
        (
            "flow_curve = [[1000, 4], [2000, 0]], pump = 'script'",
            "from power-on",
        ),
        (
            "flow_curve = [[1000, 4], [2000, 0]], pump = 'servo'",
            "would never stop",
        ),
        (
            "flow_curve = [[1000, 1], [2000, 4]], autopilot = 'px4'",
            "would never stop",
        ),
        (
            "flow_curve = [[1000, 0], [2200, 4]], pump = 'actuator'",
            "signal of 2200",
        ),
    ] {
        let refusal = with_sidecar(&format!("vehicle = {{ {text} }}")).unwrap_err();
        assert!(
            refusal.starts_with("north.toml") && refusal.contains(words),
            "{refusal}"
        );
    }
    assert_eq!(
        with_sidecar("vehicle.flow_curve = []")
            .unwrap()
            .vehicle
            .equipment
            .flow_curve,
        None
    );
}

fn at_rate(vehicle: &str, rate: f64, speed: &str) -> Result<JobSettings, String> {
    let text = format!(
        "vehicle = {{ {vehicle} }}\nspray = {{ rate_l_per_ha = {rate}, speed_mps = {speed} }}"
    );
    let resolved =
        JobLayers::default().resolve(&layer("north.toml", &text), &SettingsLayer::default());
    resolved.map_err(|error| error.to_string())
}

#[test]
fn a_flow_beyond_the_pump_is_refused_with_a_speed_that_is_then_accepted() {
    for limit in [0, 4, 8] {
        let vehicle =
            format!("flow_curve = [[1200, 1.3], [2000, 4.5]], max_flow_l_per_min = {limit}");
        for rate in [2.2, 3.0, 7.7, 8.6, 30.1, 37.5, 61.0, 100.0, 260.0] {
            let refusal = at_rate(&vehicle, rate, "5").unwrap_err();
            let (_, speed) = refusal.split_once("the speed to ").expect(&refusal);
            assert!(
                at_rate(&vehicle, rate, speed.trim_end_matches(" m/s")).is_ok(),
                "{refusal}"
            );
        }
        for rate in [1.0, 400.0] {
            assert!(
                at_rate(&vehicle, rate, "5")
                    .unwrap_err()
                    .contains("no speed would help")
            );
        }
    }
    let straight = "flow_curve = [[1000, 0], [2000, 4.5]]";
    assert!(at_rate(straight, 30.0, "5").is_ok());
    assert!(
        at_rate(straight, 0.3, "5")
            .unwrap_err()
            .contains("at least 0.09 L/min")
    );
}

/// The highest value that any pump item of the sample sortie has at `parameter`.
fn on_level(vehicle: &str, rate: f64, autopilot: Autopilot, parameter: usize) -> f32 {
    let settings = at_rate(vehicle, rate, "5").unwrap();
    let encoder = settings.encoder(autopilot).unwrap();
    let projection = FRAME.projection().unwrap();
    let mission = encoder
        .encode(&two_pass_sortie(), AboveSea(0.0), &projection)
        .unwrap();
    mission
        .items
        .iter()
        .filter(|item| item.command == encoder.pump_off().command)
        .map(|item| item.params[parameter])
        .fold(f32::MIN, f32::max)
}

#[test]
fn the_rate_sets_the_pump_only_with_a_curve() {
    let curve = "flow_curve = [[1000, 0], [2000, 4.5]]";
    let servo = format!("pump = 'servo', {curve}");
    assert_eq!(
        [9.0, 15.0].map(|rate| on_level(&servo, rate, Autopilot::ArduPilot, 1)),
        [1300.0, 1500.0]
    );
    assert_eq!(
        [7.5, 22.5].map(|rate| on_level(curve, rate, Autopilot::Px4, 0)),
        [-0.5, 0.5]
    );
    assert_eq!(
        on_level("pump = 'servo'", 9.0, Autopilot::ArduPilot, 1),
        2000.0
    );
}

#[test]
fn a_curve_is_stored_as_its_pairs() {
    let settings = with_sidecar("vehicle.flow_curve = [[1000, 0], [2000, 4.5]]").unwrap();
    let stored = serde_json::to_value(&settings).unwrap();
    assert_eq!(
        stored["vehicle"]["flow_curve"],
        serde_json::json!([[1000.0, 0.0], [2000.0, 4.5]])
    );
    assert_eq!(
        serde_json::from_value::<JobSettings>(stored).unwrap(),
        settings
    );
}

#[test]
fn values_with_one_plain_meaning_are_taken() {
    let settings =
        with_sidecar("vehicle.autopilot = 'PX4'\nrecord.registration_number = 18231").unwrap();
    assert_eq!(
        settings.vehicle.equipment.autopilot.fixed(),
        Some(Autopilot::Px4)
    );
    assert_eq!(settings.record.registration_number, "18231");
}
