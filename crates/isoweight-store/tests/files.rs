//! Files load as they were saved, or not at all.

use std::fs;
use std::io::Write;

use isoweight_store::*;

#[test]
fn no_damaged_archive_loads_as_something_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("archive");
    let mut archive = Archive::default();
    archive.metadata = "about".to_owned();
    archive.tensors = [
        ("a".to_owned(), Tensor::F32(vec![1.5, -2.0])),
        ("b".to_owned(), Tensor::Bytes(vec![7])),
    ]
    .into();
    archive.save(&path, "test", 1).unwrap();
    assert_eq!(
        Archive::load(&path, "test", 2).unwrap(),
        (archive.clone(), 1)
    );
    let whole = fs::read(&path).unwrap();
    for at in 0..whole.len() {
        fs::write(&path, &whole[..at]).unwrap();
        assert!(Archive::load(&path, "test", 2).is_err());
        for bit in 0..8 {
            let mut bytes = whole.clone();
            bytes[at] ^= 1 << bit;
            fs::write(&path, bytes).unwrap();
            assert!(
                Archive::load(&path, "test", 2)
                    .ok()
                    .is_none_or(|loaded| loaded == (archive.clone(), 1))
            );
        }
    }
}

#[test]
fn another_kind_version_or_plan_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("archive");
    Archive::default().save(&path, "test", 3).unwrap();
    assert!(matches!(
        Archive::load(&path, "test", 2),
        Err(StoreError::TooNew { found: 3, .. })
    ));
    assert!(matches!(
        Checkpoint::new(&path, "a").load::<u8>(),
        Err(StoreError::WrongKind { .. })
    ));
    Checkpoint::new(&path, "a").save(&1_u8).unwrap();
    assert!(matches!(
        Checkpoint::new(&path, "b").load::<u8>(),
        Err(StoreError::OtherPlan { .. })
    ));
}

#[test]
fn an_abandoned_write_leaves_the_old_file_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    AtomicFile::write_whole(&path, "old").unwrap();
    AtomicFile::create(&path)
        .unwrap()
        .write_all(&[0; 100_000])
        .unwrap();
    assert_eq!(
        (
            fs::read(&path).unwrap(),
            fs::read_dir(&folder).unwrap().count()
        ),
        (b"old".to_vec(), 1)
    );
    for bad in [
        folder.path().to_owned(),
        folder.path().join("missing/file"),
        folder.path().join("new/"),
    ] {
        assert!(AtomicFile::create(bad).is_err());
    }
}

#[test]
fn an_archive_that_could_not_be_loaded_is_not_saved() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("archive");
    let mut wordy = Archive::default();
    wordy.metadata = "a".repeat(100_000_000);
    assert!(matches!(
        wordy.save(&path, "test", 1),
        Err(StoreError::HeaderTooLarge { .. })
    ));
    let mut misnamed = Archive::default();
    misnamed.tensors = [("__metadata__".to_owned(), Tensor::Bytes(vec![7]))].into();
    assert!(misnamed.save(&path, "test", 1).is_err());
    assert!(!path.exists());
}
