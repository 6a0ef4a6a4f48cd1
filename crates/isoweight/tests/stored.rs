//! Files of each released format version keep opening.

use std::ops::ControlFlow;

use isoweight::formats::SpoolMark;
use isoweight::mcmc::Run;
use isoweight::mcmc::exactness::check;
use isoweight::prelude::*;
use isoweight::store::Checkpoint;

fn data(name: &str) -> String {
    format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn target() -> Boltzmann {
    Boltzmann::new(
        &ModelReader::new().read(data("ring.coo")).unwrap().model,
        0.5,
        Some(3),
    )
    .unwrap()
}

#[test]
fn a_surrogate_of_version_1_samples_and_saves_again_unchanged() {
    let (target, folder) = (target(), tempfile::tempdir().unwrap());
    let surrogate = Surrogate::load(data("surrogate-v1.safetensors"), target.model()).unwrap();
    assert_eq!((surrogate.blocks().len(), surrogate.is_tuned()), (4, true));
    check(&target, &surrogate.kernel(&target).unwrap(), 0).unwrap();
    surrogate.save(folder.path().join("copy")).unwrap();
    assert_eq!(
        Surrogate::load(folder.path().join("copy"), target.model()).unwrap(),
        surrogate
    );

    let other = target.model().scaled(2.0).unwrap();
    assert!(
        Surrogate::load(data("surrogate-v1.safetensors"), &other)
            .unwrap_err()
            .to_string()
            .contains("another model")
    );
    assert!(
        Surrogate::load(data("ring.coo"), &other)
            .unwrap_err()
            .to_string()
            .contains("not an isoweight file")
    );
}

#[test]
fn a_checkpoint_of_version_1_goes_on_as_if_never_stopped() {
    let target = target();
    let plan = format!(
        "{target}, kawasaki, blocks of 16, 384 MiB, seed 0, 2 chains, burn-in 5, thin 1, draws kept false"
    );
    let (run, _): (Run<State>, SpoolMark) = Checkpoint::new(data("run-v1.checkpoint"), plan)
        .load()
        .unwrap()
        .unwrap();
    assert_eq!(run.steps(), 50);
    let sampler = Sampler::new().chains(2).burn_in(5).steps(2000);
    let resumed = sampler
        .resume(run, &target, &GlobalKawasaki, |_| (), &mut |_, _| {
            ControlFlow::Continue(())
        })
        .unwrap();
    assert_eq!(
        resumed.energies(),
        sampler.run(&target, &GlobalKawasaki).unwrap().energies()
    );
}

#[test]
#[cfg(feature = "train")]
fn trained_blocks_of_version_1_are_reused() {
    let target = target();
    let plan = Pipeline::paper()
        .block_size(3)
        .checkpoint(data("blocks-v1.checkpoint"))
        .plan(&target)
        .unwrap();
    let surrogate = plan
        .assemble(plan.finished_blocks().unwrap().into_values().collect())
        .unwrap();
    check(&target, &surrogate.kernel(&target).unwrap(), 0).unwrap();
}
