//! Every kernel passes the exactness suite, and wrong ones fail it.

mod common;

use common::{blocks, partitions};
use isoweight_kernels::*;
use isoweight_mcmc::exactness::{Inexact, TransitionMatrix};
use isoweight_mcmc::*;

fn pull() -> Pull {
    Pull::new(0.3, 0.4).unwrap()
}

fn by_matrix<K: Kernel<Boltzmann>>(suite: Suite, kernel_for: impl Fn(&Boltzmann) -> K) {
    let report = suite.check(|target| Ok(kernel_for(target))).unwrap();
    assert!(
        report.by_matrix > 8 && report.by_statistics == 0,
        "{report:?}"
    );
}

#[test]
fn kawasaki_is_exact() {
    by_matrix(Suite::fixed_weight(), |_| GlobalKawasaki);
    by_matrix(Suite::fixed_weight(), |target| {
        LocalKawasaki::new(target.model())
    });
}

#[test]
fn block_moves_are_exact() {
    by_matrix(Suite::fixed_weight(), blocks);
    by_matrix(Suite::fixed_weight(), |target| {
        blocks(target).scan(Scan::InTurn)
    });
}

#[test]
fn mixtures_and_cycles_are_exact() {
    by_matrix(Suite::fixed_weight(), |t| {
        Mixture::of(2.0, blocks(t))
            .and(1.0, GlobalKawasaki)
            .and(0.5, LocalKawasaki::new(t.model()))
    });
    by_matrix(Suite::fixed_weight(), |t| {
        Cycle::of(GlobalKawasaki).then(LocalKawasaki::new(t.model()))
    });
    by_matrix(Suite::unconstrained(), |_| {
        Mixture::of(1.0, SingleFlip).and(1.0, GlobalKawasaki)
    });
}

#[test]
fn unconstrained_kernels_are_exact() {
    by_matrix(Suite::unconstrained(), |_| SingleFlip);
    by_matrix(Suite::unconstrained(), |target| {
        TreeHeatBath::new(target.model())
    });
    Suite::unconstrained()
        .only(|t| t.beta() < 100.0)
        .check(|t| Ok(TetheredTrees::new(t, pull())?))
        .unwrap();
}

#[test]
fn the_tether_is_exact_with_any_cap() {
    by_matrix(Suite::fixed_weight(), |t| {
        Tether::new(t, SingleFlip, pull()).unwrap().cap(3)
    });
    by_matrix(Suite::fixed_weight(), |t| {
        Tether::new(t, TreeHeatBath::with_size(t.model(), 3), pull())
            .unwrap()
            .cap(2)
    });
    let warm = Suite::fixed_weight().only(|target| target.beta() < 100.0);
    warm.check(|t| {
        Ok(Tether::new(
            t,
            TreeHeatBath::new(t.model()),
            Auto::new(t)?.pull(),
        )?)
    })
    .unwrap();
}

#[test]
fn a_kernel_that_is_not_reversible_is_tethered_without_a_cap() {
    let cycle = |t: &Boltzmann| Cycle::of(SingleFlip).then(TreeHeatBath::with_size(t.model(), 2));
    let suite = Suite::fixed_weight().only(|target| target.beta() < 2.0);
    suite
        .check(|t| Ok(Tether::new(t, cycle(t), Pull::new(0.0, 0.5)?)?.cap(1)))
        .unwrap();
}

#[test]
fn vector_trees_are_exact_with_any_cap() {
    let suite = Suite::fixed_weight().only(|target| target.beta() < 100.0);
    for (cap, excursions) in [(2, 3), (5, 1), (64, 2)] {
        suite
            .check(|t| {
                Ok(TetheredTrees::new(t, pull())?
                    .cap(cap)
                    .excursions(excursions))
            })
            .unwrap();
    }
}

#[test]
fn auto_is_exact() {
    Suite::fixed_weight()
        .check(|target| Ok(Auto::new(target)?))
        .unwrap();
    Suite::unconstrained()
        .check(|target| Ok(Auto::new(target)?))
        .unwrap();
}

