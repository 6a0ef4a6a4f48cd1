//! No reader may panic, and a model that was read must survive being written.
#![no_main]

use isoweight_formats::{Assets, Idx, ModelReader, TableReader, write_coo};
use isoweight_model::{Model, Problem};

/// A few bytes can declare a huge model, and writing that would slow the search.
const TOO_MANY_TO_WRITE: usize = 100;

fn assert_round_trip(model: &Model) {
    let mut written = Vec::new();
    write_coo(model, &mut written).unwrap();
    let again = ModelReader::new().read_from(&written[..], "").unwrap();
    assert_eq!(&again.model, model);
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for problem in [None, Some(Problem::MaxCut)] {
        let reader = ModelReader::new().problem(problem);
        if let Ok(instance) = reader.read_from(bytes, "")
            && instance.model.variables() < TOO_MANY_TO_WRITE
        {
            assert_round_trip(&instance.model);
        }
    }
    _ = TableReader::new().read_from(bytes, "");
    _ = Assets::read_from(bytes, "");
    _ = Idx::read_from(bytes, "");
});
