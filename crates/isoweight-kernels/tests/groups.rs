//! Every kernel is exact under counts, ranges, nesting, and fixed and free variables.

mod common;

use std::collections::HashSet;
use std::ops::ControlFlow;

use common::*;
use isoweight_kernels::*;
use isoweight_mcmc::exactness::Check;
use isoweight_mcmc::tempering::ReplicaExchange;
use isoweight_mcmc::*;
use isoweight_model::{ConstrainedModel, Constraints, Count, Model, Vartype, generate};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::seq::SliceRandom;

const QUICK: f64 = 0.06;

fn target(variables: usize, rules: Constraints) -> Boltzmann {
    let model = generate::spin_glass(variables, 3, 7).unwrap();
    Boltzmann::of(&model.subject_to(rules).unwrap(), 0.8).unwrap()
}

/// Two sublattices with a count each.
fn sublattices(variables: usize) -> Boltzmann {
    let rules = Constraints::new()
        .group("even", (0..variables).step_by(2), variables / 4)
        .group("odd", (1..variables).step_by(2), variables / 8);
    target(variables, rules)
}

/// A range within a range, with a fixed and a free variable.
fn nested(variables: usize) -> Boltzmann {
    let rules = Constraints::new()
        .group("outer", 0..variables - 2, variables / 4..=variables / 4 + 1)
        .group("inner", 0..variables / 2, ..=variables / 8)
        .fix(variables - 1, true);
    target(variables, rules)
}

/// Rules that a hidden state obeys, on groups that are cut at random.
fn random_problem(model: &Model, seed: u64) -> ConstrainedModel {
    let rng = &mut Stream::new(seed, "rules", 0);
    let mut order: Vec<usize> = (0..model.variables()).collect();
    order.shuffle(rng);
    let hidden: Vec<bool> = order.iter().map(|_| rng.chance(0.5)).collect();
    let mut rules = Constraints::new();
    let mut uncut = vec![order.as_slice()];
    while let Some(set) = uncut.pop() {
        let ones = set.iter().filter(|&&i| hidden[i]).count();
        let count = match rng.below(4) {
            0 => Count::exactly(ones),
            1 => Count::between(ones.saturating_sub(rng.below(2)), ones + rng.below(2)),
            2 => Count::from(..=ones),
            _ => Count::ANY,
        };
        if set.len() > 1 {
            rules = rules.group(format!("{set:?}"), set.to_vec(), count);
        }
        if set.len() > 3 {
            let (left, right) = set.split_at(1 + rng.below(set.len() - 1));
            uncut.extend([left, right]);
        }
    }
    if rng.chance(0.4) {
        rules = rules.fix(order[0], hidden[order[0]]);
    }
    model.subject_to(rules).unwrap()
}

fn states_visited(target: &Boltzmann, kernel: &Boxed) -> usize {
    let mut rng = Stream::new(0, "visit", 0);
    let mut chains = [Chain::new(target.initial_state(&mut rng), rng)];
    let mut seen = HashSet::new();
    kernel.advance(target, &mut chains, 12_000, 1, &mut |_, state| {
        seen.insert(state.packed());
    });
    seen.len()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_kernel_is_exact_alone_and_combined(seed: u64, is_dense: bool, beta in 0.0..1.2, pair in [0..11usize, 0..11]) {
        let model = match is_dense {
            true => generate::sherrington_kirkpatrick(7, seed).unwrap(),
            false => generate::spin_glass(8, 3, seed).unwrap(),
        };
        let target = Boltzmann::of(&random_problem(&model, seed), beta).unwrap();
        prop_assume!(target.problem().layout().is_some());
        let kernels = every_kernel(&target);
        let check = Check::new().effort(QUICK).seed(seed);
        for (name, kernel) in &kernels {
            prop_assert_eq!(check.kernel(&target, kernel).err(), None, "{}", name);
        }
        let [first, second] = pair.map(|index| &kernels[index].1);
        prop_assert_eq!(check.kernel(&target, &Cycle::of(first).then(second)).err(), None);
        prop_assert_eq!(check.kernel(&target, &Mixture::of(1.0, first).and(2.0, second)).err(), None);
    }

    #[test]
    fn a_kernel_with_no_caveat_reaches_every_state(seed: u64) {
        let model = generate::spin_glass(6, 3, seed).unwrap();
        let target = Boltzmann::of(&random_problem(&model, seed), 0.1).unwrap();
        prop_assume!(target.problem().layout().is_some());
        let feasible = target.problem().enumerate().unwrap().states().len();
        for (name, kernel) in every_kernel(&target) {
            // Nothing is known of what a user's kernel reaches.
            if name != "own scan" {
                prop_assert_eq!(kernel.caveat(&target), None, "{}", name);
                prop_assert_eq!(states_visited(&target, &kernel), feasible, "{}", name);
            }
        }
    }
}

