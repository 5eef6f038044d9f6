//! Notices a pass that is sprayed too fast. A jump in the mission can skip the item that ends the
//! transit speed, and ArduCopter falls back to a speed of its own after the pilot has taken over.

/// At this multiple of the spray speed, a fixed flow gives three quarters of the rate.
const MAX_SPEED_SHARE: f64 = 4.0 / 3.0;
/// Less than this over the spray speed may be a gust, or the GPS.
const MIN_EXCESS_MPS: f64 = 1.0;
const MIN_OVERSPEED_MS: u32 = 1000;

pub struct OverspeedDetector {
    spray_speed_mps: f64,
    too_fast_since_ms: Option<u32>,
    /// Until the aircraft is down to the spray speed again.
    is_reported: bool,
}

impl OverspeedDetector {
    pub fn new(spray_speed_mps: f64) -> Self {
        Self {
            spray_speed_mps,
            too_fast_since_ms: None,
            is_reported: false,
        }
    }

    /// Takes the next speed, which is `None` unless the aircraft may be spraying a pass. Says so
    /// once, when it has been too high for long enough.
    pub fn is_newly_too_fast(&mut self, speed_mps: Option<f64>, since_boot_ms: u32) -> bool {
        let max_mps =
            (MAX_SPEED_SHARE * self.spray_speed_mps).max(self.spray_speed_mps + MIN_EXCESS_MPS);
        if speed_mps.is_some_and(|speed_mps| speed_mps <= self.spray_speed_mps) {
            self.is_reported = false;
        }
        if speed_mps.is_none_or(|speed_mps| speed_mps <= max_mps) {
            self.too_fast_since_ms = None;
            return false;
        }
        let since_ms = *self.too_fast_since_ms.get_or_insert(since_boot_ms);
        if self.is_reported || since_boot_ms.saturating_sub(since_ms) < MIN_OVERSPEED_MS {
            return false;
        }
        self.is_reported = true;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The indices at which it reports, with a speed every 500 ms.
    fn reports(speeds_mps: &[Option<f64>]) -> Vec<u32> {
        let mut detector = OverspeedDetector::new(5.0);
        let mut indices = Vec::new();
        for (index, &speed_mps) in (0..).zip(speeds_mps) {
            if detector.is_newly_too_fast(speed_mps, 500 * index) {
                indices.push(index);
            }
        }
        indices
    }

    #[test]
    fn a_second_too_fast_is_reported_once_until_the_speed_is_right_again() {
        let speeds = [9.0, 9.0, 9.0, 9.0, 4.9, 7.0, 7.0, 7.0].map(Some);
        assert_eq!(reports(&speeds), [2, 7]);
    }

    #[test]
    fn a_gust_and_a_transit_are_not_reported() {
        assert!(reports(&[Some(6.5); 9]).is_empty());
        assert!(reports(&[Some(9.0), Some(9.0), None, Some(9.0), Some(9.0)]).is_empty());
    }
}
