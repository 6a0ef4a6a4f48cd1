//! Decompression, with a limit that keeps a small file from filling the memory.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

/// The first bytes of every gzip stream (RFC 1952).
pub(super) const MAGIC: &[u8] = b"\x1f\x8b";
/// Any stream may expand to this size.
const ALWAYS_ALLOWED_BYTES: u64 = 32 << 20;
/// Past that, it may be at most this many times its compressed size.
const MAX_EXPANSION: u64 = 200;

/// Refuses packed data that would grow beyond reason.
pub(crate) fn check_expansion(packed_bytes: u64, unpacked_bytes: u64) -> io::Result<()> {
    if unpacked_bytes <= ALWAYS_ALLOWED_BYTES.max(MAX_EXPANSION * packed_bytes) {
        return Ok(());
    }
    let message = format!(
        "the packed data pass the limit of {MAX_EXPANSION} times their own size; \
         if they are genuine, decompress them first"
    );
    Err(io::Error::new(io::ErrorKind::FileTooLarge, message))
}

/// The decompressed bytes of one gzip stream, or of several end to end.
pub(super) struct Inflated<R> {
    /// `None` after the last stream.
    decoder: Option<GzDecoder<BufReader<Counted<R>>>>,
    produced: u64,
}

impl<R: Read> Inflated<R> {
    pub(super) fn new(reader: R) -> Self {
        let compressed = BufReader::new(Counted { reader, bytes: 0 });
        Self {
            decoder: Some(GzDecoder::new(compressed)),
            produced: 0,
        }
    }

    /// Goes on to the next stream, if there is one. Tapes and some writers pad a file with zeros.
    fn next_stream(&mut self) -> io::Result<()> {
        let Some(mut rest) = self.decoder.take().map(GzDecoder::into_inner) else {
            return Ok(());
        };
        loop {
            let chunk = rest.fill_buf()?;
            match chunk.iter().take_while(|&&byte| byte == 0).count() {
                0 if chunk.is_empty() => return Ok(()),
                0 => break,
                zeros => rest.consume(zeros),
            }
        }
        self.decoder = Some(GzDecoder::new(rest));
        Ok(())
    }
}

impl<R: Read> Read for Inflated<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let count = decoder.read(buffer).map_err(|error| {
                io::Error::other(format!("the gzip stream is truncated or damaged: {error}"))
            })?;
            if count > 0 || buffer.is_empty() {
                self.produced += count as u64;
                check_expansion(decoder.get_ref().get_ref().bytes, self.produced)?;
                return Ok(count);
            }
            self.next_stream()?;
        }
        Ok(0)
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
