//! Thousands of transfers over a bad radio.

use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::rig::{AUTOPILOTS, LinkRig, RADIO, mission};
use crate::link::{MissionType, TransferError};
use crate::mission::Autopilot;

const TRANSFERS: u64 = 1000;

/// An aircraft that holds an old mission of the same length as the new one, behind a radio that
/// also repeats, reorders and garbles one frame in thirty each.
fn rig_with_old_mission(autopilot: Autopilot, count: usize, flags: &str) -> LinkRig {
    let mut clean = LinkRig::new(autopilot, "");
    clean
        .upload(MissionType::Mission, &mission(autopilot, count, 7))
        .unwrap();
    let mut rig = LinkRig::new(autopilot, &format!("--baud 57600 --noise 0.033 {flags}"));
    rig.station.aircraft.missions.mission = clean.station.aircraft.missions.mission;
    rig.records_sent = false;
    rig
}

#[test]
fn at_20_percent_loss_99_percent_of_transfers_complete() {
    for autopilot in AUTOPILOTS {
        let items = mission(autopilot, 40, 0);
        let mut failures = Vec::new();
        for seed in 0..TRANSFERS {
            let flags = format!("--round-trip-ms 80 --loss 0.2 --seed {seed}");
            let mut rig = rig_with_old_mission(autopilot, 40, &flags);
            match rig.upload(MissionType::Mission, &items) {
                Ok(()) => assert!(
                    rig.holds(&items),
                    "a false success: {autopilot}, seed {seed}"
                ),
                Err(error) => failures.push(error),
            }
        }
        println!(
            "{autopilot}: {} of {TRANSFERS} failed: {failures:?}",
            failures.len()
        );
        assert!(failures.len() as u64 * 100 <= TRANSFERS);
    }
}

#[test]
fn through_loss_delay_reboots_and_bad_memory_success_is_never_false() {
    for autopilot in AUTOPILOTS {
        let mut successes = 0;
        let mut reboots = 0;
        let mut mismatches = 0;
        for seed in 0..TRANSFERS {
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            let loss = random.random_range(0.0..=0.3);
            let round_trip = random.random_range(0..400);
            let memory = if random.random_bool(0.2) {
                "--wrong-coordinate"
            } else {
                ""
            };
            let flags =
                format!("--loss {loss} --round-trip-ms {round_trip} --seed {seed} {memory}");
            let items = mission(autopilot, random.random_range(5..40), 0);
            let mut rig = rig_with_old_mission(autopilot, items.len(), &flags);
            let reboot_at = rig.now + Duration::from_secs_f64(random.random_range(0.0..20.0));
            rig.begin_upload(MissionType::Mission, &items);
            rig.run_until(|rig| rig.now >= reboot_at || !rig.answers.is_empty());
            rig.order("reboot");
            match rig.finish() {
                Ok(()) if rig.holds(&items) => successes += 1,
                Ok(()) => panic!("a false success: {autopilot}, {flags}"),
                Err(TransferError::Rebooted) => reboots += 1,
                Err(TransferError::Mismatch { .. }) => mismatches += 1,
                Err(error) => assert!(!error.is_lasting(), "{error}: {autopilot}, {flags}"),
            }
        }
        println!(
            "{autopilot}: {successes} succeeded, {reboots} met a reboot, {mismatches} mismatched"
        );
        assert!(successes > 200 && reboots > 100 && mismatches > 10);
    }
}

/// The simulated seconds that an upload with its read-back takes.
fn seconds_for(autopilot: Autopilot, count: usize, flags: &str) -> f64 {
    let mut rig = LinkRig::new(autopilot, flags);
    let start = rig.now;
    rig.upload(MissionType::Mission, &mission(autopilot, count, 0))
        .unwrap();
    (rig.now - start).as_secs_f64()
}

#[test]
fn items_travel_ahead_so_that_a_transfer_takes_fewer_round_trips_than_it_has_steps() {
    let round_trip_s = 0.08;
    assert!(seconds_for(Autopilot::ArduPilot, 300, RADIO) / round_trip_s < 150.0);
    assert!(seconds_for(Autopilot::Px4, 300, RADIO) / round_trip_s < 450.0);
}

#[test]
fn a_very_slow_or_very_late_link_is_not_choked_with_repeats() {
    for autopilot in AUTOPILOTS {
        for flags in [
            "--baud 9600 --round-trip-ms 100",
            "--baud 57600 --round-trip-ms 1200",
        ] {
            let clean_s = seconds_for(autopilot, 60, flags);
            let lossy_s = seconds_for(autopilot, 60, &format!("{flags} --loss 0.1"));
            assert!(clean_s < 120.0 && lossy_s < 4.0 * clean_s);
        }
    }
}

/// PX4 chooses its own rates on the ground, so only ArduPilot's are ours to answer for.
#[test]
fn the_telemetry_that_we_ask_for_leaves_the_radio_to_a_transfer() {
    assert!(seconds_for(Autopilot::ArduPilot, 300, RADIO) < 7.65);
}
