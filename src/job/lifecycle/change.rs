//! What goes into a job's life cycle, and what comes out.

use serde_json::Value;

use crate::progress::FlightOutcome;

/// A command of the crew's, or something that has happened to the job.
#[derive(Debug, Clone, Copy)]
pub enum JobChange<'a> {
    Hold,
    /// With the doubts that the crew were shown, if that is known.
    Release(Option<&'a [String]>),
    Cancel,
    /// Plan what is left again, even of a job that was done.
    Replan,
    /// Start a new application, with nothing sprayed.
    Repeat,
    /// A JSON merge patch on the crew's own settings.
    Adjust(&'a Value),
    /// Its file has been read, with these doubts or this refusal.
    Read {
        outcome: Result<&'a [String], &'a str>,
        kind: RevisionKind,
    },
    /// Its file no longer holds it.
    Withdrawn,
    /// It has a fresh plan, with these doubts.
    Planned(&'a [String]),
    /// Planning has failed for this reason.
    Refuse(&'a str),
    /// Its settings are no longer those that it was planned with.
    Outdate,
    /// These are now the doubts about other files' jobs on its ground.
    Overlaps(&'a [String]),
    /// A flight over its ground has been saved.
    Flight {
        /// `None` when it is first saved.
        before: Option<FlightOutcome>,
        now: FlightOutcome,
        is_of_newest_plan: bool,
    },
    /// Its plan has no sortie left.
    Finish,
    /// Its folder lacks a file, or no longer says what it should.
    FolderOutdated,
}

/// What reading a file has brought to one of its jobs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RevisionKind {
    /// A changed file.
    Changed,
    /// The same file, with more or less of what lies around the fields.
    OtherSurroundings,
    Unchanged,
}

/// What a change has put out of date.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outdated {
    Nothing,
    Folder,
    PlanAndFolder,
}
