//! What all the days come to, so that neither idle days nor a daemon that always asks can pass.

use std::collections::BTreeMap;
use std::fmt;

use super::day::DayReport;
use super::event_kinds::{DayEvent, all_kinds};
use super::oracle::JUDGEMENTS;
use super::setup::RadioSetup;

/// Every kind of event and of judgement turns up on at least one day in this many.
const MAX_DAYS_BETWEEN: usize = 200;
/// Of the days that had events, at most this share may end in a question.
const MAX_QUESTIONED_SHARE: f64 = 0.4;
/// A radio that loses frames may hide a pump's switching even on a quiet day.
const MAX_QUESTIONED_QUIET_SHARE: f64 = 0.02;
const MAX_SEEDS_SHOWN: usize = 12;

pub struct Tally {
    reports: Vec<DayReport>,
    events: BTreeMap<DayEvent, usize>,
    remarks: BTreeMap<&'static str, usize>,
    failures: BTreeMap<&'static str, Vec<u64>>,
}

impl Tally {
    pub fn of(reports: Vec<DayReport>) -> Self {
        let mut tally = Self {
            reports: Vec::new(),
            events: all_kinds().map(|kind| (kind, 0)).collect(),
            remarks: JUDGEMENTS.into_iter().map(|remark| (remark, 0)).collect(),
            failures: BTreeMap::new(),
        };
        for report in &reports {
            for &kind in &report.events {
                *tally.events.entry(kind).or_default() += 1;
            }
            for &remark in &report.remarks {
                *tally.remarks.entry(remark).or_default() += 1;
            }
            if let Some(failure) = &report.failure {
                tally
                    .failures
                    .entry(failure.kind)
                    .or_default()
                    .push(report.setup.seed);
            }
        }
        Self { reports, ..tally }
    }

    pub fn assert_no_failure(&self) {
        if let Some(report) = self.reports.iter().find(|report| report.failure.is_some()) {
            panic!(
                "SWATHE_DAY={} plays the first day that failed:\n{}",
                report.setup.seed, report.log
            );
        }
    }

    pub fn assert_days_were_eventful(&self) {
        let min_count = self.reports.len() / MAX_DAYS_BETWEEN;
        for (kind, &count) in &self.events {
            assert!(count >= min_count, "{kind:?} happened only {count} times");
        }
        for remark in JUDGEMENTS {
            assert!(self.remarks[remark] >= min_count, "too seldom: {remark}");
        }
    }

    pub fn assert_questions_were_rare(&self) {
        for report in self
            .days(false)
            .filter(|report| report.setup.radio != RadioSetup::Lossy)
        {
            assert_eq!(
                report.questions, 0,
                "quiet day {} had a question:\n{}",
                report.setup.seed, report.log
            );
        }
        for (has_events, max_share) in [
            (false, MAX_QUESTIONED_QUIET_SHARE),
            (true, MAX_QUESTIONED_SHARE),
        ] {
            let max_days = (max_share * self.days(has_events).count() as f64).ceil() as usize;
            assert!(
                self.questioned(has_events) <= max_days,
                "the crew were asked on too many days"
            );
        }
    }

    fn days(&self, has_events: bool) -> impl Iterator<Item = &DayReport> {
        self.reports
            .iter()
            .filter(move |report| report.events.is_empty() != has_events)
    }

    fn questioned(&self, has_events: bool) -> usize {
        self.days(has_events)
            .filter(|report| report.questions > 0)
            .count()
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let seconds: f64 = self.reports.iter().map(|report| report.seconds).sum();
        writeln!(
            out,
            "{} days, {seconds:.0} s in all\n{:?}",
            self.reports.len(),
            self.events
        )?;
        for (has_events, days) in [(false, "quiet days"), (true, "days with events")] {
            let count = self.days(has_events).count();
            writeln!(
                out,
                "{:6} of {count} {days} had a question",
                self.questioned(has_events)
            )?;
        }
        for (remark, count) in &self.remarks {
            writeln!(out, "{count:6} {remark}")?;
        }
        for (kind, seeds) in &self.failures {
            writeln!(
                out,
                "{:6} FAILED: {kind} {:?}",
                seeds.len(),
                &seeds[..seeds.len().min(MAX_SEEDS_SHOWN)]
            )?;
        }
        Ok(())
    }
}
