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
    let target = target();
    let folder = tempfile::tempdir().unwrap();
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

/// The target and the kernels of the stored runs whose kernels have memory.
fn glass_with_scan_and_trees() -> (Boltzmann, BlockKernel<BlockBoltzmann>, TetheredTrees) {
    let model = generate::spin_glass(24, 3, 0).unwrap();
    let target = Boltzmann::new(&model, 0.5, Some(10)).unwrap();
    let blocks = Partitioner::block_size(4)
        .partition(&model, &mut Stream::new(0, "blocks", 0))
        .unwrap();
    let proposal = BlockBoltzmann::new(&target, &blocks).unwrap();
    let scan = BlockKernel::new(&model, &blocks, proposal)
        .unwrap()
        .scan(Scan::InTurn);
    let trees = TetheredTrees::new(&target, Pull::new(0.0, 0.05).unwrap()).unwrap();
    (target, scan, trees)
}

/// Where a run that was stored at step 50 is at step 200.
fn last_states(
    run: Run<State>,
    target: &Boltzmann,
    kernel: &dyn Kernel<Boltzmann>,
) -> Vec<Vec<u8>> {
    assert_eq!(run.steps(), 50);
    let go_on = &mut |_, _| ControlFlow::Continue(());
    let plan = Sampler::new().chains(2).burn_in(5).steps(200);
    let other_thinning = plan
        .clone()
        .thin(2)
        .resume(run.clone(), target, kernel, |_| (), go_on);
    assert!(matches!(other_thinning, Err(McmcError::OtherPlan { .. })));
    let resumed = plan.resume(run, target, kernel, |_| (), go_on).unwrap();
    resumed.last_states().map(State::packed).collect()
}

fn stored_run(kernel: &str, version: u32) -> Run<State> {
    let path = data(&format!("{kernel}-v{version}.checkpoint"));
    Checkpoint::new(path, kernel).load().unwrap().unwrap()
}

/// The same run with the number at `pointer` in its JSON changed.
fn altered(run: &Run<State>, pointer: &str, change: impl Fn(u64) -> u64) -> Run<State> {
    let mut json = serde_json::to_value(run).unwrap();
    let number = json.pointer_mut(pointer).unwrap();
    *number = change(number.as_u64().unwrap()).into();
    serde_json::from_value(json).unwrap()
}

/// The expected states are those that release 0.1.0 reached without stopping.
#[test]
fn a_checkpoint_of_version_1_keeps_its_place_in_a_scan() {
    let (target, scan, _) = glass_with_scan_and_trees();
    assert_eq!(
        last_states(stored_run("scan", 1), &target, &scan),
        [[81, 12, 206], [71, 19, 131]]
    );
}

/// The trees draw other numbers than they did then, so the place is read back after one block.
#[test]
fn a_checkpoint_of_version_1_keeps_its_place_among_trees() {
    let (target, _, _) = glass_with_scan_and_trees();
    let free = Boltzmann::new(target.model(), 0.5, None).unwrap();
    let one_block = TetheredTrees::new(&free, Pull::new(0.0, 0.0).unwrap())
        .unwrap()
        .excursions(1);
    let as_json =
        serde_json::from_str(&std::fs::read_to_string(data("trees-v1.json")).unwrap()).unwrap();
    for run in [stored_run("trees", 1), as_json] {
        let mut state = run.last_states().next().unwrap().clone();
        assert_eq!(serde_json::to_value(&state).unwrap()["cursor"], 7);
        let mut memory = Memory::new();
        one_block.step_with(
            &free,
            &mut state,
            &mut memory,
            &mut Stream::new(0, "test", 0),
        );
        assert_eq!(
            serde_json::to_value(&memory).unwrap()["entries"][0]["value"][0],
            8
        );
    }
}

#[test]
fn a_checkpoint_of_version_2_keeps_the_memory_of_each_part() {
    let (target, scan, trees) = glass_with_scan_and_trees();
    let cycle = Cycle::of(scan).then(GlobalKawasaki).then(trees);
    let stored = stored_run("cycle", 2);
    let expected = last_states(stored.clone(), &target, &cycle);
    for part in [0, 2] {
        let place = format!("/chains/0/memory/parts/{part}/entries/0/value/0");
        let [same, other] = [0, 1].map(|flipped| {
            let run = altered(&stored, &place, |place| place ^ flipped);
            last_states(run, &target, &cycle)
        });
        assert_eq!(same, expected);
        assert!(other[0] != expected[0] && other[1] == expected[1], "{part}");
    }
}

