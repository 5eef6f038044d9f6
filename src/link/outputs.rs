//! Puts the vehicle's reports of its outputs on the clock of its positions.

use std::collections::BTreeMap;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::SERVO_OUTPUT_RAW_DATA;

use super::ServoOutputs;

/// A report that is further than this from the time expected is on another clock.
const MAX_SKEW: Duration = Duration::from_secs(5);
/// For this long after a report on the vehicle's clock, one on another is a stray.
const STRAY_WITHIN: Duration = Duration::from_secs(1);

/// The vehicle's clock in a report, and ours when that came.
#[derive(Debug, Clone, Copy)]
pub struct Stamp {
    pub since_boot: Duration,
    pub heard: Duration,
}

/// The last report of each port that was on the vehicle's clock.
#[derive(Debug, Default)]
pub struct OutputClock(BTreeMap<u8, Stamp>);

impl OutputClock {
    /// `None` for a report that was overtaken, or is a stray. `position` is the last position's stamp.
    pub fn read(
        &mut self,
        now: Duration,
        report: &SERVO_OUTPUT_RAW_DATA,
        position: Option<Stamp>,
    ) -> Option<ServoOutputs> {
        let last = self.0.get(&report.port).copied();
        let unwrapped = match position {
            // Positions may stop, as PX4's do without a fix, while the outputs go on.
            Some(position) => unwrap(now, report.time_usec, position)
                .or_else(|| unwrap(now, report.time_usec, last?)),
            None => Some(Duration::from_micros(report.time_usec.into())),
        };
        let recent = last.filter(|last| now < last.heard + STRAY_WITHIN);
        let Some(since_boot) = unwrapped else {
            return if recent.is_some() {
                None
            } else {
                Some(outputs(report, position?.since_boot))
            };
        };
        if recent.is_some_and(|last| since_boot < last.since_boot) {
            return None;
        }
        self.0.insert(
            report.port,
            Stamp {
                since_boot,
                heard: now,
            },
        );
        Some(outputs(report, since_boot))
    }
}

/// The whole time, of which a report has only 71 minutes' worth, if it is near an earlier stamp.
fn unwrap(now: Duration, time_usec: u32, earlier: Stamp) -> Option<Duration> {
    let expected = earlier.since_boot + now.saturating_sub(earlier.heard);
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
