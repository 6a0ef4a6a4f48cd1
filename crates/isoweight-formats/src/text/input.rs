//! From bytes to lines, whatever the compression, the encoding and the line ends.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::gzip::{self, Inflated};
use crate::FormatError;
use crate::error::{Fault, Parsed, bail};

/// Formats are told apart by this much of the start.
const HEAD_BYTES: usize = 1 << 20;
/// Encodings are told apart by this much of the start.
const ENCODING_SAMPLE_BYTES: usize = 64;
const MAX_LINE_BYTES: usize = 64 << 20;
/// The first bytes of a zip archive, and so of an Excel workbook and of NumPy's `.npz`.
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// Compressors other than gzip, and their first bytes.
const OTHER_PACKINGS: [(&str, &[u8]); 3] = [
    ("xz", b"\xfd7zXZ\0"),
    ("bzip2", b"BZh91AY&SY"),
    ("zstd", b"\x28\xb5\x2f\xfd"),
];

/// Opens a file for `read`, and puts its path on any fault.
pub(crate) fn from_path<T>(
    path: &Path,
    read: impl FnOnce(File) -> Parsed<T>,
) -> Result<T, FormatError> {
    File::open(path)
        .map_err(Fault::from)
        .and_then(read)
        .map_err(|fault| fault.in_file(path.display()))
}

/// Decompressed bytes whose start, the head, can be looked at before they are read. Nothing is
/// read twice, so the source may be a pipe.
pub(crate) struct Input<'a> {
    head_then_rest: Chain<Cursor<Vec<u8>>, Box<dyn Read + 'a>>,
}

impl<'a> Input<'a> {
    pub(crate) fn new(reader: impl Read + 'a) -> Parsed<Self> {
        let input = Self::read_head(reader)?;
        if input.head().starts_with(gzip::MAGIC) {
            return Ok(Self::read_head(Inflated::new(input))?);
        }
        Ok(input)
    }

    fn read_head(mut reader: impl Read + 'a) -> io::Result<Self> {
        let mut head = Vec::new();
        let mut start = reader.by_ref().take(HEAD_BYTES as u64);
        start.read_to_end(&mut head)?;
        Ok(Self {
            head_then_rest: Cursor::new(head).chain(Box::new(reader)),
        })
    }

    pub(crate) fn head(&self) -> &[u8] {
        let (head, _rest) = self.head_then_rest.get_ref();
        head.get_ref()
    }

    /// The lines of the head that are not blank. The last may be cut short.
    pub(crate) fn head_lines(&self) -> impl Iterator<Item = Cow<'_, str>> {
        filled_lines(self.head())
    }

    /// The same, less any line that is cut short.
    pub(crate) fn whole_head_lines(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let head = self.head();
        let is_whole_file = head.len() < HEAD_BYTES;
        let last_end = head.iter().rposition(is_line_end).unwrap_or(0);
        filled_lines(if is_whole_file {
            head
        } else {
            &head[..last_end]
        })
    }

    pub(crate) fn is_zip(&self) -> bool {
        self.head().starts_with(ZIP_MAGIC)
    }

    /// The same input as text without a byte-order mark, in which each ASCII character is one
    /// byte. UTF-16 becomes UTF-8 here; Windows-1252 is left for [`decode`].
    pub(crate) fn into_text(self) -> Parsed<Self> {
        if self.is_zip() {
            bail!(
                Unsupported,
                None,
                "this is a zip archive or a workbook; export it as text"
            );
        }
        if let Some((tool, _)) = OTHER_PACKINGS
            .iter()
            .find(|(_, magic)| self.head().starts_with(magic))
        {
            bail!(
                Unsupported,
                None,
                "this is packed with {tool}; pipe it in, as in `{tool} -dc FILE | isoweight solve -`"
            );
        }
        let transcoded = DecodeReaderBytesBuilder::new()
            .encoding(unmarked_utf16(self.head()))
            .bom_override(true)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(self);
        let text = Self::read_head(transcoded)?;

        if text.head().contains(&0) {
            bail!(
                Unsupported,
                None,
                "this is not text in UTF-8, UTF-16 or Windows-1252"
            );
        }
        let head_is_whole_file = text.head().len() < HEAD_BYTES;
        if head_is_whole_file && text.head_lines().next().is_none() {
            bail!(Malformed, None, "the file is empty");
        }
        Ok(text)
    }

    /// Calls `visit(number, line)` for each line, whether it ends in LF, CRLF or CR. Lines are
    /// numbered from 1. Returns whether the last one had an end.
    pub(crate) fn lines(self, mut visit: impl FnMut(usize, &str) -> Parsed<()>) -> Parsed<bool> {
        let mut reader = BufReader::new(self);
        let mut line = Vec::new();
        let mut number = 1;
        let mut after_return = false;
        loop {
            let chunk = reader.fill_buf()?;
            if chunk.is_empty() {
                break;
            }
            for piece in chunk.split_inclusive(is_line_end) {
                // The CR of a CRLF has ended the line already, perhaps in the chunk before.
                let completes_crlf = after_return && piece == b"\n";
                after_return = piece.ends_with(b"\r");
                if completes_crlf {
                    continue;
                }
                line.extend_from_slice(piece);
                if line.len() > MAX_LINE_BYTES {
                    bail!(
                        TooLarge,
                        number,
                        "the line exceeds the limit of {MAX_LINE_BYTES} bytes"
                    );
                }
                if line.last().is_some_and(is_line_end) {
                    line.pop();
                    visit(number, &decode(&line))?;
                    line.clear();
                    number += 1;
                }
            }
            let length = chunk.len();
            reader.consume(length);
        }

        let last_line_ended = line.is_empty();
        if !last_line_ended {
            visit(number, &decode(&line))?;
        }
        Ok(last_line_ended)
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.head_then_rest.read(buffer)
    }
}

fn filled_lines(bytes: &[u8]) -> impl Iterator<Item = Cow<'_, str>> {
    let lines = bytes.split(is_line_end).map(decode);
    lines.filter(|line| !line.trim().is_empty())
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// UTF-8 if the bytes are valid as that, and otherwise Windows-1252, in which any bytes are.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => {
            let (text, _had_errors) = WINDOWS_1252.decode_without_bom_handling(bytes);
            text
        }
    }
}

/// Recognises UTF-16 that has no byte-order mark. There the high byte of an ASCII character is
/// zero and the low byte is not, so the zeros all lie at odd places or all at even ones.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let sample = &head[..head.len().min(ENCODING_SAMPLE_BYTES)];
    let zeros_from = |first: usize| {
        let every_other = sample.iter().skip(first).step_by(2);
        every_other.filter(|&&byte| byte == 0).count()
    };
    let even_zeros = zeros_from(0);
    let odd_zeros = zeros_from(1);

    let characters = sample.len() / 2;
    if odd_zeros > characters / 2 && even_zeros == 0 {
        Some(UTF_16LE)
    } else if even_zeros > characters / 2 && odd_zeros == 0 {
        Some(UTF_16BE)
    } else {
        None
    }
}
