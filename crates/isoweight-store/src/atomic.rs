use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::StoreError;

/// A file written under a temporary name, which takes its real one only at
/// [`commit`](Self::commit). Dropped before that, it leaves any earlier file as it was.
#[derive(Debug)]
pub struct AtomicFile {
    path: PathBuf,
    temporary: BufWriter<NamedTempFile>,
}

impl AtomicFile {
    /// Fails at once if the path cannot be written. A link is followed.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, StoreError> {
        let given = path.as_ref();
        let path = fs::canonicalize(given)
            .or_else(|_| std::path::absolute(given))
            .map_err(StoreError::io(given))?;
        let existing = fs::metadata(&path).ok();
        let is_plain = existing.as_ref().is_none_or(fs::Metadata::is_file)
            && !path.to_string_lossy().ends_with('/');
        let (Some(folder), true) = (path.parent(), is_plain) else {
            return Err(StoreError::io(given)(io::Error::other(
                "not a regular file",
            )));
        };
        // Unlike tempfile's own private mode, `create_new` gives the permissions of any new file.
        let temporary = tempfile::Builder::new()
            .prefix(".isoweight-")
            .suffix(".part")
            .make_in(folder, |name| File::create_new(name));
        let temporary = temporary.map_err(StoreError::io(given))?;
        if let Some(existing) = existing {
            temporary
                .as_file()
                .set_permissions(existing.permissions())
                .map_err(StoreError::io(given))?;
        }
        Ok(Self {
            path,
            temporary: BufWriter::new(temporary),
        })
    }

    /// Writes a whole file in one call.
    pub fn write_whole(
        path: impl AsRef<Path>,
        contents: impl AsRef<[u8]>,
    ) -> Result<(), StoreError> {
        let mut file = Self::create(&path)?;
        file.write_all(contents.as_ref())
            .map_err(StoreError::io(path.as_ref()))?;
        file.commit()
    }

    /// The path that it will have.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Flushes to the disk and renames.
    pub fn commit(self) -> Result<(), StoreError> {
        let fail = StoreError::io(&self.path);
        let temporary = self
            .temporary
            .into_inner()
            .map_err(|error| fail(error.into_error()))?;
        temporary.as_file().sync_all().map_err(&fail)?;
        temporary
            .persist(&self.path)
            .map_err(|error| fail(error.error))?;
        // Not every system can sync a folder, and either name holds a whole file.
        _ = self
            .path
            .parent()
            .map(|folder| File::open(folder).and_then(|folder| folder.sync_all()));
        Ok(())
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.temporary.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.temporary.flush()
    }
}
