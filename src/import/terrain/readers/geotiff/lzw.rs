//! TIFF's LZW compression, as a stream.

use std::io::{self, BufRead, Read};

use weezl::decode::Decoder;
use weezl::{BitOrder, LzwStatus};

/// Like libtiff, this accepts a fault that follows the last byte asked for.
pub struct LzwReader<R> {
    packed: R,
    decoder: Decoder,
    has_failed: bool,
}

impl<R> LzwReader<R> {
    pub fn new(packed: R) -> Self {
        Self {
            packed,
            decoder: Decoder::with_tiff_size_switch(BitOrder::Msb, 8),
            has_failed: false,
        }
    }
}

impl<R: BufRead> Read for LzwReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.has_failed {
            let step = self.decoder.decode_bytes(self.packed.fill_buf()?, buffer);
            self.packed.consume(step.consumed_in);
            self.has_failed = step.status.is_err();
            let has_ended = step.consumed_in == 0
                && matches!(step.status, Ok(LzwStatus::NoProgress | LzwStatus::Done));
            if step.consumed_out > 0 || has_ended {
                return Ok(step.consumed_out);
            }
        }
        Err(io::Error::new(
            io::ErrorKind::InvalidData,
            "its LZW data is faulty",
        ))
    }
}
