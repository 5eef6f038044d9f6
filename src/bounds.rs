//! The range check that every module applies to its own settings.

use std::fmt::Display;
use std::ops::RangeInclusive;

/// A setting that has the right type but cannot be used.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{key} {problem}")]
pub struct BadSetting {
    pub key: String,
    /// Completes a sentence that starts with the key.
    pub problem: String,
}

impl BadSetting {
    pub fn new(key: &str, problem: impl Into<String>) -> Self {
        Self {
            key: key.to_owned(),
            problem: problem.into(),
        }
    }
}

/// Refuses a value outside `range`, which NaN always is.
pub fn within<T: PartialOrd + Display>(
    key: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), BadSetting> {
    if range.contains(&value) {
        return Ok(());
    }
    let (min, max) = range.into_inner();
    Err(BadSetting::new(
        key,
        format!("is {value}, but must be from {min} to {max}"),
    ))
}
