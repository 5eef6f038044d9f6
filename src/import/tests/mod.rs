//! Tests through the module's own interface.
