//! Decompression, with a limit that keeps a small file from filling the memory.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;

/// The first bytes of every gzip stream (RFC 1952).
pub(super) const MAGIC: &[u8] = b"\x1f\x8b";
/// Any stream may expand to this size.
const ALWAYS_ALLOWED_BYTES: u64 = 32 << 20;
/// Past that, it may be at most this many times its compressed size.
const MAX_EXPANSION: u64 = 200;

/// The decompressed bytes of one gzip stream, or of several end to end.
pub(super) struct Inflated<R> {
    decoder: MultiGzDecoder<Counted<R>>,
    produced: u64,
}

impl<R: Read> Inflated<R> {
    pub(super) fn new(reader: R) -> Self {
        let compressed = Counted { reader, bytes: 0 };
        Self {
            decoder: MultiGzDecoder::new(compressed),
            produced: 0,
        }
    }
}

impl<R: Read> Read for Inflated<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|error| {
            io::Error::other(format!("the gzip stream is truncated or damaged: {error}"))
        })?;
        self.produced += count as u64;

        let consumed = self.decoder.get_ref().bytes;
        let allowed = ALWAYS_ALLOWED_BYTES.max(MAX_EXPANSION * consumed);
        if self.produced > allowed {
            let message = format!(
                "the gzip stream passes the limit of {MAX_EXPANSION} times its own size; \
                 if it is genuine, decompress it first"
            );
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        Ok(count)
    }
}

/// A reader that knows how many bytes it has given.
struct Counted<R> {
    reader: R,
    bytes: u64,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.bytes += count as u64;
        Ok(count)
    }
}
