//! Reads the formats that our own readers leave, with GDAL in a child process.