/// Draws from a table, but misstates its probabilities by a power.
struct Misstated(BlockBoltzmann, f64);

impl BlockProposal for Misstated {
    fn draw(&self, block: usize, weight: usize, rng: &mut Stream) -> u32 {
        self.0.draw(block, weight, rng)
    }

    fn log_probability(&self, block: usize, pattern: u32) -> f64 {
        self.1 * self.0.log_probability(block, pattern)
    }
}

#[test]
fn a_wrong_proposal_ratio_fails_the_suite() {
    let check = |power| {
        Suite::fixed_weight().check(|t| {
            let partitions = partitions(t, 4);
            Ok(BlockKernel::new(
                t.model(),
                &partitions,
                Misstated(BlockBoltzmann::new(t, &partitions)?, power),
            )?)
        })
    };
    check(1.0).unwrap();
    assert!(matches!(
        check(0.9999).unwrap_err().cause.downcast_ref(),
        Some(Inexact::NotStationary { .. })
    ));
}

#[test]
fn running_on_until_the_weight_is_right_fails_the_suite() {
    struct Overrun(Boltzmann);
    impl Kernel<Boltzmann> for Overrun {
        fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
            let mut steps = 0;
            while steps < 10 || Some(state.weight()) != target.weight() {
                steps += SingleFlip.step(&self.0, state, rng).proposed;
            }
            Tally::one(true)
        }
    }
    let failure = Suite::fixed_weight()
        .check(|t| Ok(Overrun(Boltzmann::new(t.model(), t.beta(), None)?)))
        .unwrap_err();
    assert!(
        matches!(failure.cause.downcast_ref(), Some(Inexact::Biased { .. })),
        "{failure}"
    );
}

#[test]
fn a_table_draws_with_the_probability_that_it_states() {
    struct Stated(Table);
    impl Kernel<Boltzmann> for Stated {
        fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
            if let Some((pattern, stated)) = self.0.draw(state.weight(), rng) {
                assert_eq!(stated, self.0.log_probability(pattern));
                *state = target
                    .state(
                        (0..10)
                            .map(|i| (pattern >> i & 1) as u8)
                            .collect::<Vec<_>>(),
                    )
                    .unwrap();
            }
            Tally::one(true)
        }
    }
    let model = isoweight_model::generate::spin_glass(10, 3, 0).unwrap();
    let target = Boltzmann::new(&model, 0.0, Some(5)).unwrap();
    let sector = model.enumerate(Some(5)).unwrap();
    for (beta, hit) in [
        (0.0, 1.0),
        (0.6, 1.0),
        (0.6, 0.75),
        (2.0, 1.0),
        (6.0, 1.0),
        (500.0, 1.0),
    ] {
        let shift = f64::ln(hit) - sector.log_partition(beta).unwrap();
        let logs: Vec<f64> = model
            .enumerate(None)
            .unwrap()
            .energies()
            .iter()
            .map(|e| shift - beta * e)
            .collect();
        let table = Table::with_misses(&logs).unwrap();
        let stated: Vec<f64> = sector
            .states()
            .iter()
            .map(|&pattern| table.log_probability(pattern as u32).exp())
            .collect();
        let matrix = TransitionMatrix::of(&target, &Stated(table)).unwrap();
        assert!(
            (1..252)
                .all(|to| (matrix.probability(0, to) - stated[to]).abs() < 1e-14
                    && stated[to] > 1e-5)
        );
        assert!((stated.iter().sum::<f64>() - hit).abs() < 1e-12);
        let distance: f64 = sector
            .probabilities(beta)
            .unwrap()
            .iter()
            .zip(&stated)
            .map(|(p, q)| (hit * p - q).abs() / 2.0)
            .sum();
        assert!(distance < 0.07, "{distance} at β = {beta}");
    }
}
