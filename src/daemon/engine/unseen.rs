//! Works out whether the aircraft could have flown its sortie while nobody was listening.

use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::Engine;
use crate::job::Surveyor;
use crate::link::Vehicle;
use crate::mission::Autopilot;
use crate::store::{Aboard, Load, Sighting};

const SAVE_EVERY: Duration = Duration::from_secs(5);
/// ArduPilot updates its count of flight time some time after a landing.
const COUNT_EVERY: Duration = Duration::from_secs(10);
const CLOCK_JUMP_S: f64 = 30.0;

/// The parameter that changes whenever the aircraft flies, and survives a reboot.
pub fn flight_counter(autopilot: Autopilot) -> &'static str {
    match autopilot {
        Autopilot::ArduPilot => "STAT_FLTTIME",
        Autopilot::Px4 => "COM_FLIGHT_UUID",
    }
}

pub fn is_flight_counter(name: &str) -> bool {
    [Autopilot::ArduPilot, Autopilot::Px4].map(flight_counter).contains(&name)
}

pub fn sighting(vehicle: Option<&Vehicle>, flight_counter: Option<f64>) -> Sighting {
    let since_boot_ms = vehicle.and_then(|vehicle| vehicle.position).map(|position| position.since_boot_ms);
    Sighting { at: Timestamp::now(), since_boot_ms, flight_counter }
}

/// How long the sortie aboard has gone unwatched since it was last confirmed.
#[derive(Debug, Default)]
pub struct Absence {
    breaks: u64,
    by_our_clock_s: Option<f64>,
    by_its_clock_s: Option<f64>,
    counted_at: Option<Instant>,
}

impl Absence {
    pub fn begin(&mut self) {
        *self = Self { breaks: self.breaks + 1, ..Self::default() };
    }

    /// For a break that left the aircraft in sight.
    pub fn count_break(&mut self) {
        self.breaks += 1;
    }

    pub fn end(&mut self) {
        (self.by_our_clock_s, self.by_its_clock_s) = (Some(0.0), Some(0.0));
    }

    /// Whether contact has held since a sortie was last confirmed.
    pub fn is_over(&self) -> bool {
        self.seconds() == 0.0
    }

    /// Counts the breaks in contact, so that one in the course of a transfer can be told.
    pub fn breaks(&self) -> u64 {
        self.breaks
    }

    /// Only the first sighting by each clock counts: from then on the aircraft is watched again.
    fn measure(&mut self, before: &Sighting, after: &Sighting) {
        let wall_s = after.at.duration_since(before.at).as_secs_f64();
        // A clock that has gone backwards rules nothing out.
        self.by_our_clock_s.get_or_insert(if wall_s < 0.0 { f64::INFINITY } else { wall_s });
        if let Some((before, after)) = before.since_boot_ms.zip(after.since_boot_ms) {
            self.by_its_clock_s.get_or_insert(f64::from(after.saturating_sub(before)) / 1000.0);
        }
    }

    pub fn seconds(&self) -> f64 {
        self.by_our_clock_s.unwrap_or(f64::INFINITY).max(self.by_its_clock_s.unwrap_or(0.0))
    }

    /// The autopilot's counter decides. Without one, only a time too short for a flight rules it out.
    fn may_hide_a_flight(&self, counters: Option<(f64, f64)>, shortest_flight_s: f64) -> bool {
        !self.is_over()
            && counters.map_or(self.seconds() >= shortest_flight_s, |(before, after)| before != after)
    }
}

impl Engine {
    pub(super) fn note_sighting(&mut self, vehicle: &Vehicle) {
        let Aboard::Sortie(load) = &mut self.dispatcher.aboard else { return };
        let now = sighting(Some(vehicle), load.last_seen.flight_counter);
        self.absence.measure(&load.last_seen, &now);
        if self.dispatcher.confirmed && !vehicle.armed {
            load.last_seen = now;
        }
    }