#[test]
fn the_simple_kernels_have_exact_matrices() {
    let pull = Pull::new(0.3, 0.4).unwrap();
    let kernels: [&dyn Fn(&Boltzmann) -> Boxed; 8] = [
        &|_| Box::new(GlobalKawasaki),
        &|_| Box::new(SingleFlip),
        &|t| Box::new(LocalKawasaki::for_target(t)),
        &|t| Box::new(LocalKawasaki::new(t.model())),
        &|t| Box::new(blocks(t)),
        &|t| Box::new(TreeHeatBath::new(t.model())),
        &|t| Box::new(Tether::new(t, SingleFlip, pull).unwrap().cap(3)),
        &|t| {
            Box::new(
                Tether::new(t, TreeHeatBath::with_size(t.model(), 3), pull)
                    .unwrap()
                    .cap(2),
            )
        },
    ];
    for (index, kernel_for) in kernels.iter().enumerate() {
        let report = Suite::grouped().effort(0.25).check(|t| Ok(kernel_for(t)));
        let is_exact = report
            .as_ref()
            .is_ok_and(|report| report.by_statistics == 0);
        assert!(is_exact, "kernel {index}: {report:?}");
    }
}

#[test]
fn auto_and_the_vector_trees_pass_the_suite() {
    Suite::grouped().check(|t| Ok(Auto::new(t)?)).unwrap();
    let warm = Suite::grouped().only(|target| target.beta() < 100.0);
    for cap in [2, 64] {
        let kernel_for = |t: &Boltzmann| Ok(TetheredTrees::new(t, Pull::new(0.3, 0.4)?)?.cap(cap));
        warm.check(kernel_for).unwrap();
    }
}

#[test]
fn nestings_and_replica_exchange_are_exact() {
    for target in [sublattices(8), nested(8)] {
        for (name, kernel) in nestings(&target) {
            let outcome = Check::new().effort(QUICK).kernel(&target, &kernel);
            assert_eq!(outcome.err(), None, "{name}");
        }
    }
    let small = Suite::grouped()
        .only(|target| target.beta() < 100.0)
        .effort(QUICK);
    small
        .check_replica_exchange(|rung| Ok(Auto::new(rung)?))
        .unwrap();
    small
        .check_replica_exchange(|rung| Ok(trees(rung)))
        .unwrap();
}

#[test]
fn a_large_target_is_checked_on_patches_that_can_fail() {
    /// Takes every swap that the rules allow, whatever its energy.
    struct Careless;
    impl Kernel<Boltzmann> for Careless {
        fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
            let pair = [(); 2].map(|()| rng.below(state.bits().len()));
            if target.allows(state, &pair) {
                pair.into_iter().for_each(|i| state.flip(target, i));
            }
            Tally::one(true)
        }
    }
    for target in [sublattices(200), nested(200)] {
        let suite = Suite::for_target(&target);
        assert_eq!(suite.check(|_| Ok(GlobalKawasaki)).unwrap().by_matrix, 4);
        assert!(suite.check(|_| Ok(Careless)).is_err());
    }
}

#[test]
fn auto_samples_many_small_groups() {
    const SITES: usize = 300;
    let fields = [0.0, 0.5, 1.0, 2.0];
    let mut builder = Model::builder(Vartype::Binary, 4 * SITES);
    let mut rules = Constraints::new();
    for site in 0..SITES {
        rules = rules.group(site.to_string(), 4 * site..4 * site + 4, 1);
        for (colour, field) in fields.into_iter().enumerate() {
            builder.linear(4 * site + colour, field);
        }
    }
    let target = Boltzmann::of(&builder.build().unwrap().subject_to(rules).unwrap(), 1.0).unwrap();
    let run = Sampler::new()
        .steps(2000)
        .run(&target, &Auto::new(&target).unwrap())
        .unwrap();
    let weights = fields.map(|field| f64::exp(-field));
    let weighted: f64 = fields
        .iter()
        .zip(weights)
        .map(|(field, weight)| field * weight)
        .sum();
    let exact = SITES as f64 * weighted / weights.iter().sum::<f64>();
    let summary = run.summary().unwrap();
    assert!(
        (summary.mean - exact).abs() < 4.0 * summary.mcse,
        "{summary:?}, not {exact}"
    );
}

#[test]
fn huge_penalties_leave_the_kernels_exact() {
    let mut builder = Model::builder(Vartype::Binary, 6);
    for i in 0..6 {
        builder
            .linear(i, 0.3 * i as f64)
            .quadratic(i, (i + 1) % 6, 0.7);
    }
    let model = builder.quadratic(0, 3, 1e18).build().unwrap();
    let rules = Constraints::new()
        .group("a", 0..3, 1)
        .group("b", 3..6, 1..=2);
    let target = Boltzmann::of(&model.subject_to(rules).unwrap(), 0.8).unwrap();
    let suite = Suite::for_target(&target);
    suite.check(|t| Ok(Auto::new(t)?)).unwrap();
    suite
        .check(|t| Ok(Cycle::of(blocks(t)).then(TreeHeatBath::new(t.model()))))
        .unwrap();
}

