//! A simulated sprayer, for the demo and for tests.
