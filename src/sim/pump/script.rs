//! A stand-in for `swathe.lua`: the dose that a mission has told it, and when it cuts the pump off.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{MavMessage, NAMED_VALUE_FLOAT_DATA};

// The first parameter of each `DO_SEND_SCRIPT_MESSAGE` that it takes.
const CURVE_POINT: u16 = 7801;
const START_PASS: u16 = 7802;
const CHANGE_RATE: u16 = 7803;
const END_PASS: u16 = 7804;

const SQUARE_METRES_IN_A_HECTARE: f64 = 10_000.0;
const REPORT_INTERVAL: Duration = Duration::from_millis(500);
const MAX_STANDSTILL: Duration = Duration::from_secs(1);

/// What the aircraft is doing, as far as the script cares.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum ScriptActivity {
    #[default]
    Disarmed,
    Mission,
    /// At a standstill in its mission.
    Paused,
    ReturningOrLanding,
    Other,
}

#[derive(Debug, Clone, Copy)]
struct SimCurvePoint {
    signal_us: f64,
    litres_per_min: f64,
}

#[derive(Debug, Default)]
pub struct SimScript {
    version: u16,
    curve: Vec<SimCurvePoint>,
    /// Only on a pass.
    litres_per_metre: Option<f64>,
    activity: ScriptActivity,
    /// The uptime at which a pause draws its one cut-off.
    cut_off_at: Option<Duration>,
    next_report: Duration,
}

impl SimScript {
    pub fn new(version: u16) -> Self {
        Self {
            version,
            ..Self::default()
        }
    }

    pub fn is_on_a_pass(&self) -> bool {
        self.litres_per_metre.is_some()
    }

    pub fn end_pass(&mut self) {
        self.litres_per_metre = None;
    }

    /// Takes the parameters of a DO_SEND_SCRIPT_MESSAGE.
    pub fn handle_message(&mut self, params: [f32; 4]) {
        let [_, first, second, third] = params.map(f64::from);
        // For a pass, these two are the rate and the swath's width.
        let litres_per_metre = first * second / SQUARE_METRES_IN_A_HECTARE;
        match params[0] as u16 {
            CURVE_POINT if third == f64::from(self.version) => {
                self.curve.push(SimCurvePoint {
                    signal_us: first,
                    litres_per_min: second,
                });
            }
            START_PASS if self.curve.len() >= 2 => self.litres_per_metre = Some(litres_per_metre),
            CHANGE_RATE if self.is_on_a_pass() => self.litres_per_metre = Some(litres_per_metre),
            END_PASS => self.end_pass(),
            _ => {}
        }
    }

    /// Interpolates along the flow curve. `None` while it leaves the output at rest.
    pub fn signal_us(&self, speed_mps: f64) -> Option<u16> {
        let flow = self.litres_per_metre? * speed_mps * 60.0;
        let mut low = *self.curve.first()?;
        if flow <= low.litres_per_min / 2.0 {
            return None;
        }
        for &high in &self.curve {
            if flow <= low.litres_per_min {
                break;
            }
            if flow <= high.litres_per_min {
                let share =
                    (flow - low.litres_per_min) / (high.litres_per_min - low.litres_per_min);
                return Some(
                    (low.signal_us + share * (high.signal_us - low.signal_us)).round() as u16,
                );
            }
            low = high;
        }
        Some(low.signal_us as u16)
    }

    /// Returns whether every pump is to be cut off now.
    pub fn step(&mut self, activity: ScriptActivity, uptime: Duration) -> bool {
        let before = self.activity;
        if activity == before {
            return self.cut_off_at.take_if(|at| *at <= uptime).is_some();
        }
        self.activity = activity;
        self.cut_off_at = match activity {
            ScriptActivity::Paused => Some(uptime + MAX_STANDSTILL),
            _ => None,
        };
        match activity {
            ScriptActivity::Disarmed => {
                self.curve.clear();
                true
            }
            ScriptActivity::ReturningOrLanding => true,
            ScriptActivity::Other => {
                matches!(before, ScriptActivity::Mission | ScriptActivity::Paused)
            }
            ScriptActivity::Mission | ScriptActivity::Paused => false,
        }
    }

    /// The report that shows that it is running, when one is due.
    pub fn report(&mut self, uptime: Duration) -> Option<MavMessage> {
        if uptime < self.next_report {
            return None;
        }
        self.next_report = uptime + REPORT_INTERVAL;
        Some(MavMessage::NAMED_VALUE_FLOAT(NAMED_VALUE_FLOAT_DATA {
            time_boot_ms: uptime.as_millis() as u32,
            value: self.version.into(),
            name: "SWATHE".into(),
        }))
    }
}