/// A kernel for one K, which moves the state without asking the target.
struct BlindSwaps;

impl Kernel<Boltzmann> for BlindSwaps {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let one = state.ones()[rng.below(state.ones().len())];
        let zero = state.zeros()[rng.below(state.zeros().len())];
        state.flip(target, one as usize);
        state.flip(target, zero as usize);
        Tally::one(true)
    }
}

#[test]
fn a_kernel_that_breaks_a_group_ends_the_run_with_its_name() {
    let target = sublattices(40);
    let in_a_cycle = Cycle::of(BlindSwaps).then(Auto::new(&target).unwrap());
    let error = Sampler::new().run(&target, &in_a_cycle).unwrap_err();
    assert!(matches!(error, McmcError::BrokenRule { .. }), "{error}");
    assert!(error.to_string().contains("group \"even\""), "{error}");
}

#[test]
fn a_kernel_that_cannot_reach_every_state_says_so() {
    let warns = |target: &Boltzmann, kernel: &dyn Kernel<Boltzmann>| {
        let warnings = Sampler::new()
            .steps(50)
            .run(target, kernel)
            .unwrap()
            .warnings();
        warnings
            .iter()
            .any(|warning| matches!(warning, Warning::Reducible(_)))
    };
    let ranged = nested(16);
    assert!(warns(&ranged, &swaps_in_turn(&ranged)));
    assert!(!warns(&ranged, &GlobalKawasaki));
    let exact = sublattices(40);
    assert!(warns(&exact, &SingleFlip));
    assert!(warns(&exact, &LocalKawasaki::new(exact.model())));
    assert!(!warns(&exact, &LocalKawasaki::for_target(&exact)));
}

#[test]
fn kernels_and_states_made_for_other_groups_are_refused() {
    let (first, second) = (sublattices(16), nested(16));
    assert!(Auto::new(&first).unwrap().check(&second).is_err());
    assert!(blocks(&first).check(&second).is_err());
    let plain = glass(16, first.weight().unwrap());
    let state = first.initial_state(&mut Stream::new(0, "start", 0));
    let from_plain = Sampler::new().start_from([plain.state(state.bits()).unwrap()]);
    assert!(from_plain.run(&first, &GlobalKawasaki).is_err());
}

#[test]
fn a_run_resumes_as_if_never_stopped() {
    let plan = |steps, threads| {
        Sampler::new()
            .chains(11)
            .burn_in(20)
            .steps(steps)
            .control(Control::new().threads(threads))
    };
    let ignore = &mut |_, _: Vec<()>| ControlFlow::Continue(());
    for target in [sublattices(40), nested(40)] {
        for (name, kernel) in every_kernel(&target) {
            let whole = plan(120, 1).run(&target, &kernel).unwrap();
            let mut run = plan(0, 1).start(&target).unwrap();
            for steps in [0, 3, 50, 120] {
                run = serde_json::from_str(&serde_json::to_string(&run).unwrap()).unwrap();
                run = postcard::from_bytes(&postcard::to_stdvec(&run).unwrap()).unwrap();
                run = plan(steps, 2)
                    .resume(run, &target, &kernel, |_| (), ignore)
                    .unwrap();
            }
            assert_eq!(run.energies(), whole.energies(), "{name}");
        }
    }
}

#[test]
fn replica_exchange_finds_log_z() {
    for target in [sublattices(16), nested(16)] {
        let exact = target
            .problem()
            .enumerate()
            .unwrap()
            .log_partition(3.0)
            .unwrap();
        let cold = Boltzmann::of(target.problem(), 3.0).unwrap();
        let plan = ReplicaExchange::new().replicas(10).rounds(1500);
        let found = plan
            .run(&cold, |rung| Ok(Auto::new(rung)?), State::weight)
            .unwrap();
        let log_z = found.log_partition;
        assert!(log_z.half_width < 0.3, "{log_z:.3}");
        assert!(
            (log_z.mean - exact).abs() < 2.5 * log_z.half_width,
            "{log_z:.3}, not {exact}"
        );
    }
}

#[test]
fn vector_trees_agree_with_swaps_on_a_large_target() {
    for target in [sublattices(240), nested(240)] {
        let sampler = Sampler::new().chains(8).steps(3000);
        let swaps = sampler
            .run(&target, &Repeat::new(GlobalKawasaki, 120))
            .unwrap();
        let warm: Vec<State> = swaps.last_states().cloned().collect();
        let trees = sampler
            .run(&target, &TetheredTrees::balanced(&target, &warm).unwrap())
            .unwrap();
        let [swaps, trees] = [swaps, trees].map(|run| run.summary().unwrap());
        let error = swaps.mcse.hypot(trees.mcse);
        assert!(
            (swaps.mean - trees.mean).abs() < 4.0 * error,
            "{swaps:?} {trees:?}"
        );
    }
}
