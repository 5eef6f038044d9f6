//! Works out whether the aircraft could have flown while it was out of contact.
//!
//! Each autopilot has a parameter that rises when it flies and survives a reboot: seconds in the
//! air on ArduPilot, and a count of flights on PX4. If that has risen by more than the flights in
//! the record explain, there was another. Without a reading, only the outage's length can tell.

use std::time::Duration;

use crate::mission::Autopilot;
use crate::store::LastSeen;

/// ArduPilot adds up its seconds in the air as it goes, but shows and saves them only every 30 s.
const MAX_ARDUPILOT_COUNTER_LAG_S: f64 = 31.0;
/// By this long after a landing, the counter has caught up.
pub const MAX_COUNTER_DELAY: Duration = Duration::from_secs(35);
/// Arming and disarming are each reported up to a heartbeat late.
const MAX_ARMED_TIME_ERROR_S: f64 = 2.0;

pub fn flight_counter_name(autopilot: Autopilot) -> &'static str {
    match autopilot {
        Autopilot::ArduPilot => "STAT_FLTTIME",
        Autopilot::Px4 => "COM_FLIGHT_UUID",
    }
}

pub fn is_flight_counter(name: &str) -> bool {
    name == flight_counter_name(Autopilot::ArduPilot) || name == flight_counter_name(Autopilot::Px4)
}

/// The most that a flight of this length adds to the counter.
pub fn max_counter_rise(autopilot: Autopilot, armed_s: f64) -> f64 {
    match autopilot {
        Autopilot::ArduPilot => armed_s + MAX_ARMED_TIME_ERROR_S,
        Autopilot::Px4 => 1.0,
    }
}

/// The most that the counter can be behind just after a landing.
fn max_counter_lag(autopilot: Autopilot) -> f64 {
    match autopilot {
        Autopilot::ArduPilot => MAX_ARDUPILOT_COUNTER_LAG_S,
        // It counts as it disarms.
        Autopilot::Px4 => 0.0,
    }
}

/// Makes `count` the reading that later ones are compared with. All flights up to it must be in
/// the record.
pub fn accept_counter_reading(
    last_seen: &mut LastSeen,
    autopilot: Autopilot,
    count: f64,
    has_caught_up: bool,
) {
    let still_to_come = match last_seen.flight_counter {
        _ if has_caught_up => 0.0,
        Some(last_count) => last_count + last_seen.may_rise - count,
        None => f64::INFINITY,
    };
    last_seen.may_rise = still_to_come.clamp(0.0, max_counter_lag(autopilot));
    last_seen.flight_counter = Some(count);
}

/// A time out of contact, in which the aircraft could have flown the mission that we put on it.
#[derive(Debug, Default)]
pub struct LinkOutage {
    by_our_clock_s: Option<f64>,
    by_its_clock_s: Option<f64>,
}

impl LinkOutage {
    /// Only the first sighting by each clock counts, as the outage ends there.
    pub fn measure(&mut self, before: &LastSeen, after: &LastSeen) {
        let mut calendar_s = after.at.duration_since(before.at).as_secs_f64();
        // A clock that has gone backwards rules nothing out.
        if calendar_s < 0.0 {
            calendar_s = f64::INFINITY;
        }
        self.by_our_clock_s.get_or_insert(calendar_s);
        if let (Some(before_ms), Some(after_ms)) = (before.since_boot_ms, after.since_boot_ms) {
            let elapsed_s = f64::from(after_ms.saturating_sub(before_ms)) / 1000.0;
            self.by_its_clock_s.get_or_insert(elapsed_s);
        }
    }

    /// `count` is the flight counter as it was read after the outage.
    pub fn may_hide_a_flight(
        &self,
        before: &LastSeen,
        autopilot: Autopilot,
        count: Option<f64>,
        min_flight_s: f64,
    ) -> bool {
        let by_our_clock_s = self.by_our_clock_s.unwrap_or(f64::INFINITY);
        let by_its_clock_s = self.by_its_clock_s.unwrap_or(0.0);
        let is_long_enough = by_our_clock_s.max(by_its_clock_s) >= min_flight_s;
        let (Some(last_count), Some(count)) = (before.flight_counter, count) else {
            return is_long_enough;
        };
        let rise = count - last_count;
        if (0.0..=before.may_rise).contains(&rise) {
            return false;
        }
        // It may be the late count of a flight that we never saw, before this sortie was uploaded.
        let may_be_late = autopilot == Autopilot::ArduPilot
            && (0.0..=MAX_ARDUPILOT_COUNTER_LAG_S).contains(&rise);
        is_long_enough || !may_be_late
    }
}

#[cfg(test)]
mod tests {
    use jiff::Timestamp;

    use super::*;
    use crate::mission::Autopilot::{ArduPilot, Px4};

    fn sighting(second: i64, since_boot_ms: u32, flight_counter: Option<f64>) -> LastSeen {
        let at = Timestamp::from_second(second).unwrap();
        LastSeen {
            at,
            since_boot_ms: Some(since_boot_ms),
            flight_counter,
            may_rise: 0.0,
        }
    }

    fn hides_a_flight(before: LastSeen, autopilot: Autopilot, after: LastSeen) -> bool {
        let mut outage = LinkOutage::default();
        outage.measure(&before, &after);
        outage.may_hide_a_flight(&before, autopilot, after.flight_counter, 30.0)
    }

    #[test]
    fn without_a_counter_only_a_short_outage_rules_out_a_flight() {
        let before = sighting(1000, 50_000, None);
        let short = sighting(1005, 55_000, None);
        assert!(!hides_a_flight(before, ArduPilot, short));

        let long_with_a_reboot = sighting(1090, 4000, None);
        let long_by_its_clock = sighting(1005, 500_000, None);
        let our_clock_set_back = sighting(-2600, 4000, None);
        for after in [long_with_a_reboot, long_by_its_clock, our_clock_set_back] {
            assert!(hides_a_flight(before, ArduPilot, after), "{after:?}");
        }
    }

    #[test]
    fn an_unchanged_counter_lets_a_battery_swap_pass() {
        for (autopilot, flown) in [(ArduPilot, 850.0), (Px4, 841.0)] {
            let before = sighting(1000, 50_000, Some(840.0));
            assert!(!hides_a_flight(
                before,
                autopilot,
                sighting(1300, 4000, Some(840.0))
            ));
            assert!(hides_a_flight(
                before,
                autopilot,
                sighting(1300, 4000, Some(flown))
            ));
        }
    }

    #[test]
    fn px4s_counter_is_never_late_so_one_more_is_a_flight() {
        let mut before = sighting(1000, 50_000, None);
        accept_counter_reading(&mut before, Px4, 7.0, false);
        assert!(hides_a_flight(
            before,
            Px4,
            sighting(1100, 150_000, Some(8.0))
        ));
    }

    #[test]
    fn the_counter_may_rise_late_by_what_the_last_flight_has_not_added_yet() {
        let mut before = sighting(1000, 50_000, Some(700.0));
        before.may_rise = max_counter_rise(ArduPilot, 158.0);
        accept_counter_reading(&mut before, ArduPilot, 840.0, false);
        assert!(!hides_a_flight(
            before,
            ArduPilot,
            sighting(1300, 4000, Some(858.0))
        ));
        assert!(hides_a_flight(
            before,
            ArduPilot,
            sighting(1300, 4000, Some(868.0))
        ));
        accept_counter_reading(&mut before, ArduPilot, 840.0, true);
        assert!(hides_a_flight(
            before,
            ArduPilot,
            sighting(1300, 4000, Some(858.0))
        ));
    }
}
