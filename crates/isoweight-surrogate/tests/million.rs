//! Surrogates of a million variables are saved and loaded, however small their blocks.

use isoweight_kernels::Boltzmann;
use isoweight_made::{Made, Shape};
use isoweight_model::{Model, Vartype};
use isoweight_partition::Partitions;
use isoweight_store::Archive;
use isoweight_surrogate::{Pipeline, Surrogate, TrainedBlock};

const VARIABLES: usize = 1_000_000;

/// A network that no other block has, so that one out of place would show.
fn untrained(index: usize, bits: usize) -> TrainedBlock {
    let shape = Shape::sighted(bits).unwrap();
    let parameters = vec![index as f32 / VARIABLES as f32; shape.parameters()];
    let mut block: TrainedBlock = serde_json::from_value(serde_json::json!({
        "bits": 1,
        "layers": 0,
        "units_per_bit": 0,
        "validation_loss": 1.0 / 3.0,
        "parameters": vec![0.0; Shape::sighted(1).unwrap().parameters()],
    }))
    .unwrap();
    block.network = Made::new(shape, parameters).unwrap();
    block
}

/// Saves a surrogate whose partitions are runs of a ring, each shifted by one from the last.
/// Returns the version of its file.
fn round_trip(block_size: usize, partitions: usize) -> u32 {
    let model = Model::builder(Vartype::Binary, VARIABLES).build().unwrap();
    let target = Boltzmann::new(&model, 1.0, Some(VARIABLES / 2)).unwrap();
    let runs_from = |shift: usize| {
        let ring: Vec<usize> = (shift..VARIABLES).chain(0..shift).collect();
        ring.chunks(block_size).map(<[usize]>::to_vec).collect()
    };
    let partitions = Partitions::new(VARIABLES, (0..partitions).map(runs_from).collect()).unwrap();
    let sizes = partitions.blocks().map(<[usize]>::len).enumerate();
    let blocks = sizes.map(|(index, bits)| untrained(index, bits)).collect();
    let plan = Pipeline::paper().partitions(partitions).plan(&target);
    let surrogate = plan.unwrap().assemble(blocks).unwrap();

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("surrogate");
    surrogate.save(&path).unwrap();
    assert!(Surrogate::load(&path, &model).unwrap() == surrogate);
    Archive::load(&path, "surrogate", u32::MAX).unwrap().1
}

#[test]
fn blocks_too_many_for_the_header_are_packed() {
    assert_eq!(round_trip(2, 2), 4);
}
