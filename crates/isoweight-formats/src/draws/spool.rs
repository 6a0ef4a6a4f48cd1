//! The file in which draws wait.
//!
//! Each draw is one record, packed eight bits to a byte from the lowest. The first draws of all
//! the chains come first, then their second draws, and so on. So the file only grows at its end,
//! and its contents do not depend on how many draws came at a time.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;

use isoweight_store::StoreError;
use serde::{Deserialize, Serialize};

const READ_AHEAD_BYTES: usize = 1 << 16;
/// If one chain's records are further apart, reading ahead would mostly fetch other chains'.
const WIDE_GAP_BYTES: usize = 4096;

/// Successive packed draws of one chain.
pub(super) type Batch = Vec<Vec<u8>>;

/// How far a spool has been written. Keep it in the same checkpoint as the run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct SpoolMark {
    /// The number of draws of each chain.
    draws: u64,
    /// The CRC-32 of the spool up to there.
    checksum: u32,
}

/// The sizes that stay fixed through a run.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shape {
    pub(super) chains: usize,
    pub(super) variables: usize,
}

impl Shape {
    pub(super) fn record_bytes(self) -> usize {
        self.variables.div_ceil(8)
    }
}

/// One draw, with a byte for each variable.
pub(super) struct Draw<'a> {
    pub(super) chain: usize,
    /// Its place in the chain, from 0.
    pub(super) number: u64,
    pub(super) bits: &'a [u8],
}

#[derive(Debug)]
pub(super) struct Spool {
    file: File,
    shape: Shape,
    mark: SpoolMark,
}

impl Spool {
    /// An empty spool in `folder`, which vanishes with the process.
    pub(super) fn temporary(folder: &Path, shape: Shape) -> io::Result<Self> {
        Ok(Self {
            file: tempfile::tempfile_in(folder)?,
            shape,
            mark: SpoolMark::default(),
        })
    }

    /// The spool at `path`, as it was at `mark`.
    pub(super) fn resume(path: &Path, shape: Shape, mark: SpoolMark) -> Result<Self, StoreError> {
        let io_error = StoreError::io(path);
        let file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)
            .map_err(&io_error)?;

        // Reading up to the mark also leaves the file's cursor where the next record belongs.
        let length = mark.draws * (shape.chains * shape.record_bytes()) as u64;
        let mut marked = flate2::CrcReader::new((&file).take(length));
        let found = io::copy(&mut marked, &mut io::sink()).map_err(&io_error)?;
        if found != length || marked.crc().sum() != mark.checksum {
            let reason = "it does not hold the draws that the checkpoint counts on";
            return Err(StoreError::damaged(path, reason));
        }
        file.set_len(length).map_err(&io_error)?;
        Ok(Self { file, shape, mark })
    }

    pub(super) fn shape(&self) -> Shape {
        self.shape
    }

    /// The number of draws of each chain.
    pub(super) fn draws(&self) -> u64 {
        self.mark.draws
    }

    /// Appends one batch from each chain. They must be equally long.
    pub(super) fn append(&mut self, batches: &[Batch]) -> io::Result<()> {
        let draws = batches.first().map_or(0, Vec::len);
        let mut bytes = Vec::with_capacity(draws * batches.len() * self.shape.record_bytes());
        for draw in 0..draws {
            for batch in batches {
                bytes.extend_from_slice(&batch[draw]);
            }
        }
        self.file.write_all(&bytes)?;

        let mut hasher = crc32fast::Hasher::new_with_initial(self.mark.checksum);
        hasher.update(&bytes);
        self.mark.checksum = hasher.finalize();
        self.mark.draws += draws as u64;
        Ok(())
    }

    /// Flushes to the disk, so that the mark that is returned holds even after a crash.
    pub(super) fn sync(&self) -> io::Result<SpoolMark> {
        self.file.sync_data()?;
        Ok(self.mark)
    }

    /// Visits all the draws of the first chain, then all those of the second, and so on.
    pub(super) fn for_each_draw(
        &self,
        mut visit: impl FnMut(Draw) -> io::Result<()>,
    ) -> io::Result<()> {
        let record = self.shape.record_bytes();
        // Between two records of one chain lies a record of each of the others.
        let gap = self.shape.chains.saturating_sub(1) * record;
        let capacity = if gap > WIDE_GAP_BYTES {
            record
        } else {
            READ_AHEAD_BYTES
        };
        let mut reader = BufReader::with_capacity(capacity, &self.file);

        let mut packed = vec![0; record];
        let mut bits = vec![0; self.shape.variables];
        for chain in 0..self.shape.chains {
            reader.seek(SeekFrom::Start((chain * record) as u64))?;
            for number in 0..self.mark.draws {
                reader.read_exact(&mut packed)?;
                reader.seek_relative(gap as i64)?;
                unpack(&packed, &mut bits);
                visit(Draw {
                    chain,
                    number,
                    bits: &bits,
                })?;
            }
        }
        Ok(())
    }
}

fn unpack(packed: &[u8], bits: &mut [u8]) {
    for (i, bit) in bits.iter_mut().enumerate() {
        *bit = (packed[i / 8] >> (i % 8)) & 1;
    }
}
