//! Puts the aircraft's reports of its outputs on the clock of its positions.
//!
//! `SERVO_OUTPUT_RAW` has 32 bits of microseconds, which wrap every 71 minutes. The full time is
//! the one nearest to what an earlier report leads us to expect.

use std::collections::BTreeMap;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::SERVO_OUTPUT_RAW_DATA;

use super::telemetry::ServoOutputs;

/// A report that is further than this from the time expected is on another clock.
const MAX_SKEW: Duration = Duration::from_secs(5);
/// For this long after a report on the aircraft's clock, one on another clock is dropped.
const MAX_REPORT_AGE: Duration = Duration::from_secs(1);

/// The aircraft's clock in a report, and ours when that came.
#[derive(Debug, Clone, Copy)]
pub struct ClockSample {
    pub since_boot: Duration,
    pub received_at: Duration,
}

#[derive(Debug, Default)]
pub struct OutputClock {
    /// For each bank of outputs, the last report that was on the aircraft's clock.
    last_by_port: BTreeMap<u8, ClockSample>,
}

impl OutputClock {
    /// `None` for a report that came out of order, or on another clock than its neighbours.
    /// `position` is the time of the last position.
    pub fn timestamp(
        &mut self,
        now: Duration,
        report: &SERVO_OUTPUT_RAW_DATA,
        position: Option<ClockSample>,
    ) -> Option<ServoOutputs> {
        let last = self.last_by_port.get(&report.port).copied();
        let full_time = match position {
            // Positions may stop, as PX4's do without a fix, while the outputs go on.
            Some(position) => undo_wrap(now, report.time_usec, position)
                .or_else(|| undo_wrap(now, report.time_usec, last?)),
            None => Some(Duration::from_micros(report.time_usec.into())),
        };
        let recent = last.filter(|last| now < last.received_at + MAX_REPORT_AGE);
        let Some(since_boot) = full_time else {
            if recent.is_some() {
                return None;
            }
            // This firmware times its outputs by another clock, so the position's is the best there
            // is.
            return Some(outputs(report, position?.since_boot));
        };
        if recent.is_some_and(|last| since_boot < last.since_boot) {
            return None;
        }
        let sample = ClockSample {
            since_boot,
            received_at: now,
        };
        self.last_by_port.insert(report.port, sample);
        Some(outputs(report, since_boot))
    }
}

/// The full time since boot, if `time_usec` fits with an earlier sample.
fn undo_wrap(now: Duration, time_usec: u32, earlier: ClockSample) -> Option<Duration> {
    let expected = earlier.since_boot + now.saturating_sub(earlier.received_at);
    let ahead_us = time_usec
        .wrapping_sub(expected.as_micros() as u32)
        .cast_signed();
    let skew = Duration::from_micros(ahead_us.unsigned_abs().into());
    if skew > MAX_SKEW {
        return None;
    }
    if ahead_us >= 0 {
        Some(expected + skew)
    } else {
        expected.checked_sub(skew)
    }
}

fn outputs(report: &SERVO_OUTPUT_RAW_DATA, since_boot: Duration) -> ServoOutputs {
    let microseconds = [
        report.servo1_raw,
        report.servo2_raw,
        report.servo3_raw,
        report.servo4_raw,
        report.servo5_raw,
        report.servo6_raw,
        report.servo7_raw,
        report.servo8_raw,
        report.servo9_raw,
        report.servo10_raw,
        report.servo11_raw,
        report.servo12_raw,
        report.servo13_raw,
        report.servo14_raw,
        report.servo15_raw,
        report.servo16_raw,
    ];
    ServoOutputs {
        port: report.port,
        since_boot_ms: since_boot.as_millis() as u32,
        microseconds,
    }
}
