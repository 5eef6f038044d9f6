//! The roles that shapes have, and the things on a farm that are not fields.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Field,
    Obstacle,
    NoSpray,
    Home,
    /// Neither sprayed nor avoided.
    Ignored,
}

impl Role {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Field => "field",
            Self::Obstacle => "obstacle",
            Self::NoSpray => "no-spray zone",
            Self::Home => "home",
            Self::Ignored => "ignored",
        }
    }

    pub fn is_avoided(self) -> bool {
        matches!(self, Self::Obstacle | Self::NoSpray)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Thing {
    Water,
    Watercourse,
    Road,
    /// A margin, a wall, a garden: low, and no crop.
    Uncropped,
    Building,
    Trees,
    Hedge,
    Pole,
    Wire,
}

impl Thing {
    /// What stands up from the ground is an obstacle.
    pub fn role(self) -> Role {
        match self {
            Self::Water | Self::Watercourse | Self::Road | Self::Uncropped => Role::NoSpray,
            Self::Building | Self::Trees | Self::Hedge | Self::Pole | Self::Wire => Role::Obstacle,
        }
    }

    /// As in "it may be …".
    pub fn noun(self) -> &'static str {
        match self {
            Self::Water => "water",
            Self::Watercourse => "a ditch or stream",
            Self::Road => "a road",
            Self::Uncropped => "uncropped ground",
            Self::Building => "a building",
            Self::Trees => "trees",
            Self::Hedge => "a hedge",
            Self::Pole => "a pole or mast",
            Self::Wire => "a wire",
        }
    }

    /// Whether a line that closes is the thing itself, and not its outline.
    pub fn is_linear(self) -> bool {
        matches!(
            self,
            Self::Watercourse | Self::Road | Self::Hedge | Self::Wire
        )
    }

    /// These are the hardest to see from the ground, and the worst to miss.
    pub fn is_wire_or_pole(self) -> bool {
        matches!(self, Self::Wire | Self::Pole)
    }
}
