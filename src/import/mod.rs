//! Reads boundary and terrain files into sites.
