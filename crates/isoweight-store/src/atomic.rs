//! Replaces a file in one step.
//!
//! POSIX `rename` is atomic: whoever opens the name finds the old file or the new one. So the new
//! contents are written under another name, flushed to the disk, and only then renamed.
//!
//! A pipe, a device or an open descriptor has no contents to replace, and is written in place.

use std::fs::{File, Permissions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::StoreError;
use crate::destination::{Destination, Kind, open_stream};

/// A file written under a temporary name, which takes its real one only at
/// [`commit`](Self::commit). Dropped before that, it leaves any earlier file as it was.
///
/// A pipe, a device such as `/dev/null`, and a descriptor such as `/dev/stdout` or `/dev/fd/3` are
/// [written in place](Self::is_in_place) instead, after whatever they hold.
///
/// ```
/// use std::io::Write;
///
/// use isoweight_store::AtomicFile;
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("result.txt");
///
/// let mut file = AtomicFile::create(&path)?;
/// write!(file, "finished")?;
/// assert!(!path.exists());
///
/// file.commit()?;
/// assert_eq!(std::fs::read_to_string(&path)?, "finished");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct AtomicFile {
    path: PathBuf,
    sink: Sink,
}

/// Where the bytes go.
#[derive(Debug)]
enum Sink {
    Temporary(BufWriter<NamedTempFile>),
    /// Opened at the first write, so that merely checking a named pipe does not end its reader.
    InPlace(Option<BufWriter<File>>),
}

impl AtomicFile {
    /// Starts a file. A link is followed, even to a file that does not exist yet, and a file that
    /// is replaced passes on its permissions.
    ///
    /// # Errors
    /// [`StoreError::Io`] if the path names a folder or a read-only file, or if no file can be made
    /// in its folder. So a bad path shows before the work is done, not after it.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, StoreError> {
        let path = path.as_ref();
        Self::start(path).map_err(StoreError::io(path))
    }

    fn start(given: &Path) -> io::Result<Self> {
        let Destination { path, kind } = Destination::find(given)?;
        let sink = match kind {
            Kind::File(permissions) => {
                Sink::Temporary(BufWriter::new(temporary_beside(&path, permissions)?))
            }
            Kind::Stream => Sink::InPlace(None),
        };
        Ok(Self { path, sink })
    }

    /// Writes a whole file in one call.
    ///
    /// # Errors
    /// [`StoreError::Io`] if the file cannot be created, written or committed. Any earlier file
    /// stays as it was.
    pub fn write_whole(
        path: impl AsRef<Path>,
        contents: impl AsRef<[u8]>,
    ) -> Result<(), StoreError> {
        let mut file = Self::create(&path)?;
        file.write_all(contents.as_ref())
            .map_err(StoreError::io(path.as_ref()))?;
        file.commit()
    }

    /// The absolute path that the file will have.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether it is a pipe, a device or a descriptor. What is written to one cannot be taken back.
    #[doc(hidden)]
    pub fn is_in_place(&self) -> bool {
        matches!(self.sink, Sink::InPlace(_))
    }

    /// Flushes the file to the disk and gives it its real name.
    ///
    /// # Errors
    /// [`StoreError::Io`] if either step fails, as on a full disk. Any earlier file stays as it
    /// was.
    pub fn commit(mut self) -> Result<(), StoreError> {
        let committed = match self.sink {
            Sink::Temporary(temporary) => flush_and_rename(temporary, &self.path),
            // Even an empty output opens its pipe, or the reader would wait for ever.
            Sink::InPlace(_) => self.flush(),
        };
        committed.map_err(StoreError::io(&self.path))
    }

    fn writer(&mut self) -> io::Result<&mut dyn Write> {
        Ok(match &mut self.sink {
            Sink::Temporary(temporary) => temporary,
            Sink::InPlace(Some(stream)) => stream,
            Sink::InPlace(unopened) => unopened.insert(BufWriter::new(open_stream(&self.path)?)),
        })
    }
}

/// A rename cannot cross file systems, so the temporary file goes in the same folder.
fn temporary_beside(path: &Path, permissions: Option<Permissions>) -> io::Result<NamedTempFile> {
    let folder = path.parent().unwrap_or(path);
    // Unlike tempfile's own private mode, `create_new` gives the permissions of any new file.
    let temporary = tempfile::Builder::new()
        .prefix(".isoweight-")
        .suffix(".part")
        .make_in(folder, |name| File::create_new(name))?;
    if let Some(permissions) = permissions {
        temporary.as_file().set_permissions(permissions)?;
    }
    Ok(temporary)
}

fn flush_and_rename(buffered: BufWriter<NamedTempFile>, path: &Path) -> io::Result<()> {
    let temporary = buffered.into_inner().map_err(|error| error.into_error())?;
    // The contents must reach the disk before the name does, or a power cut could leave it empty.
    temporary.as_file().sync_all()?;
    temporary.persist(path).map_err(|error| error.error)?;

    // Syncing the folder makes the rename last. Not every system can do that, and a failure is
    // harmless: the name holds a whole file either way.
    if let Some(folder) = path.parent() {
        _ = File::open(folder).and_then(|folder| folder.sync_all());
    }
    Ok(())
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer()?.flush()
    }
}
