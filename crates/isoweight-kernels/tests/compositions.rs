//! Combinations of kernels are exact, and the suite fails those that are not.

mod common;

use common::*;
use isoweight_kernels::*;
use isoweight_mcmc::exactness::{Check, Inexact};
use isoweight_mcmc::*;

/// Keeps 288 pairs quick. The test of shared memory shows that it still finds that fault.
const QUICK: f64 = 0.06;

fn check_quickly(name: &str, target: &Boltzmann, kernel: &dyn Kernel<Boltzmann>) {
    if let Err(fault) = Check::new().effort(QUICK).kernel(target, kernel) {
        panic!("{name}: {fault}");
    }
}

fn check_every_pair(
    combine: impl for<'a> Fn(&'a Boxed, &'a Boxed) -> Box<dyn Kernel<Boltzmann> + 'a>,
) {
    let target = glass(8, 3);
    let kernels = every_kernel(&target);
    for (first_name, first) in &kernels {
        for (second_name, second) in &kernels {
            check_quickly(
                &format!("{first_name}, {second_name}"),
                &target,
                &combine(first, second),
            );
        }
    }
}

#[test]
fn every_pair_in_a_cycle_is_exact() {
    check_every_pair(|first, second| Box::new(Cycle::of(first).then(second)));
}

#[test]
fn every_pair_in_a_mixture_is_exact() {
    check_every_pair(|first, second| Box::new(Mixture::of(1.0, first).and(2.0, second)));
}

#[test]
fn pairs_are_exact_with_no_constraint() {
    let target = Boltzmann::new(glass(6, 3).model(), 0.8, None).unwrap();
    let kernels: [Boxed; 6] = [
        Box::new(FlipSweeps::new(&target).unwrap()),
        Box::new(SingleFlip),
        Box::new(TreeHeatBath::with_size(target.model(), 3)),
        Box::new(trees(&target)),
        Box::new(scan(&target)),
        Box::new(flips_in_turn(&target)),
    ];
    for (index, first) in kernels.iter().enumerate() {
        for second in &kernels[index..] {
            check_quickly("cycle", &target, &Cycle::of(first).then(second));
            check_quickly(
                "mixture",
                &target,
                &Mixture::of(1.0, first).and(1.0, second),
            );
        }
    }
}

#[test]
fn trees_and_a_scan_in_a_cycle_pass_the_whole_check() {
    let target = glass(10, 3);
    let suite = Suite::for_target(&target);
    suite
        .check(|t| Ok(Cycle::of(Auto::new(t)?).then(scan(t))))
        .unwrap();
    suite
        .check(|t| Ok(Cycle::of(trees(t).cap(3)).then(scan(t))))
        .unwrap();
}

#[test]
fn nestings_are_exact() {
    let target = glass(8, 3);
    for (name, kernel) in nestings(&target) {
        assert_eq!(
            Check::new().effort(0.25).kernel(&target, &kernel).err(),
            None,
            "{name}"
        );
    }
}

#[test]
fn replica_exchange_is_exact_around_every_kernel() {
    let target = glass(4, 2);
    let suite = Suite::for_target(&target).effort(QUICK);
    for kernels_for in [every_kernel, nestings] {
        for (index, (name, _)) in kernels_for(&target).into_iter().enumerate() {
            let outcome =
                suite.check_replica_exchange(|rung| Ok(kernels_for(rung).swap_remove(index).1));
            assert!(outcome.is_ok(), "{name}: {outcome:?}");
        }
    }
}

#[test]
fn chains_in_groups_move_as_they_would_alone() {
    let target = glass(40, 17);
    let chain = |index| {
        let start = target.initial_state(&mut Stream::new(0, "start", index));
        Chain::new(start, Stream::new(0, "chain", index))
    };
    for (name, kernel) in every_kernel(&target).into_iter().chain(nestings(&target)) {
        let mut together: Vec<_> = (0..19).map(chain).collect();
        let mut draws = vec![Vec::new(); 19];
        for _ in 0..2 {
            kernel.advance(&target, &mut together, 10, 3, &mut |position, state| {
                draws[position].push(state.packed());
            });
        }
        for (index, grouped) in together.iter().enumerate() {
            let Chain {
                mut state,
                mut rng,
                mut tally,
                mut memory,
                ..
            } = chain(index as u64);
            for draw in &draws[index] {
                (0..3).for_each(|_| {
                    tally += kernel.step_with(&target, &mut state, &mut memory, &mut rng)
                });
                assert_eq!(draw, &state.packed(), "{name}");
            }
            assert_eq!((draws[index].len(), tally), (20, grouped.tally), "{name}");
        }
    }
}

fn fault_of<K: Kernel<Boltzmann>>(suite: Suite, kernel_for: impl Fn(&Boltzmann) -> K) -> Inexact {
    let failure = suite.check(|target| Ok(kernel_for(target))).unwrap_err();
    *failure.cause.downcast().unwrap()
}

/// A cycle that hands one memory to both its kernels, which are of one type and so share a value.
struct Sharing<A, B>(A, B);

