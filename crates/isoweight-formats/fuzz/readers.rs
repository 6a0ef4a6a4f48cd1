//! No reader may panic, and a model that was read must survive being written.
#![no_main]

use isoweight_formats::{
    AssetKind, AssetReader, Assets, Format, Idx, ModelReader, TableReader, Triangle, write_coo, write_lp,
};
use isoweight_model::{ConstrainedModel, Problem, Vartype};

/// A few bytes can declare a huge model, and writing that would slow the search.
const TOO_MANY_TO_WRITE: usize = 100;
/// Turning spins into bits multiplies the terms, which could then pass the limit on their size.
const TOO_LARGE_TO_CONVERT: f64 = 1e290;

fn assert_round_trips(problem: &ConstrainedModel) {
    let model = problem.model();
    let mut written = Vec::new();
    write_coo(model, &mut written).unwrap();
    let again = ModelReader::new().read_from(&written[..], "").unwrap();
    assert_eq!(&again.model, model);

    if model.magnitude() < TOO_LARGE_TO_CONVERT {
        written.clear();
        write_lp(problem, &mut written).unwrap();
        let again = ModelReader::new().read_problem_from(&written[..], "");
        let again = again.unwrap().problem;
        assert_eq!(again.model(), &model.to_vartype(Vartype::Binary));
        assert_eq!(again.sense(), problem.sense());
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = ModelReader::new;
    for reader in [
        reader(),
        reader().problem(Problem::MaxCut),
        reader().triangle(Triangle::Mirror),
        reader().format(Format::Orlib),
        reader().format(Format::Qubist),
    ] {
        if let Ok(posed) = reader.read_problem_from(bytes, "")
            && posed.problem.model().variables() < TOO_MANY_TO_WRITE
        {
            assert_round_trips(&posed.problem);
        }
    }
    _ = TableReader::new().read_from(bytes, "");
    _ = Assets::read_from(bytes, "");
    for kind in [AssetKind::Prices, AssetKind::Correlation] {
        _ = AssetReader::new().kind(kind).read_from(bytes, "");
    }
    _ = Idx::read_from(bytes, "");
});
