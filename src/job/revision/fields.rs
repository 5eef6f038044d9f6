//! Fields and jobs as they are before and after a revision.

use crate::job::ground::FieldOutline;
use crate::job::lifecycle::FieldState;

/// One polygon of a file. The default is the placeholder for a file that was never readable.
#[derive(Debug, Clone, Default)]
pub struct DrawnField {
    pub name: String,
    pub outline: FieldOutline,
}

/// The fields that a revision makes one job of.
pub struct FieldGroup<'a> {
    pub name: &'a str,
    pub fields: &'a [DrawnField],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FieldPresence {
    InFile,
    /// Taken out of the file.
    Removed,
    /// Left over when its field was drawn smaller.
    Offcut,
}

/// Ground that the file holds or once held.
#[derive(Debug, Clone)]
pub struct KnownField {
    pub id: i64,
    pub job: i64,
    /// The job that it was in before, which it goes back to if that is free.
    pub former_job: Option<i64>,
    pub presence: FieldPresence,
    /// Empty for the placeholder of a file that was never readable.
    pub outline: FieldOutline,
    pub state: FieldState,
}

/// A job that the file has or once had.
pub struct KnownJob {
    pub id: i64,
    /// What its group was called when the job was made.
    pub name: String,
    pub has_flights: bool,
}

/// A field of the new revision, or a part of one.
#[derive(Default)]
pub struct RevisedField {
    /// The index of the record that it takes its state from; `None` on new ground.
    pub predecessor: Option<usize>,
    pub outline: FieldOutline,
    pub state: FieldState,
}

/// One group of the new revision.
pub struct RevisedGroup {
    /// The job that it carries on; `None` if it needs a new one.
    pub job: Option<i64>,
    pub fields: Vec<RevisedField>,
}