impl<A: Kernel<Boltzmann>, B: Kernel<Boltzmann>> Kernel<Boltzmann> for Sharing<A, B> {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        self.0.step(target, state, rng);
        self.1.step(target, state, rng)
    }

    fn step_with(
        &self,
        target: &Boltzmann,
        state: &mut State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        self.0.step_with(target, state, memory, rng);
        self.1.step_with(target, state, memory, rng)
    }
}

#[test]
fn shared_memory_fails_the_suite() {
    let first = |t: &Boltzmann| Tether::new(t, flips_in_turn(t), good_pull(t)).unwrap();
    let second = || {
        WithMemory(Sweep {
            places: 3,
            swaps: true,
        })
    };
    let suite = || Suite::for_target(&glass(8, 3)).effort(QUICK);
    suite()
        .check(|t| Ok(Cycle::of(first(t)).then(second())))
        .unwrap();
    let fault = fault_of(suite(), |t| Sharing(first(t), second()));
    assert!(matches!(fault, Inexact::Biased { .. }), "{fault}");
}

#[test]
fn a_fault_that_takes_many_steps_to_show_fails_the_suite() {
    /// Stays put for longer after a run of refusals, which favours states that refuse.
    struct Sulking;
    impl KernelWithMemory<Boltzmann> for Sulking {
        type Memory = u32;

        fn first_memory(&self, _: &Boltzmann, _: &mut Stream) -> u32 {
            0
        }

        fn step(
            &self,
            target: &Boltzmann,
            state: &mut State,
            refusals: &mut u32,
            rng: &mut Stream,
        ) -> Tally {
            if *refusals > 12 && rng.chance(0.5) {
                return Tally::one(false);
            }
            let tally = GlobalKawasaki.step(target, state, rng);
            *refusals = if tally.accepted == 0 {
                *refusals + 1
            } else {
                0
            };
            tally
        }
    }
    let fault = fault_of(Suite::fixed_weight(), |_| WithMemory(Sulking));
    assert!(
        matches!(fault, Inexact::Biased { steps: 512, .. }),
        "{fault}"
    );
}

/// Claims that its kernel is reversible. With `is_opaque`, it also hides the kernel's matrix.
struct Boasting<K> {
    kernel: K,
    is_opaque: bool,
}

impl<K: Kernel<Boltzmann>> Kernel<Boltzmann> for Boasting<K> {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        self.step_with(target, state, &mut Memory::new(), rng)
    }

    fn step_with(
        &self,
        target: &Boltzmann,
        state: &mut State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        if self.is_opaque {
            rng.uniform();
        }
        self.kernel.step_with(target, state, memory, rng)
    }

    fn is_reversible(&self) -> bool {
        true
    }
}

#[test]
fn a_false_claim_to_be_reversible_fails_the_suite() {
    let suite = || Suite::for_target(&glass(8, 3));
    for is_opaque in [false, true] {
        suite()
            .check(|_| {
                Ok(Boasting {
                    kernel: GlobalKawasaki,
                    is_opaque,
                })
            })
            .unwrap();
        let cycle = |t: &Boltzmann| Cycle::of(LocalKawasaki::new(t.model())).then(blocks(t));
        let faults = [
            fault_of(suite(), |t| Boasting {
                kernel: cycle(t),
                is_opaque,
            }),
            fault_of(suite(), |t| Boasting {
                kernel: scan(t),
                is_opaque,
            }),
        ];
        for fault in faults {
            assert!(matches!(fault, Inexact::NotReversible { .. }), "{fault}");
        }
    }
}

#[test]
fn a_ratio_three_per_cent_off_fails_the_suite_even_with_no_matrix() {
    /// Favours by `error` each swap that moves a one to a later variable.
    struct Leaning {
        error: f64,
    }
    impl Kernel<Boltzmann> for Leaning {
        fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
            rng.uniform();
            let Some((one, zero)) = state.random_pair(rng) else {
                return Tally::one(false);
            };
            let log_ratio = if zero > one { self.error } else { -self.error };
            Candidate::new(Flips([one, zero]), log_ratio).resolve(target, state, rng)
        }
    }
    let report = Suite::fixed_weight()
        .check(|_| Ok(Leaning { error: 0.0 }))
        .unwrap();
    assert_eq!(report.by_matrix, 0);
    let fault = fault_of(Suite::fixed_weight(), |_| Leaning { error: 0.03 });
    assert!(matches!(fault, Inexact::Biased { .. }), "{fault}");
}

#[test]
fn a_suite_with_no_case_fails() {
    let fault = fault_of(Suite::fixed_weight().only(|_| false), |_| GlobalKawasaki);
    assert_eq!(fault, Inexact::NothingChecked);
    let too_large = Suite::for_target(&glass(10, 3)).check_replica_exchange(|_| Ok(GlobalKawasaki));
    assert!(
        too_large
            .unwrap_err()
            .to_string()
            .contains("nothing was checked")
    );
}

#[test]
fn a_large_target_is_checked_whole_if_it_has_few_states_and_else_in_patches() {
    let mut sizes = Vec::new();
    let suite = Suite::for_target(&glass(100, 1))
        .and_target(&glass(1000, 3))
        .effort(QUICK);
    let report = suite.check(|target| {
        sizes.push(target.model().variables());
        Ok(GlobalKawasaki)
    });
    assert_eq!(
        (report.unwrap().by_matrix, sizes),
        (5, vec![100, 8, 8, 8, 8])
    );
}
