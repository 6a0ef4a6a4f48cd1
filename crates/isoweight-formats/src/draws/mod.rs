//! Draws as `.npy` or CSV.
//!
//! Draws arrive a few from each chain at a time, and their number is known only at the end. The
//! output lists them chain by chain, and `.npy` gives their number first. So they wait in a
//! [`spool`] file until the run is over.

mod spool;

use std::io::{self, Write};
use std::path::Path;

use isoweight_model::Model;
use isoweight_store::{AtomicFile, StoreError};
use npyz::WriterBuilder;

pub use self::spool::SpoolMark;
use self::spool::{Batch, Shape, Spool};
use crate::spreadsheet_safe;

/// Writes a run's draws with little memory. `.npy` holds `uint8` of shape (chains, draws, N).
/// `.csv` holds one row a draw: `chain`, `draw`, and a column for each variable. A pipe, a
/// device or a descriptor such as `/dev/stdout` gets CSV, unless its name ends in `.npy`.
///
/// ```
/// use isoweight_formats::DrawWriter;
/// use isoweight_model::{Model, Vartype};
///
/// let model = Model::builder(Vartype::Binary, 3).build()?.with_labels(["a", "b", "c"])?;
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("draws.csv");
///
/// // One draw from each of two chains. The first variable is the lowest bit.
/// let mut writer = DrawWriter::create(&path, &model, 2)?;
/// writer.append(0, vec![vec![0b001]])?;
/// writer.append(1, vec![vec![0b110]])?;
/// writer.finish()?;
///
/// let csv = std::fs::read_to_string(&path)?;
/// assert_eq!(csv, "chain,draw,a,b,c\n0,0,1,0,0\n1,0,0,1,1\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct DrawWriter {
    output: AtomicFile,
    kind: FileKind,
    model: Model,
    spool: Spool,
    /// The batches of the chains that have had their turn in this round.
    round: Vec<Batch>,
}

#[derive(Debug, Clone, Copy)]
enum FileKind {
    Csv,
    Npy,
}

impl FileKind {
    fn of(path: &Path, is_in_place: bool) -> io::Result<Self> {
        let extension = path.extension().unwrap_or_default();
        if extension.eq_ignore_ascii_case("npy") {
            Ok(Self::Npy)
        } else if extension.eq_ignore_ascii_case("csv") || is_in_place {
            Ok(Self::Csv)
        } else {
            Err(io::Error::other("the name must end in .npy or .csv"))
        }
    }
}

impl DrawWriter {
    /// Prepares to write `path`. Nothing appears there before [`finish`](Self::finish).
    ///
    /// # Errors
    /// [`StoreError::Io`] if a file's name ends in neither `.npy` nor `.csv`, or the path cannot be
    /// written. So a bad path shows before the run, not after it.
    pub fn create(
        path: impl AsRef<Path>,
        model: &Model,
        chains: usize,
    ) -> Result<Self, StoreError> {
        let path = path.as_ref();
        let output = AtomicFile::create(path)?;
        let kind = FileKind::of(path, output.is_in_place()).map_err(StoreError::io(path))?;

        let shape = Shape {
            chains,
            variables: model.variables(),
        };
        // The output's own disk must have room, but a pipe or a device is on none.
        let folder = match output.path().parent() {
            Some(folder) if !output.is_in_place() => folder.to_owned(),
            _ => std::env::temp_dir(),
        };
        let spool = Spool::temporary(&folder, shape).map_err(StoreError::io(&folder))?;
        Ok(Self {
            output,
            kind,
            model: model.clone(),
            spool,
            round: Vec::new(),
        })
    }

    /// Spools to a file that outlives the process, and carries on from `mark`, which is the
    /// default for a new run. Whatever was written after the mark is dropped.
    ///
    /// # Errors
    /// [`StoreError::Io`] if the file cannot be opened, read or shortened, and
    /// [`StoreError::Damaged`] if it does not hold the draws that it held at the mark.
    pub fn spool_in(mut self, path: impl AsRef<Path>, mark: SpoolMark) -> Result<Self, StoreError> {
        self.spool = Spool::resume(path.as_ref(), self.spool.shape(), mark)?;
        Ok(self)
    }

    /// Takes the next draws of one chain, packed eight bits to a byte from the lowest. Chains come
    /// in turn, each with equally many, as a sampler's observer gets them.
    ///
    /// # Errors
    /// [`StoreError::Io`] if the chain is out of turn, if it brings another number of draws than
    /// the chain before, if a draw has the wrong length, or if the spool cannot be written.
    pub fn append(&mut self, chain: usize, draws: Vec<Vec<u8>>) -> Result<(), StoreError> {
        self.add_to_round(chain, draws)
            .map_err(StoreError::io(self.output.path()))
    }

    fn add_to_round(&mut self, chain: usize, batch: Batch) -> io::Result<()> {
        let shape = self.spool.shape();
        let is_in_turn = chain == self.round.len();
        let has_as_many = self
            .round
            .first()
            .is_none_or(|first| first.len() == batch.len());
        let fits_model = batch.iter().all(|draw| draw.len() == shape.record_bytes());
        if !(is_in_turn && has_as_many && fits_model) {
            return Err(io::Error::other(format!(
                "the draws of chain {chain} are out of turn, or of the wrong number or length"
            )));
        }

        self.round.push(batch);
        if self.round.len() == shape.chains {
            self.spool.append(&self.round)?;
            self.round.clear();
        }
        Ok(())
    }

    /// Flushes the spool to the disk, and says how far it reaches.
    ///
    /// # Errors
    /// [`StoreError::Io`] if the flush fails.
    pub fn mark(&self) -> Result<SpoolMark, StoreError> {
        self.spool
            .sync()
            .map_err(StoreError::io(self.output.path()))
    }

    /// Writes the file. Draws of a round that not every chain has completed are left out.
    ///
    /// # Errors
    /// [`StoreError::Io`] if the spool cannot be read or the file cannot be written. Any earlier
    /// file stays as it was.
    pub fn finish(mut self) -> Result<(), StoreError> {
        let written = match self.kind {
            FileKind::Csv => write_csv(&self.spool, &self.model, &mut self.output),
            FileKind::Npy => write_npy(&self.spool, &mut self.output),
        };
        written.map_err(StoreError::io(self.output.path()))?;
        self.output.commit()
    }
}

fn write_csv(spool: &Spool, model: &Model, output: impl Write) -> io::Result<()> {
    const DIGITS: [&str; 2] = ["0", "1"];

    let mut csv = csv::Writer::from_writer(output);
    let mut header = vec!["chain".to_owned(), "draw".to_owned()];
    header.extend(
        model
            .labels()
            .map(|label| spreadsheet_safe(&label.to_string())),
    );
    csv.write_record(header)?;

    spool.for_each_draw(|draw| {
        csv.write_field(draw.chain.to_string())?;
        csv.write_field(draw.number.to_string())?;
        let digits = draw.bits.iter().map(|&bit| DIGITS[usize::from(bit)]);
        Ok(csv.write_record(digits)?)
    })?;
    csv.flush()
}

fn write_npy(spool: &Spool, output: impl Write) -> io::Result<()> {
    let Shape { chains, variables } = spool.shape();
    let mut npy = npyz::WriteOptions::<u8>::new()
        .default_dtype()
        .shape(&[chains as u64, spool.draws(), variables as u64])
        .writer(output)
        .begin_nd()?;
    spool.for_each_draw(|draw| npy.extend(draw.bits.iter().copied()))?;
    npy.finish()
}
