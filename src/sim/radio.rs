//! One direction of a telemetry radio: it has a baud rate and a delay, and can lose, repeat,
//! reorder and garble frames.

use std::collections::BTreeMap;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::options::SimOptions;

/// With its start and stop bits.
const BITS_IN_A_BYTE: u32 = 10;
/// A frame that would wait longer than this to be sent overflows the radio's buffer.
const MAX_QUEUE_TIME: Duration = Duration::from_secs(1);
const MAX_HOLD_UP: Duration = Duration::from_millis(300);

/// Each direction has random numbers of its own.
#[derive(Clone, Copy)]
pub enum RadioDirection {
    Uplink = 0,
    Downlink = 1,
}

/// Frames come out by their time of arrival, and then in the order of sending.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct FrameArrival {
    time: Duration,
    number: u64,
}

pub struct SimRadio {
    loss: f64,
    noise: f64,
    byte_time: Duration,
    delay: Duration,
    random: ChaCha8Rng,
    busy_until: Duration,
    under_way: BTreeMap<FrameArrival, Vec<u8>>,
    sent: u64,
}

impl SimRadio {
    pub fn new(options: &SimOptions, direction: RadioDirection) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(options.seed);
        random.set_stream(direction as u64);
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
        if self.busy_until > now + MAX_QUEUE_TIME {
            return;
        }
        self.busy_until = self.busy_until.max(now) + self.byte_time * frame.len() as u32;
        if self.random.random_bool(self.loss) {
            return;
        }
        let is_repeated = self.draw_noise();
        self.send_copy(frame.to_vec());
        if is_repeated {
            self.send_copy(frame.to_vec());
        }
    }

    fn send_copy(&mut self, mut frame: Vec<u8>) {
        let mut time = self.busy_until + self.delay;
        let is_held_up = self.draw_noise();
        if is_held_up {
            time += MAX_HOLD_UP.mul_f64(self.random.random());
        }
        let is_garbled = self.draw_noise();
        if is_garbled {
            let index = self.random.random_range(0..frame.len());
            frame[index] ^= self.random.random_range(1..=u8::MAX);
        }
        self.sent += 1;
        let number = self.sent;
        self.under_way.insert(FrameArrival { time, number }, frame);
    }

    /// The bytes that have come out at the far end by now.
    pub fn arrived(&mut self, now: Duration) -> Vec<u8> {
        let mut bytes = Vec::new();
        while let Some(first) = self.under_way.first_entry()
            && first.key().time <= now
        {
            bytes.extend(first.remove());
        }
        bytes
    }

    pub fn next_arrival(&self) -> Option<Duration> {
        self.under_way.keys().next().map(|arrival| arrival.time)
    }

    fn draw_noise(&mut self) -> bool {
        self.random.random_bool(self.noise)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn radio(flags: &str) -> SimRadio {
        SimRadio::new(&SimOptions::from_flags(flags), RadioDirection::Uplink)
    }

    #[test]
    fn frames_take_their_turn_at_the_baud_rate_and_then_half_the_round_trip() {
        let mut radio = radio("--baud 10000 --round-trip-ms 80");
        radio.send(Duration::ZERO, &[0; 50]);
        radio.send(Duration::ZERO, &[0; 50]);
        let lengths = [89, 90, 139, 140].map(|ms| radio.arrived(Duration::from_millis(ms)).len());
        assert_eq!(lengths, [0, 50, 0, 50]);
    }

    #[test]
    fn the_stated_share_is_lost() {
        let mut radio = radio("--loss 0.2");
        for _ in 0..10_000 {
            radio.send(Duration::ZERO, &[0]);
        }
        assert!((7850..8150).contains(&radio.arrived(Duration::ZERO).len()));
    }

    #[test]
    fn noise_repeats_reorders_and_garbles() {
        let mut radio = radio("--noise 0.1");
        for number in 0..200 {
            radio.send(Duration::ZERO, &[number, number]);
        }
        let bytes = radio.arrived(Duration::MAX);
        let (whole, garbled): (Vec<_>, Vec<_>) =
            bytes.chunks(2).partition(|frame| frame[0] == frame[1]);
        assert!(bytes.len() > 400 && !garbled.is_empty() && !whole.is_sorted());
    }
}
