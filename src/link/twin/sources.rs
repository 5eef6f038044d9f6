//! On a port that listens, each aircraft has an address of its own, and we keep to one.

use std::net::SocketAddr;
use std::time::Duration;

/// When our address has been silent for this long, the vehicle is taken to have moved to the other.
const MAX_SILENCE: Duration = Duration::from_millis(2500);
/// The same, once the other is known to be another aircraft.
const MAX_SILENCE_BESIDE_TWIN: Duration = Duration::from_secs(5);
/// When a vehicle changes its address, frames from the two overlap for less than this.
const MAX_OVERLAP: Duration = Duration::from_millis(500);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Ours,
    /// Ours from now on. It may be another aircraft.
    New,
    Other,
}

/// When other addresses than ours were first and last heard.
#[derive(Debug, Clone, Copy)]
struct Others {
    first: Duration,
    last: Duration,
}

#[derive(Debug, Default)]
pub struct Sources {
    ours: Option<SocketAddr>,
    ours_heard: Duration,
    others: Option<Others>,
    /// An address that fell silent in flight. We go back to it, as its pump may be running.
    left_in_flight: Option<SocketAddr>,
    both_heard: Option<Duration>,
}

impl Sources {
    /// When two addresses were last known to be in use together.
    pub fn both_heard(&self) -> Option<Duration> {
        self.both_heard
    }

    pub fn hear(&mut self, now: Duration, address: SocketAddr, is_armed: bool) -> Source {
        let source = if *self.ours.get_or_insert(address) == address {
            self.ours_heard = now;
            Source::Ours
        } else if self.left_in_flight == Some(address)
            || now >= self.ours_heard + self.max_silence()
        {
            let is_return = self.left_in_flight.take() == Some(address);
            self.left_in_flight = self.ours.filter(|_| is_armed && !is_return);
            self.ours = Some(address);
            self.ours_heard = now;
            self.others = None;
            Source::New
        } else {
            let recent = self
                .others
                .filter(|others| now < others.last + MAX_SILENCE_BESIDE_TWIN);
            self.others = Some(Others {
                first: recent.map_or(now, |others| others.first),
                last: now,
            });
            Source::Other
        };
        if let Some(others) = self.others {
            let both_heard = others.last.min(self.ours_heard);
            if both_heard >= others.first + MAX_OVERLAP {
                self.both_heard = Some(both_heard);
            }
        }
        source
    }

    fn max_silence(&self) -> Duration {
        let has_twin = self
            .both_heard
            .is_some_and(|heard| self.ours_heard < heard + MAX_SILENCE_BESIDE_TWIN);
        if has_twin {
            MAX_SILENCE_BESIDE_TWIN
        } else {
            MAX_SILENCE
        }
    }
}
