//! Reading the JSON that swathe gives.

use serde_json::Value;

/// Each method fails the test if the value is of another type.
pub trait Json {
    fn number(&self) -> f64;
    fn text(&self) -> &str;
    fn list(&self) -> &[Value];
    /// Whether the words occur anywhere in it.
    fn mentions(&self, words: &str) -> bool;
}

impl Json for Value {
    #[track_caller]
    fn number(&self) -> f64 {
        self.as_f64().expect("a number")
    }

    #[track_caller]
    fn text(&self) -> &str {
        self.as_str().expect("a string")
    }

    #[track_caller]
    fn list(&self) -> &[Value] {
        self.as_array().expect("a list")
    }

    fn mentions(&self, words: &str) -> bool {
        self.to_string().contains(words)
    }
}

/// Null if the status has no job of that name.
pub fn job<'a>(status: &'a Value, name: &str) -> &'a Value {
    let jobs = status["jobs"].list();
    let named = jobs.iter().find(|job| job["name"] == name);
    named.unwrap_or(&Value::Null)
}

pub fn top_line(status: &Value) -> &str {
    status["headline"]["text"].text()
}

pub fn is_green(status: &Value) -> bool {
    let level = &status["headline"]["level"];
    level == "ready" || level == "caution"
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() < tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}