    /// Records an unsure flight if there may have been one, and says whether it did.
    pub(super) fn ask_about_unseen_flight(
        &mut self,
        load: &Load,
        counter: Option<f64>,
    ) -> anyhow::Result<bool> {
        let surveyor = Surveyor::new(self.store.plan(load.plan)?, load.sortie)?;
        let counters = load.last_seen.flight_counter.zip(counter);
        let may_have_flown =
            self.absence.may_hide_a_flight(counters, surveyor.course.shortest_wet_flight_s());
        if may_have_flown {
            self.record_unseen_flight(load, surveyor);
        }
        Ok(may_have_flown)
    }

    pub(super) fn refresh_flight_counter_if_due(&mut self) {
        let Aboard::Sortie(load) = &self.dispatcher.aboard else { return };
        let is_due = self.absence.counted_at.is_none_or(|at| at.elapsed() >= COUNT_EVERY);
        if !is_due || !self.dispatcher.confirmed || load.last_seen.flight_counter.is_none() {
            return;
        }
        self.absence.counted_at = Some(Instant::now());
        let (link, name, breaks) = (self.link.clone(), flight_counter(load.autopilot), self.absence.breaks);
        self.after(async move { link.parameters(vec![name.to_owned()]).await }, move |engine, answered| {
            if let (Aboard::Sortie(load), Some(&count)) = (&mut engine.dispatcher.aboard, answered.get(name))
                && engine.absence.breaks == breaks
            {
                load.last_seen.flight_counter = Some(count);
            }
            Ok(())
        });
    }

    /// A change of mission is saved at once, a mere sighting now and then.
    pub(super) fn save_aboard_if_due(&mut self) -> anyhow::Result<()> {
        let (aboard, (saved, at)) = (&self.dispatcher.aboard, &self.saved_aboard);
        let is_same_sortie = matches!((aboard, saved), (Aboard::Sortie(a), Aboard::Sortie(b)) if (a.plan, a.sortie) == (b.plan, b.sortie));
        if aboard != saved && (!is_same_sortie || at.elapsed() >= SAVE_EVERY) {
            self.store.set_aboard(aboard)?;
            self.saved_aboard = (aboard.clone(), Instant::now());
        }
        Ok(())
    }
}

/// Notices when the calendar clock is set. No timeout depends on it, but the record's times do.
pub struct ClockWatch(Timestamp, Instant);

impl ClockWatch {
    pub fn start() -> Self {
        Self(Timestamp::now(), Instant::now())
    }

    pub fn jump(&mut self) -> Option<String> {
        let before = std::mem::replace(self, Self::start());
        let jump_s = self.0.duration_since(before.0).as_secs_f64() - (self.1 - before.1).as_secs_f64();
        (jump_s.abs() > CLOCK_JUMP_S)
            .then(|| format!("The computer's clock jumped by {jump_s:+.0} s; times in the spray record from before then are off by that"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn absence(wall_s: i64, boot_ms: u32) -> Absence {
        let sighting = |second, since_boot_ms| Sighting {
            at: Timestamp::from_second(second).unwrap(),
            since_boot_ms,
            flight_counter: None,
        };
        let mut absence = Absence::default();
        absence.measure(&sighting(1000, Some(50_000)), &sighting(1000 + wall_s, Some(boot_ms)));
        absence
    }

    #[test]
    fn without_a_counter_only_a_short_absence_rules_out_a_flight() {
        assert!(!absence(5, 55_000).may_hide_a_flight(None, 30.0));
        assert!(absence(90, 4000).may_hide_a_flight(None, 30.0));
        assert!(absence(5, 500_000).may_hide_a_flight(None, 30.0));
        assert!(absence(-3600, 4000).may_hide_a_flight(None, 30.0));
    }

    #[test]
    fn an_unchanged_counter_lets_a_battery_swap_pass() {
        assert!(!absence(300, 4000).may_hide_a_flight(Some((840.0, 840.0)), 30.0));
        assert!(absence(300, 4000).may_hide_a_flight(Some((840.0, 1100.0)), 30.0));
    }

    #[test]
    fn a_clock_that_is_set_is_reported_once() {
        let mut clock = ClockWatch(Timestamp::now() + Duration::from_secs(3600), Instant::now());
        assert!(clock.jump().unwrap().contains("-3600 s"));
        assert_eq!(clock.jump(), None);
    }
}
