//! What the daemon shows of itself. These are the JSON API: a field may be added, but not changed.

use serde::{Deserialize, Serialize};

pub use super::aircraft::PumpStatus;
use crate::import::FieldLabels;
use crate::job::JobSettings;
use crate::mission::Autopilot;
use crate::site::LatLon;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StatusView {
    pub headline: Headline,
    /// The verified sortie that waits on the aircraft, if one does.
    pub mission: Option<MissionView>,
    /// What is wrong with the aircraft, so that it must not be started.
    #[serde(default)]
    pub doubts: Vec<String>,
    pub transfer: Option<TransferView>,
    /// Why the last transfer failed, until one succeeds.
    pub last_failure: Option<String>,
    /// Nothing more will be uploaded until the crew, the aircraft or a retry changes something.
    pub is_stalled: bool,
    pub link: LinkView,
    pub vehicle: Option<AircraftView>,
    /// What is out of order in the station itself.
    pub problems: Vec<String>,
    pub notices: Vec<String>,
    pub jobs: Vec<JobView>,
}

/// The answer to the one question: may this aircraft be flown now?
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Headline {
    pub level: HeadlineLevel,
    pub text: String,
    /// The pump may be running where it should not.
    #[serde(default)]
    pub alarm: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum HeadlineLevel {
    Ready,
    /// Verified, with warnings to read first.
    Caution,
    Flying,
    Waiting,
    DoNotFly,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MissionView {
    pub job: i64,
    pub name: String,
    pub sortie: u32,
    pub litres: f64,
    /// The doubts about its parameters and its fence are among these too.
    pub warnings: Vec<String>,
    #[serde(default)]
    pub doubts: Vec<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TransferView {
    pub done: usize,
    pub total: usize,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LinkView {
    pub url: String,
    pub connected: bool,
    pub problem: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct AircraftView {
    pub system_id: u32,
    pub autopilot: Option<Autopilot>,
    pub armed: bool,
    pub mode: String,
    pub position: Option<LatLon>,
    pub above_home_m: Option<f64>,
    pub battery_pct: Option<u8>,
    #[serde(default)]
    pub pump: PumpStatus,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct JobView {
    pub id: i64,
    pub name: String,
    pub state: JobState,
    pub file: String,
    pub revision: u32,
    pub application: u32,
    /// Changes whenever the job's files do.
    pub version: i64,
    pub area_m2: f64,
    pub sprayed_m2: f64,
    pub sorties_flown: usize,
    pub sorties_left: usize,
    pub litres_left: f64,
    /// The sum of the sorties' loads, each of which is rounded up.
    #[serde(default)]
    pub load_left_l: f64,
    pub distance_m: Option<f64>,
    /// Why it was refused, or cannot be flown from where the aircraft stands.
    pub error: Option<String>,
    pub warnings: Vec<String>,
    /// What holds it until the cause is mended or the crew release it.
    #[serde(default)]
    pub doubts: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum JobState {
    Planning,
    Ready,
    /// It cannot be flown by this aircraft from where that stands.
    Blocked,
    Uploading,
    Uploaded,
    Flying,
    Unsure,
    Held,
    Cancelled,
    Done,
    Rejected,
    Replaced,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct JobDetailView {
    #[serde(flatten)]
    pub job: JobView,
    pub sorties: Vec<SortieView>,
    pub fields: Vec<FieldView>,
    pub folder: String,
    pub files: Vec<String>,
    /// `None` if they are at fault, which `error` then says.
    pub settings: Option<JobSettings>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FieldView {
    pub name: String,
    pub bearing_deg: f64,
    #[serde(flatten)]
    pub labels: FieldLabels,
}

/// The figures are the plan's until it is flown, and then what was sprayed.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SortieView {
    pub number: u32,
    pub state: SortieState,
    pub litres: f64,
    /// The litres rounded up for filling the tank, until it is flown.
    pub load_l: Option<f64>,
    pub area_m2: f64,
    pub minutes: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SortieState {
    Waiting,
    Uploaded,
    Flying,
    Flown,
    Interrupted,
    Unsure,
}

/// What goes on top of a job's map, in its local metres.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct MapOverlay {
    pub aircraft: Option<[f64; 2]>,
    /// Each is x and y of one end, x and y of the other, and the width.
    pub sprayed: Vec<[f64; 5]>,
}

/// The word that stands for a state in JSON.
pub fn word(state: impl Serialize) -> String {
    match serde_json::to_value(state) {
        Ok(serde_json::Value::String(word)) => word,
        _ => String::new(),
    }
}
