//! What the path of an output leads to.
//!
//! Links are followed one at a time. `fs::canonicalize` would fail on a link to a file that is yet
//! to be made, and would take `/dev/stdout` for the log that it appends to.

use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// The end of a path that can be written.
#[derive(Debug)]
pub(crate) struct Destination {
    /// Absolute, and through no link but a descriptor's own.
    pub(crate) path: PathBuf,
    pub(crate) kind: Kind,
}

#[derive(Debug)]
pub(crate) enum Kind {
    /// A regular file, with its permissions if it exists already.
    File(Option<Permissions>),
    /// A pipe, a device or an open descriptor, none of which may be replaced.
    Stream,
}

impl Destination {
    /// Nothing is opened, since the reader of a named pipe stops when a writer closes it.
    pub(crate) fn find(given: &Path) -> io::Result<Self> {
        let mut path = std::path::absolute(given)?;
        for _ in 0..MAX_LINKS {
            let (folder, name) = folder_and_name(&path)?;
            path = folder.join(name);
            if system::lists_descriptors(&folder) {
                return Self::descriptor(path);
            }
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&path)?),
                Ok(found) => return Self::existing(path, &found),
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    let kind = Kind::File(None);
                    return Ok(Self { path, kind });
                }
                Err(error) => return Err(error),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    fn descriptor(path: PathBuf) -> io::Result<Self> {
        // The entry's own permissions tell how the descriptor was opened.
        if fs::symlink_metadata(&path)?.permissions().readonly() {
            return Err(read_only());
        }
        if system::standard_stream(&path).is_none() {
            let behind = fs::metadata(&path)?;
            require_writable(&path, &behind)?;
        }
        let kind = Kind::Stream;
        Ok(Self { path, kind })
    }

    fn existing(path: PathBuf, found: &Metadata) -> io::Result<Self> {
        require_writable(&path, found)?;
        let kind = if found.is_file() {
            Kind::File(Some(found.permissions()))
        } else {
            Kind::Stream
        };
        Ok(Self { path, kind })
    }
}

/// Refuses a pipe, a device or a descriptor for a file that must be read back later.
pub(crate) fn require_regular(path: &Path) -> io::Result<()> {
    match Destination::find(path).map(|found| found.kind) {
        Ok(Kind::Stream) => Err(io::Error::other(
            "a checkpoint is read back, so it must be a regular file",
        )),
        // Any other fault shows when the file is opened, if it matters.
        _ => Ok(()),
    }
}

/// Opens a [`Kind::Stream`], to write after whatever it holds. A named pipe waits for its reader.
pub(crate) fn open_stream(path: &Path) -> io::Result<File> {
    // Opened afresh, standard output would have two positions in its file, and what is printed
    // later would overwrite this.
    match system::standard_stream(path) {
        Some(shared) => Ok(shared),
        None => File::options().append(true).open(path),
    }
}

/// The canonical folder of a file, and its name there.
fn folder_and_name(path: &Path) -> io::Result<(PathBuf, PathBuf)> {
    let text = path.to_string_lossy();
    let names_a_folder = text.ends_with('/') || text.ends_with("/.");
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) if !names_a_folder => {
            Ok((fs::canonicalize(folder)?, name.into()))
        }
        _ => Err(not_a_file()),
    }
}

fn require_writable(path: &Path, found: &Metadata) -> io::Result<()> {
    if !found.is_file() && !system::is_pipe_or_device(found) {
        return Err(not_a_file());
    }
    // A rename would ignore the file's permissions, and the system lets root ignore them too.
    if found.permissions().readonly() {
        return Err(read_only());
    }
    system::require_write_access(path)
}

fn not_a_file() -> io::Error {
    io::Error::other("not a regular file")
}

fn read_only() -> io::Error {
    io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only")
}

#[cfg(unix)]
mod system {
    use std::fs::{self, File, Metadata};
    use std::io;
    use std::os::fd::AsFd;
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    use std::path::Path;

    /// Linux has a process's descriptors in `/proc/PID/fd`, and macOS and the BSDs in `/dev/fd`.
    pub(super) fn lists_descriptors(folder: &Path) -> bool {
        folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
    }

    /// A disk is not among them: no output is meant to overwrite one.
    pub(super) fn is_pipe_or_device(found: &Metadata) -> bool {
        found.file_type().is_fifo() || found.file_type().is_char_device()
    }

    pub(super) fn require_write_access(path: &Path) -> io::Result<()> {
        Ok(rustix::fs::access(path, rustix::fs::Access::WRITE_OK)?)
    }

    /// A copy of standard output or standard error, if `path` leads to the same file.
    pub(super) fn standard_stream(path: &Path) -> Option<File> {
        let identity = |found: Metadata| (found.dev(), found.ino());
        let wanted = identity(fs::metadata(path).ok()?);
        let copies = [
            io::stdout().as_fd().try_clone_to_owned(),
            io::stderr().as_fd().try_clone_to_owned(),
        ];
        let mut files = copies.into_iter().flatten().map(File::from);
        files.find(|file| file.metadata().is_ok_and(|found| identity(found) == wanted))
    }
}

#[cfg(not(unix))]
mod system {
    use std::fs::{File, Metadata};
    use std::io;
    use std::path::Path;

    pub(super) fn lists_descriptors(_: &Path) -> bool {
        false
    }

    pub(super) fn is_pipe_or_device(_: &Metadata) -> bool {
        false
    }

    pub(super) fn require_write_access(_: &Path) -> io::Result<()> {
        Ok(())
    }

    pub(super) fn standard_stream(_: &Path) -> Option<File> {
        None
    }
}
