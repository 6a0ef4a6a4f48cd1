//! Draws as `.npy` or CSV. They arrive a few from each chain at a time and their number is known
//! only at the end, so they wait in a spool file, packed eight bits to a byte.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;

use isoweight_model::Model;
use isoweight_store::{AtomicFile, StoreError};
use npyz::WriterBuilder;
use serde::{Deserialize, Serialize};

use crate::spreadsheet_safe;

/// Takes a chain's number, a draw's number and its bits.
type Visitor<'a> = dyn FnMut(usize, u64, &[u8]) -> io::Result<()> + 'a;

/// Writes a run's draws with little memory. `.npy` holds `uint8` of shape (chains, draws, N).
/// `.csv` holds one row a draw: `chain`, `draw`, and a column for each variable.
#[derive(Debug)]
pub struct DrawWriter {
    output: AtomicFile,
    is_csv: bool,
    model: Model,
    chains: usize,
    /// Draw by draw, one record for each chain.
    spool: File,
    mark: SpoolMark,
    /// The batches of the round that is coming in.
    round: Vec<Vec<Vec<u8>>>,
}

/// How far a spool has been written. Keep it in the same checkpoint as the run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct SpoolMark {
    draws: u64,
    checksum: u32,
}

impl DrawWriter {
    /// Fails at once if `path` cannot be written. Nothing appears there before [`finish`](Self::finish).
    pub fn create(
        path: impl AsRef<Path>,
        model: &Model,
        chains: usize,
    ) -> Result<Self, StoreError> {
        let path = path.as_ref();
        let is = |wanted: &str| {
            path.extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
        };
        if !is("csv") && !is("npy") {
            return Err(StoreError::io(path)(io::Error::other(
                "the name must end in .npy or .csv",
            )));
        }
        let output = AtomicFile::create(path)?;
        let spool = tempfile::tempfile_in(output.path().parent().unwrap_or(path))
            .map_err(StoreError::io(path))?;
        Ok(Self {
            output,
            is_csv: is("csv"),
            model: model.clone(),
            chains,
            spool,
            mark: SpoolMark::default(),
            round: Vec::new(),
        })
    }

    /// Spools to a file that outlives the process, and carries on from `mark`, which is the
    /// default for a new run. Whatever was written after the mark is dropped.
    pub fn spool_in(mut self, path: impl AsRef<Path>, mark: SpoolMark) -> Result<Self, StoreError> {
        let (path, length) = (
            path.as_ref(),
            mark.draws * (self.chains * self.record_bytes()) as u64,
        );
        let mut file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)
            .map_err(StoreError::io(path))?;
        let mut earlier = flate2::CrcReader::new((&mut file).take(length));
        let found = io::copy(&mut earlier, &mut io::sink()).map_err(StoreError::io(path))?;
        if (found, earlier.crc().sum()) != (length, mark.checksum) {
            return Err(StoreError::damaged(
                path,
                "it does not hold the draws that the checkpoint counts on",
            ));
        }
        file.set_len(length).map_err(StoreError::io(path))?;
        (self.spool, self.mark) = (file, mark);
        Ok(self)
    }

    fn record_bytes(&self) -> usize {
        self.model.variables().div_ceil(8)
    }

    /// Takes the next draws of one chain, packed eight bits to a byte from the lowest. Chains come
    /// in turn, each with equally many, as a sampler's observer gets them.
    pub fn append(&mut self, chain: usize, draws: Vec<Vec<u8>>) -> Result<(), StoreError> {
        let fail = StoreError::io(self.output.path());
        let in_step = chain == self.round.len()
            && self
                .round
                .first()
                .is_none_or(|first| first.len() == draws.len());
        if !in_step || draws.iter().any(|draw| draw.len() != self.record_bytes()) {
            return Err(fail(io::Error::other(format!(
                "the draws of chain {chain} are out of turn, or of the wrong number or length"
            ))));
        }
        let count = draws.len();
        self.round.push(draws);
        if self.round.len() == self.chains {
            let bytes: Vec<u8> = (0..count)
                .flat_map(|draw| self.round.iter().flat_map(move |batch| &batch[draw]))
                .copied()
                .collect();
            self.spool.write_all(&bytes).map_err(fail)?;
            let mut hasher = crc32fast::Hasher::new_with_initial(self.mark.checksum);
            hasher.update(&bytes);
            self.mark = SpoolMark {
                draws: self.mark.draws + count as u64,
                checksum: hasher.finalize(),
            };
            self.round.clear();
        }
        Ok(())
    }

    /// Flushes the spool to the disk, and says how far it reaches.
    pub fn mark(&self) -> Result<SpoolMark, StoreError> {
        self.spool
            .sync_data()
            .map(|()| self.mark)
            .map_err(StoreError::io(self.output.path()))
    }

    /// Writes the file.
    pub fn finish(mut self) -> Result<(), StoreError> {
        let path = self.output.path().to_owned();
        self.write().map_err(StoreError::io(&path))?;
        self.output.commit()
    }

    fn write(&mut self) -> io::Result<()> {
        let (chains, draws, variables, record) = (
            self.chains,
            self.mark.draws,
            self.model.variables(),
            self.record_bytes(),
        );
        let spool = &self.spool;
        let each_draw = |visit: &mut Visitor| {
            let gap = chains.saturating_sub(1) * record;
            // Across wide gaps, reading ahead would only fetch other chains' draws.
            let mut reader =
                BufReader::with_capacity(if gap > 4096 { record } else { 1 << 16 }, spool);
            let (mut packed, mut bits) = (vec![0; record], vec![0; variables]);
            for chain in 0..chains {
                reader.seek(io::SeekFrom::Start((chain * record) as u64))?;
                for draw in 0..draws {
                    reader.read_exact(&mut packed)?;
                    reader.seek_relative(gap as i64)?;
                    bits.iter_mut()
                        .enumerate()
                        .for_each(|(i, bit)| *bit = packed[i / 8] >> (i % 8) & 1);
                    visit(chain, draw, &bits)?;
                }
            }
            Ok::<(), io::Error>(())
        };
        if self.is_csv {
            let mut csv = csv::Writer::from_writer(&mut self.output);
            let labels = self
                .model
                .labels()
                .map(|label| spreadsheet_safe(&label.to_string()));
            csv.write_record(
                ["chain", "draw"]
                    .map(String::from)
                    .into_iter()
                    .chain(labels),
            )?;
            each_draw(&mut |chain, draw, bits| {
                let place = [chain.to_string(), draw.to_string()];
                Ok(csv.write_record(
                    place
                        .iter()
                        .map(String::as_str)
                        .chain(bits.iter().map(|&bit| ["0", "1"][usize::from(bit)])),
                )?)
            })?;
            return csv.flush();
        }
        let options = npyz::WriteOptions::<u8>::new().default_dtype().shape(&[
            chains as u64,
            draws,
            variables as u64,
        ]);
        let mut npy = options.writer(&mut self.output).begin_nd()?;
        each_draw(&mut |_, _, bits| npy.extend(bits.iter().copied()))?;
        npy.finish()
    }
}
