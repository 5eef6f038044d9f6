//! All that a flight sprayed, in the order flown, with the litres that went on each part.

use serde::{Deserialize, Serialize};

use super::band::SprayKind;
use super::lines::{SprayedLine, hover_line, push_lines};
use super::planned_track::PlannedTrack;
use super::spans::SpanSet;
use super::trace::Trace;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum DosedTrace {
    /// With what the pump's output released along it.
    Metered { trace: Trace, litres: f64 },
    /// The output was not read, or does not tell the flow, so it has the plan's litres a metre.
    AsPlanned(Trace),
}

impl DosedTrace {
    fn trace(self) -> Trace {
        match self {
            Self::Metered { trace, .. } | Self::AsPlanned(trace) => trace,
        }
    }

    fn litres(self, track: &PlannedTrack) -> f64 {
        match self {
            Self::Metered { litres, .. } => litres,
            Self::AsPlanned(trace) => trace.length_m() * track.litres_per_m(),
        }
    }

    fn is_empty(self) -> bool {
        match self {
            Self::Metered { trace, litres } => trace.length_m() <= 0.0 && litres <= 0.0,
            Self::AsPlanned(trace) => trace.length_m() <= 0.0,
        }
    }

    /// This share of it, from its start.
    fn first_part(self, share: f64) -> Self {
        match self {
            Self::Metered { trace, litres } => Self::Metered {
                trace: trace.part(0.0, share),
                litres: litres * share,
            },
            Self::AsPlanned(trace) => Self::AsPlanned(trace.part(0.0, share)),
        }
    }

    fn joined(self, next: Self) -> Option<Self> {
        let trace = self.trace().joined(next.trace())?;
        match (self, next) {
            (Self::AsPlanned(_), Self::AsPlanned(_)) => Some(Self::AsPlanned(trace)),
            (Self::Metered { litres: first, .. }, Self::Metered { litres: second, .. }) => {
                let litres = first + second;
                Some(Self::Metered { trace, litres })
            }
            _ => None,
        }
    }
}

/// Unlike a [`SpanSet`], it holds ground as often as it was sprayed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Traces(Vec<DosedTrace>);

impl Traces {
    /// With the planned litres.
    pub fn along(spans: &SpanSet) -> Self {
        let traces = spans.iter().map(Trace::OnTrack);
        Self(traces.map(DosedTrace::AsPlanned).collect())
    }

    /// Adds a trace with the planned litres.
    pub fn push(&mut self, trace: Trace) {
        self.push_dosed(DosedTrace::AsPlanned(trace));
    }

    pub fn push_metered(&mut self, trace: Trace, litres: f64) {
        self.push_dosed(DosedTrace::Metered { trace, litres });
    }

    fn push_dosed(&mut self, dosed: DosedTrace) {
        if dosed.is_empty() {
            return;
        }
        if let Some(last) = self.0.last_mut()
            && let Some(joined) = last.joined(dosed)
        {
            *last = joined;
        } else {
            self.0.push(dosed);
        }
    }

    pub fn append(&mut self, other: &Self) {
        for &dosed in &other.0 {
            self.push_dosed(dosed);
        }
    }

    fn iter(&self) -> impl Iterator<Item = Trace> {
        self.0.iter().map(|dosed| dosed.trace())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn length_m(&self) -> f64 {
        self.iter().fold(0.0, |sum, trace| sum + trace.length_m())
    }

    pub fn litres(&self, track: &PlannedTrack) -> f64 {
        self.0
            .iter()
            .fold(0.0, |sum, dosed| sum + dosed.litres(track))
    }

    pub fn first_metres(&self, length_m: f64) -> Self {
        self.truncated(length_m, |dosed| dosed.trace().length_m())
    }

    pub fn first_litres(&self, track: &PlannedTrack, litres: f64) -> Self {
        self.truncated(litres, |dosed| dosed.litres(track))
    }

    /// The traces from the start, until their sizes add up to `limit`.
    fn truncated(&self, limit: f64, size_of: impl Fn(DosedTrace) -> f64) -> Self {
        let mut kept = Self::default();
        let mut left = limit;
        for &dosed in &self.0 {
            if left <= 0.0 {
                break;
            }
            let size = size_of(dosed);
            kept.push_dosed(dosed.first_part((left / size).min(1.0)));
            left -= size;
        }
        kept
    }

    /// The parts of the track that it covers.
    pub fn spans(&self) -> SpanSet {
        let mut spans = SpanSet::default();
        for trace in self.iter() {
            if let Trace::OnTrack(span) = trace {
                spans.add(span);
            }
        }
        spans
    }

    pub fn by_hand(&self) -> Self {
        let all = self.0.iter().copied();
        Self(all.filter(|dosed| dosed.trace().is_by_hand()).collect())
    }

    /// The parts of passes that its spraying by hand runs along, at whatever height.
    pub fn passes_by_hand(&self, track: &PlannedTrack) -> SpanSet {
        let mut spans = SpanSet::default();
        for trace in self.by_hand().iter() {
            if let Trace::OffTrack { from, to, .. } = trace {
                spans.extend(track.passes_beside(from, to).iter());
            }
        }
        spans
    }

    pub fn lines(&self, track: &PlannedTrack) -> Vec<SprayedLine> {
        let mut lines = Vec::new();
        let mut covered = SpanSet::default();
        for dosed in &self.0 {
            let litres = dosed.litres(track);
            match dosed.trace() {
                Trace::OffTrack { from, to, how } => lines.push(SprayedLine {
                    field: None,
                    from,
                    to,
                    how,
                    litres,
                }),
                Trace::OnTrack(span) if span.is_empty() => {
                    lines.extend(hover_line(track, span.from_m, litres));
                }
                Trace::OnTrack(span) => {
                    let litres_per_m = litres / span.length_m();
                    for again in covered.within(span.from_m, span.to_m).iter() {
                        push_lines(&mut lines, track, again, SprayKind::Again, litres_per_m);
                    }
                    for fresh in SpanSet::from_iter([span]).without(&covered).iter() {
                        push_lines(&mut lines, track, fresh, SprayKind::AsPlanned, litres_per_m);
                    }
                    covered.add(span);
                }
            }
        }
        lines
    }
}
