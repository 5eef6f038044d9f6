//! Who a ground station is.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SimAddress {
    pub system: u8,
    pub component: u8,
}
