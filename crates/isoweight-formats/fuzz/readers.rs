//! No reader may panic, and a model that was read must survive being written.
#![no_main]

use isoweight_formats::{Assets, Idx, ModelReader, TableReader, write_coo};
use isoweight_model::Problem;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for reader in [ModelReader::new(), ModelReader::new().problem(Problem::MaxCut)] {
        if let Some(instance) = reader.read_from(bytes, "").ok().filter(|found| found.model.variables() < 100) {
            let mut written = Vec::new();
            write_coo(&instance.model, &mut written).unwrap();
            assert_eq!(ModelReader::new().read_from(&written[..], "").unwrap().model, instance.model);
        }
    }
    _ = TableReader::new().read_from(bytes, "");
    _ = Assets::read_from(bytes, "");
    _ = Idx::read_from(bytes, "");
});
