//! Decides where along one line to spray.
//!
//! Each metre flown with the pump on gains the target that it covers, less the cost of what it
//! spills. The best passes are the stretches with the greatest sum of gains. They are found in one
//! scan, as in Kadane's algorithm for the maximum subarray, except that a pass is also ended
//! where going on would lose more than a new pass costs.

use super::costs::LayoutCosts;

/// Passes are no shorter than this, so that rounding their ends cannot turn them.
const MIN_PASS_M: f64 = 1.0;

/// A change at some distance along a line.
#[derive(Clone, Copy)]
pub struct LineEvent {
    pub x: f64,
    /// The change in the rate at which the target widens across the line's strip.
    widening: f64,
    /// The change in the number of reasons not to spray.
    bans: i32,
}

impl LineEvent {
    pub fn widening(x: f64, widening: f64) -> Self {
        Self {
            x,
            widening,
            bans: 0,
        }
    }

    pub fn bans(x: f64, bans: i32) -> Self {
        Self {
            x,
            widening: 0.0,
            bans,
        }
    }
}

/// A stretch of a line, and what spraying it saves over leaving the ground dry.
#[derive(Clone, Copy)]
pub struct LinePass {
    pub from: f64,
    pub to: f64,
    pub gain: f64,
}

/// Adds to `passes` those that gain most along a line, given that each costs a turn.
/// `events` are sorted by x, and the line's strip is `strip_m` wide.
pub fn choose_passes(
    events: &[LineEvent],
    strip_m: f64,
    costs: &LayoutCosts,
    passes: &mut Vec<LinePass>,
) {
    let mut chooser = PassChooser {
        open: None,
        cost_per_pass: costs.per_pass,
        chosen: passes,
    };
    // A square metre of target under the swath is one less missed, and one less spilt.
    let gain_per_m2 = 1.0 + costs.spill;
    // The gain per metre flown, and its slope. The line starts over no target at all...
    let mut gain = -costs.spill * strip_m - costs.overlap * (costs.width_m - strip_m);
    let mut slope = 0.0;
    // ...and outside the flyable area.
    let mut bans = 1;
    for pair in events.windows(2) {
        slope += pair[0].widening * gain_per_m2;
        bans += pair[0].bans;
        let from = pair[0].x;
        let to = pair[1].x;
        let next_gain = gain + slope * (to - from);
        if bans > 0 {
            chooser.close();
        } else if gain * next_gain < 0.0 {
            // The best place to start or stop is where the gain changes sign.
            let zero = from - gain / slope;
            chooser.extend(from, zero, gain * (zero - from) / 2.0);
            chooser.extend(zero, to, next_gain * (to - zero) / 2.0);
        } else {
            chooser.extend(from, to, (gain + next_gain) * (to - from) / 2.0);
        }
        gain = next_gain;
    }
    chooser.close();
}

struct PassChooser<'a> {
    open: Option<OpenPass>,
    cost_per_pass: f64,
    chosen: &'a mut Vec<LinePass>,
}

/// A pass whose start is settled, but not its end.
struct OpenPass {
    /// With the best end so far.
    best: LinePass,
    /// The gain if it went on to where the scan is now.
    gain_to_here: f64,
}

impl PassChooser<'_> {
    /// Takes in the next stretch of the line.
    fn extend(&mut self, from: f64, to: f64, gain: f64) {
        let Some(open) = &mut self.open else {
            if gain > 0.0 {
                self.open = Some(OpenPass {
                    best: LinePass { from, to, gain },
                    gain_to_here: gain,
                });
            }
            return;
        };
        open.gain_to_here += gain;
        if open.gain_to_here > open.best.gain {
            open.best.to = to;
            open.best.gain = open.gain_to_here;
        } else if open.gain_to_here < 0.0 || open.best.gain - open.gain_to_here > self.cost_per_pass
        {
            self.close();
        }
    }

    /// Ends the open pass at its best end, and keeps it if it is worth its turn.
    fn close(&mut self) {
        let Some(OpenPass { best, .. }) = self.open.take() else {
            return;
        };
        if best.gain > self.cost_per_pass && best.to - best.from >= MIN_PASS_M {
            self.chosen.push(best);
        }
    }
}
