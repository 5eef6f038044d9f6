//! The row ids of the tables.

pub type JobId = i64;
pub type PlanId = i64;
pub type FlightId = i64;
pub type SiteId = i64;
pub(super) type FieldId = i64;
/// A source is a boundary file in the inbox, through all its revisions and changes of name.
pub(super) type SourceId = i64;
pub(super) type RevisionId = i64;
