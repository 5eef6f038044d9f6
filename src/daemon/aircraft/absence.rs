//! Works out whether the aircraft could have flown while nobody was listening.

use std::time::Duration;

use crate::mission::Autopilot;
use crate::store::LastSeen;

/// ArduPilot adds up its seconds in the air as it goes, but shows and saves them only every 30 s.
const ARDUPILOT_MAX_LAG_S: f64 = 31.0;
/// By this long after a landing, the counter has caught up.
pub const COUNTER_SETTLES: Duration = Duration::from_secs(35);
/// Arming and disarming are heard up to a heartbeat late.
const HEARING_SLACK_S: f64 = 2.0;

/// The parameter that changes whenever the aircraft flies, and survives a reboot.
pub fn flight_counter(autopilot: Autopilot) -> &'static str {
    match autopilot {
        Autopilot::ArduPilot => "STAT_FLTTIME",
        Autopilot::Px4 => "COM_FLIGHT_UUID",
    }
}

pub fn is_flight_counter(name: &str) -> bool {
    [Autopilot::ArduPilot, Autopilot::Px4]
        .map(flight_counter)
        .contains(&name)
}

/// The most that a flight of this length adds to the counter.
pub fn counted_for(autopilot: Autopilot, armed_s: f64) -> f64 {
    match autopilot {
        Autopilot::ArduPilot => armed_s + HEARING_SLACK_S,
        Autopilot::Px4 => 1.0,
    }
}

/// The most that the counter can be behind just after a landing.
fn max_lag(autopilot: Autopilot) -> f64 {
    match autopilot {
        Autopilot::ArduPilot => ARDUPILOT_MAX_LAG_S,
        // It counts as it disarms.
        Autopilot::Px4 => 0.0,
    }
}

/// Takes a reading of the counter that hides no flight.
pub fn take_count(seen: &mut LastSeen, autopilot: Autopilot, count: f64, has_settled: bool) {
    let unspent = seen
        .flight_counter
        .map_or(f64::INFINITY, |before| before + seen.may_rise - count);
    seen.may_rise = if has_settled {
        0.0
    } else {
        unspent.clamp(0.0, max_lag(autopilot))
    };
    seen.flight_counter = Some(count);
}

/// A time in which the aircraft was not heard, and could have flown the mission that we put on it.
#[derive(Debug, Default)]
pub struct Absence {
    by_our_clock_s: Option<f64>,
    by_its_clock_s: Option<f64>,
}

impl Absence {
    /// Only the first sighting by each clock counts: from then on the aircraft is watched again.
    pub fn measure(&mut self, before: &LastSeen, after: &LastSeen) {
        let calendar_s = after.at.duration_since(before.at).as_secs_f64();
        // A clock that has gone backwards rules nothing out.
        self.by_our_clock_s.get_or_insert(if calendar_s < 0.0 {
            f64::INFINITY
        } else {
            calendar_s
        });
        if let Some((before, after)) = before.since_boot_ms.zip(after.since_boot_ms) {
            self.by_its_clock_s
                .get_or_insert(f64::from(after.saturating_sub(before)) / 1000.0);
        }
    }

    /// The autopilot's counter decides. Without one, only a time too short for a flight rules it out.
    pub fn may_hide_a_flight(
        &self,
        before: &LastSeen,
        autopilot: Autopilot,
        count: Option<f64>,
        shortest_flight_s: f64,
    ) -> bool {
        let seconds = self
            .by_our_clock_s
            .unwrap_or(f64::INFINITY)
            .max(self.by_its_clock_s.unwrap_or(0.0));
        let is_long_enough = seconds >= shortest_flight_s;
        let Some((last_count, count)) = before.flight_counter.zip(count) else {
            return is_long_enough;
        };
        let rise = count - last_count;
        if (0.0..=before.may_rise).contains(&rise) {
            return false;
        }
        // The late count of a flight that we never heard of, before this sortie went up.
        let may_be_late =
            autopilot == Autopilot::ArduPilot && (0.0..=ARDUPILOT_MAX_LAG_S).contains(&rise);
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
        let mut absence = Absence::default();
        absence.measure(&before, &after);
        absence.may_hide_a_flight(&before, autopilot, after.flight_counter, 30.0)
    }

    #[test]
    fn without_a_counter_only_a_short_absence_rules_out_a_flight() {
        let after = |second, since_boot_ms| {
            hides_a_flight(
                sighting(1000, 50_000, None),
                ArduPilot,
                sighting(second, since_boot_ms, None),
            )
        };
        assert!(!after(1005, 55_000));
        assert!(after(1090, 4000) && after(1005, 500_000) && after(-2600, 4000));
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
        take_count(&mut before, Px4, 7.0, false);
        assert!(hides_a_flight(
            before,
            Px4,
            sighting(1100, 150_000, Some(8.0))
        ));
    }

    #[test]
    fn the_counter_may_rise_late_by_what_the_last_flight_has_not_added_yet() {
        let mut before = sighting(1000, 50_000, Some(700.0));
        before.may_rise = counted_for(ArduPilot, 158.0);
        take_count(&mut before, ArduPilot, 840.0, false);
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
        take_count(&mut before, ArduPilot, 840.0, true);
        assert!(hides_a_flight(
            before,
            ArduPilot,
            sighting(1300, 4000, Some(858.0))
        ));
    }
}
