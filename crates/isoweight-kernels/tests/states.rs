//! Caches, reproducibility and bad input.

use isoweight_kernels::*;
use isoweight_mcmc::*;
use isoweight_model::{Model, Vartype, generate};
use isoweight_partition::Partitioner;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Rotates a block's bits, which is its own reverse as often as not.
struct Rotate(Vec<usize>);

impl BlockProposal for Rotate {
    fn draw(&self, block: usize, weight: usize, rng: &mut Stream) -> u32 {
        let size = self.0[block];
        let run = (1_u64 << weight) - 1;
        let shifted = run << rng.below(size);
        ((shifted | shifted >> size) & ((1 << size) - 1)) as u32
    }

    fn log_probability(&self, _: usize, _: u32) -> f64 {
        0.0
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn caches_stay_right_when_kernels_are_mixed(
        seed: u64, degree in prop::sample::select(vec![3, 18, 50]), binary: bool, size in 2..=32usize, weight in 0..=60usize,
    ) {
        let model = generate::spin_glass(60, degree, seed).unwrap().to_vartype(if binary { Vartype::Binary } else { Vartype::Spin });
        let target = Boltzmann::new(&model, 0.05, Some(weight)).unwrap();
        let mut rng = Stream::new(seed, "test", 0);
        let partitions = Partitioner::block_size(size).partition(&model, &mut rng).unwrap();
        let rotate = Rotate(partitions.blocks().map(<[usize]>::len).collect());
        let pull = Pull::new(0.0, 0.3).unwrap();
        let kernel = Mixture::of(3.0, GlobalKawasaki)
            .and(3.0, LocalKawasaki::new(&model))
            .and(3.0, BlockKernel::new(&model, &partitions, rotate).unwrap())
            .and(1.0, Tether::new(&target, SingleFlip, pull).unwrap().cap(5))
            .and(1.0, Tether::new(&target, TreeHeatBath::new(&model), pull).unwrap().cap(5))
            .and(0.3, TetheredTrees::new(&target, pull).unwrap().cap(5));
        let mut state = target.initial_state(&mut rng);
        for _ in 0..200 {
            kernel.step(&target, &mut state, &mut rng);
            prop_assert!((state.energy() - model.energy(state.bits()).unwrap()).abs() < 1e-9);
            let mut ones: Vec<usize> = state.ones().iter().map(|&i| i as usize).collect();
            ones.sort_unstable();
            prop_assert_eq!((ones.len(), ones), (weight, (0..60).filter(|&i| state.bits()[i] == 1).collect()));
            let flips = [0, 20, 40].map(|from| from + rng.below(20));
            let change = Flips(flips).energy_change(&Boltzmann::new(&model, 1.0, None).unwrap(), &state);
            prop_assert!((change - model.energy_change(state.bits(), &flips).unwrap()).abs() < 1e-9);
        }
    }
}

#[test]
fn rounding_from_a_huge_start_does_not_stay_in_the_energy() {
    let mut builder = Model::builder(Vartype::Binary, 6);
    (1..6).for_each(|i| _ = builder.linear(i, 0.1 * i as f64));
    let model = builder.linear(0, 1e15).build().unwrap();
    let target = Boltzmann::new(&model, 1.0, Some(2)).unwrap();
    let start = target.state([1, 1, 0, 0, 0, 0]).unwrap();
    let run = Sampler::new()
        .steps(100_000)
        .start_from([start])
        .run(&target, &GlobalKawasaki)
        .unwrap();
    assert!(
        run.last_states()
            .all(|state| (state.energy() - model.energy(state.bits()).unwrap()).abs() < 1e-10)
    );
}

#[test]
fn draws_depend_on_neither_threads_nor_storing_the_run() {
    let target = Boltzmann::new(&generate::spin_glass(96, 3, 0).unwrap(), 0.8, Some(40)).unwrap();
    let kernels: [&dyn Kernel<Boltzmann>; 2] = [&Auto::new(&target).unwrap(), &GlobalKawasaki];
    for kernel in kernels {
        let plan = |threads, steps| {
            Sampler::new()
                .chains(5)
                .steps(steps)
                .burn_in(9)
                .thin(3)
                .control(Control::new().threads(threads))
        };
        let (whole, draws) = plan(1, 3000)
            .collect(&target, kernel, State::packed)
            .unwrap();
        assert_eq!(
            draws,
            plan(2, 3000)
                .collect(&target, kernel, State::packed)
                .unwrap()
                .1
        );
        let stored = serde_json::to_string(&plan(2, 1000).run(&target, kernel).unwrap()).unwrap();
        let go_on = &mut |_, _| std::ops::ControlFlow::Continue(());
        let resumed = plan(1, 3000)
            .resume(
                serde_json::from_str(&stored).unwrap(),
                &target,
                kernel,
                |_| (),
                go_on,
            )
            .unwrap();
        assert_eq!(resumed.energies(), whole.energies());
    }
}

#[test]
fn block_chains_that_step_together_move_as_they_would_alone() {
    let model = generate::spin_glass(40, 3, 0).unwrap();
    let target = Boltzmann::new(&model, 0.5, Some(17)).unwrap();
    let partitions = Partitioner::block_size(10)
        .partition(&model, &mut Stream::new(0, "blocks", 0))
        .unwrap();
    for scan in [Scan::Random, Scan::InTurn] {
        let proposal = BlockBoltzmann::new(&target, &partitions).unwrap();
        let kernel = BlockKernel::new(&model, &partitions, proposal)
            .unwrap()
            .scan(scan);
        let sampler = Sampler::new()
            .chains(11)
            .steps(300)
            .thin(3)
            .control(Control::new().threads(1));
        let together = sampler.run(&target, &kernel).unwrap();
        let alone = sampler.run(&target, &Cycle::of(&kernel)).unwrap();
        assert_eq!(
            (together.energies(), together.acceptance()),
            (alone.energies(), alone.acceptance())
        );
    }
}

#[test]
fn bad_targets_and_starts_are_named() {
    let model = generate::spin_glass(4, 3, 0).unwrap();
    let other = generate::spin_glass(4, 3, 1).unwrap();
    let refusal = |beta, weight| {
        Boltzmann::new(&model, beta, weight)
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(1.0, Some(5)).contains("K = 5"));
    for beta in [f64::NAN, f64::INFINITY, -1.0] {
        assert!(refusal(beta, None).contains(&format!("β is {beta}")));
    }
    let target = Boltzmann::new(&model, 1.0, Some(2)).unwrap();
    let refusal = |bits: &[u8]| target.state(bits).unwrap_err().to_string();
    assert!(refusal(&[1, 1, 0]).contains("3 values"));
    assert!(refusal(&[1, 1, 1, 0]).contains("3 ones"));
    assert!(refusal(&[2, 0, 0, 0]).contains("holds 2"));
    let foreign = Boltzmann::new(&other, 1.0, Some(2))
        .unwrap()
        .state([1, 1, 0, 0])
        .unwrap();
    assert!(matches!(
        Sampler::new()
            .start_from([foreign])
            .run(&target, &GlobalKawasaki),
        Err(McmcError::BadStart { .. })
    ));
    assert!(matches!(
        Sampler::new().run(&target, &LocalKawasaki::new(&other)),
        Err(McmcError::KernelMismatch { .. })
    ));
    let wide = generate::spin_glass(40, 3, 0).unwrap();
    let partitions = Partitioner::block_size(40)
        .partition(&wide, &mut Stream::new(0, "test", 0))
        .unwrap();
    let error = BlockKernel::new(&wide, &partitions, Rotate(vec![40])).err();
    assert_eq!(
        error,
        Some(KernelError::BlockTooLarge {
            size: 40,
            limit: 32
        })
    );
}

#[test]
fn degenerate_targets_work_and_warn() {
    let empty = Model::builder(Vartype::Binary, 2).build().unwrap();
    let target = Boltzmann::new(&empty, 0.0, Some(1)).unwrap();
    let kernels: [&dyn Kernel<Boltzmann>; 2] = [&Auto::new(&target).unwrap(), &GlobalKawasaki];
    for kernel in kernels {
        let (_, draws) = Sampler::new()
            .chains(1)
            .steps(400)
            .thin(2)
            .collect(&target, kernel, |state| state.bits()[0])
            .unwrap();
        assert!((60..140).contains(&draws[0].iter().filter(|&&bit| bit == 1).count()));
    }
    let run = Sampler::new()
        .run(&target, &LocalKawasaki::new(&empty))
        .unwrap();
    assert!(
        run.warnings()[0]
            .to_string()
            .contains("local Kawasaki on a disconnected graph")
    );
    assert_eq!(run.summary(), Err(Warning::Frozen { chain: 0 }));
}
