//! Outputs that are links, pipes, devices, descriptors or read-only.
//!
//! No path here leads into `/dev`, where a fault could replace a node of the system's.
#![cfg(target_os = "linux")]

use std::fs::{self, File, Permissions};
use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use isoweight_store::{AtomicFile, Checkpoint};
use rustix::fs::{CWD, FileType, Mode, makedev, mknodat};

fn descriptor(open: &impl AsRawFd) -> PathBuf {
    format!("/proc/self/fd/{}", open.as_raw_fd()).into()
}

fn named_pipe(folder: &Path) -> PathBuf {
    let path = folder.join("pipe");
    mknodat(CWD, &path, FileType::Fifo, Mode::RWXU, 0).unwrap();
    path
}

fn refusal(path: impl AsRef<Path>) -> String {
    AtomicFile::create(path).unwrap_err().to_string()
}

#[test]
fn a_log_behind_a_descriptor_is_appended_to() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    fs::write(&path, "before, ").unwrap();
    let mut log = File::options().append(true).open(&path).unwrap();
    // As `/dev/stdout` and `/dev/fd` are made.
    symlink(descriptor(&log), folder.path().join("stdout")).unwrap();
    symlink("/proc/self/fd", folder.path().join("fd")).unwrap();

    for name in ["stdout".to_owned(), format!("fd/{}", log.as_raw_fd())] {
        AtomicFile::write_whole(folder.path().join(name), "output, ").unwrap();
    }
    write!(log, "after").unwrap();
    let expected = "before, output, output, after";
    assert_eq!(fs::read_to_string(&path).unwrap(), expected);
}

#[test]
fn a_descriptor_that_is_closed_or_only_read_is_refused() {
    let input = tempfile::NamedTempFile::new().unwrap();
    let reading = File::open(input.path()).unwrap();
    assert!(refusal(descriptor(&reading)).contains("read-only"));
    assert!(refusal("/proc/self/fd/999999").contains("No such file"));
}

#[test]
fn a_pipe_gets_the_output_and_its_closing_is_an_error() {
    let (mut reader, writer) = std::io::pipe().unwrap();
    AtomicFile::write_whole(descriptor(&writer), "output").unwrap();
    let mut received = [0; 6];
    reader.read_exact(&mut received).unwrap();
    assert_eq!(&received, b"output");

    drop(reader);
    assert!(AtomicFile::write_whole(descriptor(&writer), "more").is_err());
}

#[test]
fn a_named_pipe_is_opened_only_to_be_written() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = named_pipe(folder.path());
    // With no reader, opening it would never return.
    assert!(AtomicFile::create(&pipe).unwrap().is_in_place());

    for output in ["", "output"] {
        std::thread::scope(|scope| {
            let reader = scope.spawn(|| fs::read_to_string(&pipe).unwrap());
            AtomicFile::write_whole(&pipe, output).unwrap();
            assert_eq!(reader.join().unwrap(), output);
        });
    }
    assert!(fs::metadata(&pipe).unwrap().file_type().is_fifo());
}

#[test]
fn a_null_device_stays_a_device() {
    let folder = tempfile::tempdir().unwrap();
    let null = folder.path().join("null");
    let kind = FileType::CharacterDevice;
    let made = mknodat(CWD, &null, kind, Mode::RWXU, makedev(1, 3));
    if made.is_err() || File::open(&null).is_err() {
        eprintln!("skipped: this user cannot make a device here");
        return;
    }
    AtomicFile::write_whole(&null, "output").unwrap();
    assert!(fs::metadata(&null).unwrap().file_type().is_char_device());
}

#[test]
fn a_read_only_file_is_refused_even_through_a_link() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("kept");
    let checkpoint = Checkpoint::new(&path, "plan");
    checkpoint.save(&1_u8).unwrap();
    fs::set_permissions(&path, Permissions::from_mode(0o444)).unwrap();
    symlink("kept", folder.path().join("link")).unwrap();

    for name in ["kept", "link"] {
        assert!(refusal(folder.path().join(name)).contains("read-only"));
    }
    assert!(checkpoint.save(&2_u8).is_err());
    assert_eq!(checkpoint.load::<u8>().unwrap(), Some(1));
}

#[test]
fn dangling_links_are_written_through() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    fs::create_dir(at("runs")).unwrap();
    // Each link counts from its own folder.
    symlink("runs/latest", at("result")).unwrap();
    symlink("first", at("runs/latest")).unwrap();

    AtomicFile::write_whole(at("result"), "output").unwrap();
    assert_eq!(fs::read_to_string(at("runs/first")).unwrap(), "output");
    assert!(at("result").is_symlink() && at("runs/latest").is_symlink());

    symlink("loop", at("loop")).unwrap();
    assert!(refusal(at("loop")).contains("symbolic links"));
    symlink("absent/file", at("nowhere")).unwrap();
    assert!(refusal(at("nowhere")).contains("No such file"));
}

#[test]
fn a_checkpoint_cannot_be_a_pipe() {
    let folder = tempfile::tempdir().unwrap();
    let checkpoint = Checkpoint::new(named_pipe(folder.path()), "plan");
    let errors = [checkpoint.load::<u8>().err(), checkpoint.save(&1_u8).err()];
    for error in errors {
        assert!(error.unwrap().to_string().contains("regular file"));
    }
}
