//! Models too large to enumerate, against a transfer matrix; and replica exchange.

use isoweight_kernels::*;
use isoweight_mcmc::tempering::ReplicaExchange;
use isoweight_mcmc::*;
use isoweight_model::{Model, Vartype, generate};
use isoweight_partition::Partitioner;

const RUNGS: usize = 60;

/// An open ladder with random couplings and fields; rung `r` holds variables `2r` and `2r + 1`.
fn ladder() -> Model {
    let mut rng = Stream::new(0, "ladder", 0);
    let mut builder = Model::builder(Vartype::Spin, 2 * RUNGS);
    for i in 0..2 * RUNGS {
        builder.linear(i, rng.uniform() - 0.5);
        for j in [i ^ 1, i + 2]
            .into_iter()
            .filter(|&j| j > i && j < 2 * RUNGS)
        {
            builder.quadratic(i, j, 2.0 * rng.uniform() - 1.0);
        }
    }
    builder.build().unwrap()
}

/// log Z at fixed weight, summed rung by rung over (weight so far, last rung).
fn log_partition(model: &Model, beta: f64, weight: usize) -> f64 {
    let spin = |rung: usize, leg: usize| 2.0 * (rung >> leg & 1) as f64 - 1.0;
    let mut sums = vec![[0.0; 4]; weight + 3];
    sums[0][0] = 1.0;
    for first in (0..2 * RUNGS).step_by(2) {
        let mut next = vec![[0.0; 4]; weight + 3];
        for (ones, before, now) in
            (0..=weight).flat_map(|w| (0..16_usize).map(move |pair| (w, pair / 4, pair % 4)))
        {
            let rail = |leg| {
                if first == 0 {
                    0.0
                } else {
                    model.row(first + leg).get(first + leg - 2) * spin(before, leg)
                }
            };
            let legs: f64 = (0..2)
                .map(|leg| spin(now, leg) * (model.linear()[first + leg] + rail(leg)))
                .sum();
            let energy = legs + model.row(first).get(first + 1) * spin(now, 0) * spin(now, 1);
            next[ones + now.count_ones() as usize][now] +=
                sums[ones][before] * (-beta * energy).exp();
        }
        sums = next;
    }
    sums[weight].iter().sum::<f64>().ln()
}

#[test]
fn every_kernel_finds_the_mean_energy_of_a_ladder() {
    let model = ladder();
    let beta = 0.9;
    let weight = 45;
    let exact = (log_partition(&model, beta - 1e-5, weight)
        - log_partition(&model, beta + 1e-5, weight))
        / 2e-5;
    let target = Boltzmann::new(&model, beta, Some(weight)).unwrap();
    let auto = Auto::new(&target).unwrap();
    let partitions = Partitioner::block_size(12)
        .partition(&model, &mut Stream::new(0, "test", 0))
        .unwrap();
    let blocks = BlockKernel::new(
        &model,
        &partitions,
        BlockBoltzmann::new(&target, &partitions).unwrap(),
    )
    .unwrap();
    let kernels: [(&dyn Kernel<Boltzmann>, u64); 9] = [
        (&DownUp::new(&target).unwrap(), 1),
        (&FlipSweeps::new(&target).unwrap(), 3),
        (&auto, 1),
        (&TetheredTrees::new(&target, auto.pull()).unwrap().cap(4), 2),
        (
            &Tether::new(&target, TreeHeatBath::new(&model), auto.pull()).unwrap(),
            1,
        ),
        (&Tether::new(&target, SingleFlip, auto.pull()).unwrap(), 20),
        (&GlobalKawasaki, 200),
        (&LocalKawasaki::new(&model), 400),
        (
            &Mixture::of(3.0, blocks.scan(Scan::InTurn)).and(1.0, GlobalKawasaki),
            40,
        ),
    ];
    for (index, (kernel, thin)) in kernels.into_iter().enumerate() {
        let summary = Sampler::new()
            .chains(8)
            .steps(12_000 * thin)
            .thin(thin)
            .run(&target, kernel)
            .unwrap()
            .summary()
            .unwrap();
        assert!(
            summary.mcse < 0.1 && (summary.mean - exact).abs() < 4.5 * summary.mcse,
            "{index}: {summary:?}, not {exact}"
        );
    }
}

