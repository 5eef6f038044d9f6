//! On a port that listens, each aircraft has an address of its own, and we keep to one.

use std::net::SocketAddr;
use std::time::Duration;

/// When our address has been silent for this long, the aircraft is taken to have moved to the
/// other.
const MAX_SILENCE: Duration = Duration::from_millis(2500);
/// The same, once the other is known to be another aircraft.
const MAX_SILENCE_BESIDE_TWIN: Duration = Duration::from_secs(5);
/// When an aircraft changes its address, frames from the two overlap for less than this.
const MAX_OVERLAP: Duration = Duration::from_millis(500);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SourceMatch {
    Ours,
    /// Ours from now on. It may be another aircraft.
    New,
    Other,
}

/// When other addresses than ours first and last sent a frame.
#[derive(Debug, Clone, Copy)]
struct OtherSourceActivity {
    first: Duration,
    last: Duration,
}

#[derive(Debug, Default)]
pub struct SourceSelector {
    ours: Option<SocketAddr>,
    ours_active_at: Duration,
    others: Option<OtherSourceActivity>,
    /// An address that fell silent in flight. We go back to it, as its pump may be running.
    left_in_flight: Option<SocketAddr>,
    both_active_at: Option<Duration>,
}

impl SourceSelector {
    /// When two addresses were last known to be in use together.
    pub fn both_active_at(&self) -> Option<Duration> {
        self.both_active_at
    }

    pub fn handle(&mut self, now: Duration, address: SocketAddr, is_armed: bool) -> SourceMatch {
        let ours = *self.ours.get_or_insert(address);
        let has_ours_timed_out = now >= self.ours_active_at + self.max_silence();
        let source = if address == ours {
            self.ours_active_at = now;
            SourceMatch::Ours
        } else if self.left_in_flight == Some(address) || has_ours_timed_out {
            self.switch_to(now, address, is_armed);
            SourceMatch::New
        } else {
            self.record_other(now);
            SourceMatch::Other
        };
        if let Some(others) = self.others {
            let both_active_at = others.last.min(self.ours_active_at);
            if both_active_at >= others.first + MAX_OVERLAP {
                self.both_active_at = Some(both_active_at);
            }
        }
        source
    }

    fn switch_to(&mut self, now: Duration, address: SocketAddr, is_armed: bool) {
        let is_going_back = self.left_in_flight == Some(address);
        self.left_in_flight = if is_armed && !is_going_back {
            self.ours
        } else {
            None
        };
        self.ours = Some(address);
        self.ours_active_at = now;
        self.others = None;
    }

    fn record_other(&mut self, now: Duration) {
        let first = match self.others {
            Some(others) if now < others.last + MAX_SILENCE_BESIDE_TWIN => others.first,
            _ => now,
        };
        self.others = Some(OtherSourceActivity { first, last: now });
    }

    fn max_silence(&self) -> Duration {
        let has_twin = self
            .both_active_at
            .is_some_and(|time| self.ours_active_at < time + MAX_SILENCE_BESIDE_TWIN);
        if has_twin {
            MAX_SILENCE_BESIDE_TWIN
        } else {
            MAX_SILENCE
        }
    }
}
