//! Lays parallel lines over a piece of ground, decides where on each to spray, and prices the result.
//!
//! Each line answers for a strip. The width of target across a strip is a piecewise linear
//! function of the distance along it, to which only the edges inside the strip contribute,
//! so one sweep gives the exact areas hit, missed and wasted.

use geo::{Coord, Line};

use super::piece::{Piece, Prices};
use crate::planner::geometry::Axes;

/// An edge square to the lines is given this much slant, so that its slope is finite.
const MIN_SLANT_M: f64 = 1e-3;
/// Passes are no shorter than this, so that rounding their ends cannot turn them.
const SHORTEST_PASS_M: f64 = 1.0;

/// Evenly spaced parallel lines. Offsets count leftwards from the piece's centre.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pattern {
    pub heading: f64,
    pub first: f64,
    pub spacing: f64,
    pub count: usize,
}

impl Pattern {
    pub fn offset(&self, line: usize) -> f64 {
        self.first + self.spacing * line as f64
    }

    /// The lines whose offsets are in `low..high`.
    fn lines_in(&self, low: f64, high: f64) -> std::ops::Range<usize> {
        let below = |y: f64| (((y - self.first) / self.spacing).ceil() as usize).min(self.count);
        below(low)..below(high)
    }
}

/// A change at some distance along a line.
#[derive(Clone, Copy)]
struct Event {
    x: f64,
    /// In the rate at which the target across the strip widens.
    slope: f64,
    /// In the number of reasons not to spray.
    bars: i32,
}

/// A pass along a line, and what it saves over leaving the ground dry.
#[derive(Clone, Copy)]
struct Span {
    from: f64,
    to: f64,
    gain: f64,
}

/// A piece's outlines turned to one heading, and working memory.
pub struct Comb<'a> {
    piece: &'a Piece<'a>,
    heading: f64,
    target: Vec<Line>,
    lane: Vec<Line>,
    dry: Vec<Line>,
    slope_s: f64,
    events: Vec<Vec<Event>>,
}

impl<'a> Comb<'a> {
    pub fn new(piece: &'a Piece) -> Self {
        let (target, lane, dry, events) = Default::default();
        Self {
            piece,
            heading: f64::NAN,
            target,
            lane,
            dry,
            slope_s: 0.0,
            events,
        }
    }

    /// The least and the greatest offset of the target.
    pub fn extent(&mut self, heading: f64) -> (f64, f64) {
        self.turn_to(heading);
        let offsets = self.target.iter().map(|edge| edge.start.y);
        offsets.fold((f64::MAX, f64::MIN), |(low, high), y| {
            (low.min(y), high.max(y))
        })
    }

    /// The cost of the pattern, in square metres of missed ground.
    pub fn cost(&mut self, pattern: &Pattern) -> f64 {
        let prices = self.piece.prices;
        let (mut gain, mut sideways_m, mut branches) = (0.0, 0.0, 0);
        let mut before: Vec<Span> = Vec::new();
        self.sweep(pattern, |_, spans| {
            gain += spans
                .iter()
                .map(|span| span.gain - prices.per_pass)
                .sum::<f64>();
            branches += spans.len().saturating_sub(before.len());
            if spans.len() == before.len() {
                let shift = |(a, b): (&Span, &Span)| (a.from - b.from).abs() + (a.to - b.to).abs();
                // Turns alternate between the two sides.
                sideways_m += spans.iter().zip(&before).map(shift).sum::<f64>() / 2.0;
            }
            before.clear();
            before.extend(spans);
        });
        let transfers = prices.per_metre * sideways_m + prices.per_branch * branches as f64;
        self.piece.area - gain + transfers + prices.per_second * self.slope_s
    }

    pub fn passes(&mut self, pattern: &Pattern) -> Vec<Line> {
        let (axes, mut passes) = (Axes::new(self.piece.centre, pattern.heading), Vec::new());
        self.sweep(pattern, |y, spans| {
            passes.extend(
                spans.iter().map(|span| {
                    Line::new(axes.turn_back(span.from, y), axes.turn_back(span.to, y))
                }),
            );
        });
        passes
    }

    fn turn_to(&mut self, heading: f64) {
        if heading == self.heading {
            return;
        }
        let (piece, axes) = (self.piece, Axes::new(self.piece.centre, heading));
        let turn = |turned: &mut Vec<Line>, edges: &[Line]| {
            turned.clear();
            turned.extend(
                edges
                    .iter()
                    .map(|edge| Line::new(axes.turn(edge.start), axes.turn(edge.end))),
            );
        };
        turn(&mut self.target, &piece.edges);
        turn(&mut self.lane, &piece.limits.lane);
        turn(&mut self.dry, &piece.limits.dry);
        self.slope_s = piece.slope_s(heading);
        self.heading = heading;
    }

    /// Calls `visit` with the offset and the passes of each line in turn.
    fn sweep(&mut self, pattern: &Pattern, mut visit: impl FnMut(f64, &[Span])) {
        self.turn_to(pattern.heading);
        self.events
            .resize_with(pattern.count.max(self.events.len()), Vec::new);
        self.events[..pattern.count].iter_mut().for_each(Vec::clear);
        self.mark_target(pattern);
        self.mark_limits(pattern);
        let mut spans = Vec::new();
        for line in 0..pattern.count {
            let (low, high) = strip(pattern, line, self.piece.prices.width);
            let events = &mut self.events[line];
            events.sort_unstable_by(|a, b| a.x.total_cmp(&b.x));
            spans.clear();
            choose_spans(events, high - low, self.piece.prices, &mut spans);
            visit(pattern.offset(line), &spans);
        }
    }