#[test]
fn replica_exchange_finds_log_z() {
    let small = generate::spin_glass(14, 3, 1).unwrap();
    let large = ladder();
    let exact = |weight| small.enumerate(weight).unwrap().log_partition(4.0).unwrap();
    for (model, beta, weight, exact) in [
        (&small, 4.0, Some(5), exact(Some(5))),
        (&small, 4.0, None, exact(None)),
        (&large, 1.5, Some(45), log_partition(&large, 1.5, 45)),
    ] {
        let target = Boltzmann::new(model, beta, weight).unwrap();
        let plan = ReplicaExchange::new().replicas(12).rounds(1500);
        let found = plan
            .run(&target, |rung| Ok(Auto::new(rung)?), State::weight)
            .unwrap();
        let log_z = found.log_partition;
        assert!(
            log_z.half_width < 0.3 && (log_z.mean - exact).abs() < 2.5 * log_z.half_width,
            "{log_z:.3}, not {exact}"
        );
        assert!(
            (found.free_energy.mean + log_z.mean / beta).abs() < 1e-9 && found.round_trips > 50
        );
        let mean_rate = found.exchange_rates.iter().sum::<f64>() / 11.0;
        assert!(
            found
                .exchange_rates
                .iter()
                .all(|rate| (rate - mean_rate).abs() < 0.1),
            "{:?}",
            found.exchange_rates
        );
        assert!(
            found
                .draws
                .iter()
                .flatten()
                .all(|&ones| weight.is_none_or(|weight| weight == ones))
        );
    }
}

#[test]
fn the_overlap_decays_at_the_known_rate_of_free_swaps() {
    // A bit's autocorrelation shrinks by N/(K(N−K)) a swap, and the overlap's twice as fast.
    let target = Boltzmann::new(&generate::spin_glass(64, 3, 0).unwrap(), 0.0, Some(32)).unwrap();
    let mixing = OverlapProbe::new()
        .measure(&target, &GlobalKawasaki)
        .unwrap();
    let rate = -2.0 * (1.0 - 64.0 / 1024.0_f64).ln();
    assert!(
        (mixing.rate / rate - 1.0).abs() < 0.08
            && (mixing.steps_per_draw * rate / 2.0 - 1.0).abs() < 0.1,
        "{mixing:?}"
    );
    let stuck = OverlapProbe::new()
        .max_steps(10_000)
        .measure(&target, &SingleFlip);
    assert!(matches!(stuck, Err(KernelError::NoDecay { .. })));
}

#[test]
fn auto_suits_its_choice_to_the_target() {
    let choice = |model: &Model, beta, weight| {
        Auto::new(&Boltzmann::new(model, beta, weight).unwrap())
            .unwrap()
            .choice()
    };
    let glass = generate::spin_glass(256, 3, 0).unwrap();
    assert_eq!(choice(&glass, 1.0, Some(128)), Choice::VectorTrees);
    assert_eq!(choice(&glass, 1.0, None), Choice::VectorTrees);
    assert_eq!(choice(&glass, 0.2, Some(2)), Choice::Swaps);
    let dense = generate::sherrington_kirkpatrick(200, 0).unwrap();
    assert_eq!(choice(&dense, 0.8, Some(100)), Choice::FlipSweeps);
    assert_eq!(choice(&dense, 0.8, None), Choice::FlipSweeps);
    assert_eq!(choice(&dense, 0.01, Some(2)), Choice::Swaps);

    // Each one is held deep in a well of 20 places, among which it hops freely.
    let in_one_well = |i: usize, j: usize| if i / 20 == j / 20 { 30.0 } else { 0.01 };
    let depths: Vec<f64> = (0..400)
        .map(|i| if i < 100 { -20.0 } else { 0.0 })
        .collect();
    let wells = Model::from_fn(Vartype::Binary, &depths, in_one_well).unwrap();
    assert_eq!(choice(&wells, 1.0, Some(5)), Choice::DownUp);
}
