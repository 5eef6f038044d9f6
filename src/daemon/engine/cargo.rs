//! Everything that goes to the aircraft, or is asked of it, for one sortie.

use super::unseen::flight_counter;
use crate::flight::{Findings, Mission, Preflight};
use crate::job::PlannedJob;
use crate::link::{Link, List, TransferError};
use crate::mission::Item;
use crate::store::Load;

const NO_FENCE: &str = "The fence is not on the aircraft";

pub struct Cargo {
    pub mission: Mission,
    preflight: Preflight,
    fence: Vec<Item>,
    warnings: Vec<String>,
}

/// What is known of the aircraft once a sortie is aboard.
pub struct Receipt {
    pub warnings: Vec<String>,
    pub flight_counter: Option<f64>,
}

/// Why the sortie is aboard without its fence, if it is.
pub fn missing_fence(load: &Load) -> Option<&String> {
    load.warnings.iter().find(|warning| warning.starts_with(NO_FENCE))
}

impl Cargo {
    /// `warnings` go on the receipt, before those about the aircraft.
    pub fn new(job: &PlannedJob, sortie: u32, warnings: Vec<String>) -> anyhow::Result<Self> {
        let (projection, sortie) = (job.site.frame.projection()?, job.sortie(sortie)?);
        let preflight = Preflight {
            autopilot: job.autopilot,
            equipment: job.settings.vehicle.equipment.clone(),
            spray: job.settings.spray.clone(),
            safe_height: job.settings.safety.safe_height_m,
            sortie: sortie.clone(),
        };
        Ok(Self {
            preflight,
            warnings,
            fence: job.fence(&projection)?.items(),
            mission: job.mission(sortie, &projection)?,
        })
    }

    /// A fence that is known to be missing is not looked for again.
    pub fn loaded_as(mut self, load: &Load) -> Self {
        if let Some(warning) = missing_fence(load) {
            self.warnings.push(warning.clone());
            self.fence.clear();
        }
        self
    }

    /// The fence goes first, as PX4 judges a mission by the fence that it has.
    pub async fn upload(self, link: Link) -> Result<Receipt, TransferError> {
        let mut receipt = self.inspect(&link).await;
        let autopilot = self.mission.autopilot;
        if !self.fence.is_empty()
            && let Err(error) = link.upload(List::Fence, autopilot, self.fence).await
        {
            receipt.warnings.push(format!("{NO_FENCE}, and an older one may still be there: {error}"));
        }
        link.upload(List::Mission, autopilot, self.mission.items).await.map(|()| receipt)
    }

    /// Reads everything back. A mission that differs is an error, and a fence that differs a warning.
    pub async fn verify(self, link: Link) -> (Receipt, Result<(), TransferError>) {
        let mut receipt = self.inspect(&link).await;
        let autopilot = self.mission.autopilot;
        let mut verified = link.verify(List::Mission, autopilot, self.mission.items).await;
        if verified.is_ok() && !self.fence.is_empty() {
            match link.verify(List::Fence, autopilot, self.fence).await {
                Err(error) if error.is_lasting() || matches!(error, TransferError::Mismatch { .. }) => {
                    receipt
                        .warnings
                        .push(format!("{NO_FENCE} any more; ask for an upload to put it back: {error}"));
                }
                read_back => verified = read_back,
            }
        }
        (receipt, verified)
    }

    async fn inspect(&self, link: &Link) -> Receipt {
        let counter = flight_counter(self.mission.autopilot);
        let mut wanted = self.preflight.wanted();
        wanted.push(counter.to_owned());
        let mut answered = link.parameters(wanted).await;
        answered.extend(link.parameters(self.preflight.wanted_next(&answered)).await);
        let Findings { doubts, warnings } = self.preflight.findings(&answered);
        Receipt {
            warnings: [self.warnings.clone(), doubts, warnings].concat(),
            flight_counter: answered.get(counter).copied(),
        }
    }
}
