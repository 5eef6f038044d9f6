//! Follows a file's fields by their ground into its next revision.
//!
//! Names and order prove nothing: a revision may rename, redraw, divide or join fields, and group
//! them into other jobs. So each new field takes the state of the old ground under it
//! (`succession`), each job goes on as the group with most of its ground (`job_assignment`), and
//! ground that has left the file is remembered in case it returns (`remainders`).

mod fields;
mod job_assignment;
mod regrouping;
mod remainders;
mod succession;

pub use self::fields::{DrawnField, FieldGroup, FieldPresence, KnownField, KnownJob};
pub use self::regrouping::{Regrouping, regroup};
pub use self::remainders::uncovered_part;
pub use self::succession::count_recognised;