/// As `--groups` and `--count` gave them when the files of version 2 were made.
fn target_with_groups() -> Boltzmann {
    let rules = Constraints::new()
        .group("left", 0..3, 1)
        .group("right", 3..6, 1..=2);
    Boltzmann::of(&target().model().subject_to(rules).unwrap(), 0.5).unwrap()
}

#[test]
fn a_surrogate_of_version_2_has_its_groups() {
    let target = target_with_groups();
    let surrogate = Surrogate::load(data("surrogate-v2.safetensors"), target.model()).unwrap();
    assert_eq!(
        surrogate.constraints(),
        Some(target.problem().constraints())
    );
    check(&target, &surrogate.kernel(&target).unwrap(), 0).unwrap();
}

#[test]
fn a_checkpoint_with_groups_goes_on_as_if_never_stopped() {
    let target = target_with_groups();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("job");
    std::fs::copy(data("groups-v2.checkpoint"), &path).unwrap();
    let job = SampleJob::new(&target).kernel(isoweight::run::KernelName::Kawasaki);
    let job = job.chains(2).burn_in(5);
    assert!(job.clone().steps(10).checkpoint(&path).run().is_err());
    let resumed = job.clone().steps(500).checkpoint(&path).run().unwrap();
    assert_eq!(
        resumed.run.energies(),
        job.steps(500).run().unwrap().run.energies()
    );
}

/// The file is of a job that met its limit of work after it had moved to replica exchange.
#[test]
fn a_checkpoint_with_a_goal_keeps_its_draws_and_goes_on_to_the_goal() {
    let mut two_cliques = Model::builder(Vartype::Binary, 8);
    for (i, j) in (0..8).flat_map(|i| (i / 4 * 4..i).map(move |j| (i, j))) {
        two_cliques.quadratic(i, j, -1.0);
    }
    let target = Boltzmann::new(&two_cliques.build().unwrap(), 8.0, Some(4)).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("job");
    std::fs::copy(data("goal-v2.checkpoint"), &path).unwrap();
    let job = SampleJob::new(&target).kernel(isoweight::run::KernelName::Kawasaki);
    let job = job.ess(2000).chains(4).checkpoint(&path);

    let stored = job.clone().work_limit(0).run().unwrap().report;
    assert_eq!(
        (stored.draws, stored.goal.unwrap().replicas),
        (161, Some(4))
    );
    let resumed = job.run().unwrap();
    assert!(resumed.report.goal.unwrap().reached);
    assert!((resumed.draws.unwrap().shares()[0] - 0.5).abs() < 0.05);
}

#[test]
fn a_surrogate_of_version_3_sees_its_boundary() {
    let target = target();
    let surrogate = Surrogate::load(data("surrogate-v3.safetensors"), target.model()).unwrap();
    let proposal = surrogate.proposal(&target, &surrogate.style()).unwrap();
    assert!(isoweight::kernels::BlockProposal::sees_boundary(
        &proposal, 0
    ));
    check(&target, &surrogate.kernel(&target).unwrap(), 0).unwrap();
}

#[test]
fn a_surrogate_of_version_4_is_the_same_one_packed() {
    let target = target();
    let load = |name| Surrogate::load(data(name), target.model()).unwrap();
    assert_eq!(
        load("surrogate-v4.safetensors"),
        load("surrogate-v3.safetensors")
    );
}

#[test]
#[cfg(feature = "train")]
fn blocks_that_were_tuned_blind_are_reused() {
    let pipeline = Pipeline::tuned()
        .block_size(3)
        .checkpoint(data("tuned-blocks-v2.checkpoint"));
    let plan = pipeline.plan(&target()).unwrap();
    assert_eq!(plan.finished_blocks().unwrap().len(), plan.block_count());
    assert!(
        pipeline
            .seed(1)
            .plan(&target())
            .unwrap()
            .finished_blocks()
            .is_err()
    );
}

#[test]
#[cfg(feature = "train")]
fn the_counts_of_manifests_of_versions_1_and_2_train_a_surrogate() {
    use isoweight::surrogate::Counts;

    for (folder, target) in [
        ("circuits-v1", target()),
        ("circuits-v2", target_with_groups()),
    ] {
        let counts = Counts::read(data(folder), target.model()).unwrap();
        let surrogate = Pipeline::paper().counts(counts).prepare(&target).unwrap();
        assert_eq!(surrogate.constraints().is_some(), folder == "circuits-v2");
        check(&target, &surrogate.kernel(&target).unwrap(), 0).unwrap();
    }
}