    fn mark_target(&mut self, pattern: &Pattern) {
        let width = self.piece.prices.width;
        for &edge in &self.target {
            let (low, high) = height_range(edge);
            for line in pattern.lines_in(low - width / 2.0, high + width / 2.0) {
                let Some((left, right, rise)) = clip(edge, strip(pattern, line, width)) else {
                    continue;
                };
                let right = right.max(left + MIN_SLANT_M);
                // The inside is on an edge's left, so one that falls opens the target.
                let slope = -rise / (right - left);
                self.events[line].extend([
                    Event {
                        x: left,
                        slope,
                        bars: 0,
                    },
                    Event {
                        x: right,
                        slope: -slope,
                        bars: 0,
                    },
                ]);
            }
        }
    }

    fn mark_limits(&mut self, pattern: &Pattern) {
        let bar = |x, bars| Event {
            x,
            slope: 0.0,
            bars,
        };
        for (edges, on_entry) in [(&self.lane, -1), (&self.dry, 1)] {
            for edge in edges {
                let (low, high) = height_range(*edge);
                for line in pattern.lines_in(low, high) {
                    let x = edge.start.x
                        + (pattern.offset(line) - edge.start.y) / edge.dy() * edge.dx();
                    self.events[line]
                        .push(bar(x, if edge.dy() < 0.0 { on_entry } else { -on_entry }));
                }
            }
        }
        let half = self.piece.prices.width / 2.0;
        for &edge in &self.dry {
            let (low, high) = height_range(edge);
            for line in pattern.lines_in(low - half, high + half) {
                let y = pattern.offset(line);
                if let Some((left, right, _)) = clip(edge, (y - half, y + half)) {
                    self.events[line]
                        .extend([bar(left - MIN_SLANT_M, 1), bar(right + MIN_SLANT_M, -1)]);
                }
            }
        }
    }
}

/// The offsets that a line answers for: halfway to its neighbours, or to the edge of its band.
fn strip(pattern: &Pattern, line: usize, width: f64) -> (f64, f64) {
    let reach = |outermost: bool| {
        if outermost {
            width / 2.0
        } else {
            pattern.spacing / 2.0
        }
    };
    (
        pattern.offset(line) - reach(line == 0),
        pattern.offset(line) + reach(line + 1 == pattern.count),
    )
}

fn height_range(edge: Line) -> (f64, f64) {
    (edge.start.y.min(edge.end.y), edge.start.y.max(edge.end.y))
}

/// The least x, the greatest x and the rise of the part of `edge` between two offsets.
pub fn clip(edge: Line, (low, high): (f64, f64)) -> Option<(f64, f64, f64)> {
    let (bottom, top) = height_range(edge);
    if top <= low || bottom >= high {
        return None;
    }
    let held = |point: Coord| {
        let y = point.y.max(low).min(high);
        if y == point.y {
            point
        } else {
            Coord {
                x: point.x + (y - point.y) / edge.dy() * edge.dx(),
                y,
            }
        }
    };
    let (start, end) = (held(edge.start), held(edge.end));
    Some((start.x.min(end.x), start.x.max(end.x), end.y - start.y))
}

/// Finds the passes along one line that gain most, given that each costs a turn.
fn choose_spans(events: &[Event], strip_m: f64, prices: &Prices, spans: &mut Vec<Span>) {
    let mut chooser = Chooser {
        open: None,
        per_pass: prices.per_pass,
        spans,
    };
    let weight = 1.0 + prices.spill;
    // The gain per metre flown, which starts over no target at all.
    let mut rate = -prices.spill * strip_m - prices.overlap * (prices.width - strip_m);
    let (mut slope, mut bars) = (0.0, 1);
    for pair in events.windows(2) {
        slope += pair[0].slope * weight;
        bars += pair[0].bars;
        let (from, to) = (pair[0].x, pair[1].x);
        let next = rate + slope * (to - from);
        if bars > 0 {
            chooser.close();
        } else if rate * next < 0.0 {
            let even = from - rate / slope;
            chooser.extend(from, even, rate * (even - from) / 2.0);
            chooser.extend(even, to, next * (to - even) / 2.0);
        } else {
            chooser.extend(from, to, (rate + next) * (to - from) / 2.0);
        }
        rate = next;
    }
    chooser.close();
}

struct Chooser<'a> {
    /// The best pass from the present start, and the gain if it went on to here.
    open: Option<(Span, f64)>,
    per_pass: f64,
    spans: &'a mut Vec<Span>,
}

impl Chooser<'_> {
    fn extend(&mut self, from: f64, to: f64, gain: f64) {
        let Some((best, so_far)) = &mut self.open else {
            self.open = (gain > 0.0).then_some((Span { from, to, gain }, gain));
            return;
        };
        *so_far += gain;
        if *so_far > best.gain {
            (best.to, best.gain) = (to, *so_far);
        } else if *so_far < 0.0 || best.gain - *so_far > self.per_pass {
            self.close();
        }
    }

    fn close(&mut self) {
        let best = self.open.take().map(|(best, _)| best);
        self.spans.extend(
            best.filter(|span| span.gain > self.per_pass && span.to - span.from >= SHORTEST_PASS_M),
        );
    }
}
