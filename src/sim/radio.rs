//! One direction of a telemetry radio: slow, late, and careless with frames.

use std::collections::BTreeMap;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Options;

/// With its start and stop bits.
const BITS_IN_A_BYTE: u32 = 10;
/// A frame that would wait longer than this to be sent overflows the radio's buffer.
const LONGEST_QUEUE: Duration = Duration::from_secs(1);
const LONGEST_HOLD_UP: Duration = Duration::from_millis(300);

pub struct Radio {
    loss: f64,
    noise: f64,
    byte_time: Duration,
    delay: Duration,
    random: ChaCha8Rng,
    busy_until: Duration,
    /// By time of arrival, then by order of sending.
    under_way: BTreeMap<(Duration, u64), Vec<u8>>,
    sent: u64,
}

impl Radio {
    pub fn new(options: &Options, direction: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(options.seed);
        random.set_stream(direction);
        Self {
            loss: options.loss,
            noise: options.noise,
            byte_time: options.baud.map_or(Duration::ZERO, |baud| {
                Duration::from_secs(1) * BITS_IN_A_BYTE / baud
            }),
            delay: Duration::from_millis(options.round_trip_ms.into()) / 2,
            random,
            busy_until: Duration::ZERO,
            under_way: BTreeMap::new(),
            sent: 0,
        }
    }

    pub fn send(&mut self, now: Duration, frame: &[u8]) {
        if self.busy_until > now + LONGEST_QUEUE {
            return;
        }
        self.busy_until = self.busy_until.max(now) + self.byte_time * frame.len() as u32;
        let copies = if self.random.random_bool(self.loss) {
            0
        } else {
            1 + u8::from(self.is_unlucky())
        };
        for _ in 0..copies {
            let (mut frame, mut arrival) = (frame.to_vec(), self.busy_until + self.delay);
            if self.is_unlucky() {
                arrival += LONGEST_HOLD_UP.mul_f64(self.random.random());
            }
            if self.is_unlucky() {
                let index = self.random.random_range(0..frame.len());
                frame[index] ^= self.random.random_range(1..=u8::MAX);
            }
            self.sent += 1;
            self.under_way.insert((arrival, self.sent), frame);
        }
    }

    /// The bytes that have come out at the far end by now.
    pub fn arrived(&mut self, now: Duration) -> Vec<u8> {
        let mut bytes = Vec::new();
        while let Some(first) = self
            .under_way
            .first_entry()
            .filter(|first| first.key().0 <= now)
        {
            bytes.extend(first.remove());
        }
        bytes
    }

    pub fn next_arrival(&self) -> Option<Duration> {
        self.under_way.keys().next().map(|&(arrival, _)| arrival)
    }

    fn is_unlucky(&mut self) -> bool {
        self.random.random_bool(self.noise)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_take_their_turn_at_the_baud_rate_and_then_half_the_round_trip() {
        let mut radio = Radio::new(&Options::from_flags("--baud 10000 --round-trip-ms 80"), 0);
        (0..2).for_each(|_| radio.send(Duration::ZERO, &[0; 50]));
        let lengths = [89, 90, 139, 140].map(|ms| radio.arrived(Duration::from_millis(ms)).len());
        assert_eq!(lengths, [0, 50, 0, 50]);
    }

    #[test]
    fn the_stated_share_is_lost() {
        let mut radio = Radio::new(&Options::from_flags("--loss 0.2"), 0);
        (0..10_000).for_each(|_| radio.send(Duration::ZERO, &[0]));
        assert!((7850..8150).contains(&radio.arrived(Duration::ZERO).len()));
    }

    #[test]
    fn noise_repeats_reorders_and_garbles() {
        let mut radio = Radio::new(&Options::from_flags("--noise 0.1"), 0);
        (0..200).for_each(|number| radio.send(Duration::ZERO, &[number, number]));
        let bytes = radio.arrived(Duration::MAX);
        let (whole, garbled): (Vec<_>, Vec<_>) =
            bytes.chunks(2).partition(|frame| frame[0] == frame[1]);
        assert!(bytes.len() > 400 && !garbled.is_empty() && !whole.is_sorted());
    }
}
