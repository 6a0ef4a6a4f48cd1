//! Replaces a file in one step.
//!
//! POSIX `rename` is atomic: whoever opens the name finds the old file or the new one. So the new
//! contents are written under another name, flushed to the disk, and only then renamed.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::StoreError;

/// A file written under a temporary name, which takes its real one only at
/// [`commit`](Self::commit). Dropped before that, it leaves any earlier file as it was.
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
    temporary: BufWriter<NamedTempFile>,
}

impl AtomicFile {
    /// Starts a file. A link is followed, and a file that is replaced passes on its permissions.
    ///
    /// # Errors
    /// [`StoreError::Io`] if the path names something other than a regular file, or if no file
    /// can be made in its folder. So a bad path shows before the work is done, not after it.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, StoreError> {
        let path = path.as_ref();
        Self::start(path).map_err(StoreError::io(path))
    }

    fn start(given: &Path) -> io::Result<Self> {
        // Only a path that exists can be made canonical.
        let path = fs::canonicalize(given).or_else(|_| std::path::absolute(given))?;
        let existing = fs::metadata(&path).ok();

        let is_file_or_absent = existing.as_ref().is_none_or(fs::Metadata::is_file);
        let names_a_folder = path.to_string_lossy().ends_with('/');
        let folder = match path.parent() {
            Some(folder) if is_file_or_absent && !names_a_folder => folder,
            _ => return Err(io::Error::other("not a regular file")),
        };

        // A rename cannot cross file systems, so the temporary file goes in the same folder.
        // Unlike tempfile's own private mode, `create_new` gives the permissions of any new file.
        let temporary = tempfile::Builder::new()
            .prefix(".isoweight-")
            .suffix(".part")
            .make_in(folder, |name| File::create_new(name))?;
        if let Some(existing) = existing {
            temporary
                .as_file()
                .set_permissions(existing.permissions())?;
        }
        Ok(Self {
            path,
            temporary: BufWriter::new(temporary),
        })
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

    /// Flushes the file to the disk and gives it its real name.
    ///
    /// # Errors
    /// [`StoreError::Io`] if either step fails, as on a full disk. Any earlier file stays as it
    /// was.
    pub fn commit(self) -> Result<(), StoreError> {
        flush_and_rename(self.temporary, &self.path).map_err(StoreError::io(&self.path))
    }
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
        self.temporary.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.temporary.flush()
    }
}
