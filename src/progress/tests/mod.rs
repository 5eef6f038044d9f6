//! The sample sortie, flown at 5 m/s with the interruptions of a real day.

mod ground;
mod litres;

use geo::{Coord, Vector2DOps};
use jiff::Timestamp;

use super::*;
use crate::samples::two_pass_track;
use crate::site::AboveHome;

/// Distances along the sample sortie, whose items are its waypoints' indices.
const FIRST_PASS_M: f64 = 12.5;
const SECOND_PASS_M: f64 = 117.5;
const END_M: f64 = 233.0;

#[derive(Debug, Clone, Copy, PartialEq)]
enum PumpOutputIs {
    Read,
    /// As a relay's is.
    Hidden,
}

struct TestFlight {
    track: PlannedTrack,
    progress: FlightProgress,
    output: PumpOutputIs,
    is_pump_on: bool,
    sample: FlightSample,
    at_m: f64,
}

impl TestFlight {
    fn new(output: PumpOutputIs) -> Self {
        let sample = FlightSample {
            control: Control::Mission,
            item: Some(0),
            at: Coord::zero(),
            altitude: AboveHome(5.0),
            since_boot_ms: 0,
            is_pump_manual: false,
        };
        let progress = FlightProgress::begin(1, Timestamp::UNIX_EPOCH);
        Self {
            track: two_pass_track(),
            progress,
            output,
            is_pump_on: false,
            sample,
            at_m: 0.0,
        }
        .report()
    }

    fn report(mut self) -> Self {
        self.sample.since_boot_ms += 100;
        if self.output == PumpOutputIs::Read {
            let reading = if self.is_pump_on {
                PumpReading::Running
            } else {
                PumpReading::Stopped
            };
            self.progress
                .tracker
                .on_pump_reading(self.sample.since_boot_ms, reading);
        }
        self.progress.tracker.on_sample(&self.track, self.sample);
        self
    }

    /// Moves half a metre along the course, running the pump's items.
    fn advance(&mut self) {
        let was_on_pass = self.track.is_item_on_pass(self.sample.item.unwrap());
        self.at_m += 0.5;
        let leg = self
            .track
            .legs()
            .iter()
            .position(|leg| leg.span.to_m > self.at_m)
            .unwrap();
        self.sample.item = Some(leg as u16);
        self.sample.at = self.track.legs()[leg].point_at(self.at_m);
        if self.track.is_pass_leg(leg) != was_on_pass {
            self.is_pump_on = !was_on_pass;
        }
    }

    fn fly_to(mut self, metres: f64) -> Self {
        self.sample.control = Control::Mission;
        self.sample.is_pump_manual = false;
        while self.at_m < metres {
            self.advance();
            self = self.report();
        }
        self
    }

    fn skip_telemetry_to(mut self, metres: f64, seconds: u32) -> Self {
        while self.at_m < metres {
            self.advance();
        }
        self.sample.since_boot_ms += 1000 * seconds;
        self
    }

    fn leave(mut self, control: Control) -> Self {
        self.sample.control = control;
        self.report()
    }

    fn stop_pump(mut self) -> Self {
        self.progress.tracker.on_stop_sent();
        self.progress.tracker.on_stop_acknowledged();
        self.is_pump_on = false;
        self.report()
    }

    fn stop_pump_unacknowledged(mut self) -> Self {
        self.progress.tracker.on_stop_sent();
        self.is_pump_on = false;
        self.report()
    }

    fn steer_north(mut self, metres: u32) -> Self {
        for _ in 0..2 * metres {
            self.sample.at.y += 0.5;
            self = self.report();
        }
        self
    }

    fn land(mut self) -> Self {
        self.progress.end(
            &self.track,
            Some(self.sample.since_boot_ms),
            Timestamp::UNIX_EPOCH,
        );
        self
    }

    fn mark(mut self, answer: CrewAnswer) -> Self {
        self.progress
            .mark(&self.track, answer, Timestamp::UNIX_EPOCH);
        self
    }

    fn sprayed_m(&self, how: SprayKind) -> f64 {
        let lines = self.progress.sprayed(&self.track);
        lines
            .iter()
            .filter(|line| line.how == how)
            .map(|line| (line.to - line.from).magnitude())
            .sum()
    }

    /// A flow meter, if there is one, that counts this share of what the pump should give.
    fn read_meter(&mut self, ratio: Option<f64>, released_l: f64) {
        let Some(ratio) = ratio else { return };
        let reading = TankReading {
            sensor: TankSensorKind::FlowMeter,
            used_l: ratio * released_l,
            is_empty: false,
        };
        self.progress.tracker.on_tank_reading(&self.track, reading);
    }

    #[track_caller]
    fn assert_litres(&self, planned_l: f64, by_hand_l: f64) {
        let lines = self.progress.sprayed(&self.track);
        for (how, expected_l) in [
            (SprayKind::AsPlanned, planned_l),
            (SprayKind::ByHand, by_hand_l),
        ] {
            let alike = lines.iter().filter(|line| line.how == how);
            let litres: f64 = alike.map(|line| line.litres).sum();
            assert!((litres - expected_l).abs() < 0.01, "{litres} L {how:?}");
        }
    }

    #[track_caller]
    fn assert_ends(&self, outcome: FlightOutcome, planned_m: f64) {
        assert_eq!(self.progress.outcome, outcome);
        let sprayed_m = self.sprayed_m(SprayKind::AsPlanned);
        assert!(
            (sprayed_m - planned_m).abs() <= 1.0,
            "{sprayed_m} m, with the output {:?}",
            self.output
        );
    }
}
