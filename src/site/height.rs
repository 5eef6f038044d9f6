//! Heights in metres, one type for each datum so that they cannot be mixed up.

use serde::{Deserialize, Serialize};

/// Height over the ground directly below.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct AboveGround(pub f64);

/// Height over home, which is what missions carry.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct AboveHome(pub f64);

/// Height in the terrain model's datum.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct AboveSea(pub f64);

impl AboveSea {
    pub fn raised_by(self, height: AboveGround) -> Self {
        Self(self.0 + height.0)
    }

    pub fn over_ground(self, ground: Self) -> AboveGround {
        AboveGround(self.0 - ground.0)
    }

    /// Taking the difference of two heights from one model cancels that model's datum error.
    pub fn over_home(self, ground_at_home: Self) -> AboveHome {
        AboveHome(self.0 - ground_at_home.0)
    }
}

impl AboveHome {
    pub fn over_sea(self, ground_at_home: AboveSea) -> AboveSea {
        AboveSea(self.0 + ground_at_home.0)
    }
}
