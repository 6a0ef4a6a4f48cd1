//! Runs of combined kernels: storing, stopping, refusing and warning.

mod common;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};

use common::*;
use isoweight_kernels::*;
use isoweight_mcmc::diagnostics::{Quantity, Summary};
use isoweight_mcmc::tempering::ReplicaExchange;
use isoweight_mcmc::*;
use isoweight_model::{Model, Vartype, generate};

fn resume(
    plan: &Sampler<State>,
    run: Run<State>,
    target: &Boltzmann,
    kernel: &dyn Kernel<Boltzmann>,
) -> Result<Run<State>, McmcError> {
    plan.resume(run, target, kernel, |_| (), &mut |_, _| {
        ControlFlow::Continue(())
    })
}

#[test]
fn a_stored_run_keeps_every_memory() {
    let target = glass(40, 17);
    let plan = |steps, threads| {
        Sampler::new()
            .chains(5)
            .burn_in(7)
            .steps(steps)
            .control(Control::new().threads(threads))
    };
    let swaps_after_trees: Boxed =
        Box::new(Mixture::of(1.0, trees(&target)).and(9.0, GlobalKawasaki));
    let kernels = nestings(&target)
        .into_iter()
        .chain([("swaps after trees", swaps_after_trees)]);
    for (name, kernel) in kernels {
        let read_ones = |state: &State| state.ones().len();
        let (whole, _) = plan(900, 1).collect(&target, &kernel, read_ones).unwrap();
        let mut run = plan(0, 1).start(&target).unwrap();
        for steps in [0, 3, 101, 102, 900] {
            run = serde_json::from_str(&serde_json::to_string(&run).unwrap()).unwrap();
            run = postcard::from_bytes(&postcard::to_stdvec(&run).unwrap()).unwrap();
            run = resume(&plan(steps, 2), run, &target, &kernel).unwrap();
        }
        assert_eq!(
            (run.energies(), run.worst()),
            (whole.energies(), whole.worst()),
            "{name}"
        );
    }
}

#[test]
fn a_run_of_another_plan_is_refused() {
    let target = glass(10, 3);
    let plan = Sampler::new()
        .chains(3)
        .only_chains(0..2)
        .steps(100)
        .burn_in(20)
        .thin(2);
    let run = plan.run(&target, &GlobalKawasaki).unwrap();
    let refusal = |plan: Sampler<State>, target: &Boltzmann| {
        resume(&plan, run.clone(), target, &GlobalKawasaki)
            .unwrap_err()
            .to_string()
    };
    let plan = || plan.clone();
    assert!(
        refusal(plan().seed(1), &target).contains("the seed is 0 in the run and 1 in the plan")
    );
    assert!(refusal(plan().thin(3), &target).contains("thinning interval is 2"));
    assert!(refusal(plan().burn_in(30), &target).contains("burn-in is 20"));
    assert!(refusal(plan().burn_in(10), &target).contains("burn-in is 20"));
    assert!(refusal(plan().steps(99), &target).contains("steps is 100"));
    assert!(refusal(plan().only_chains(1..3), &target).contains("index is 0"));
    let other = |beta, weight| Boltzmann::new(target.model(), beta, weight).unwrap();
    assert!(refusal(plan(), &other(0.5, Some(3))).contains("β is 0.8"));
    assert!(refusal(plan(), &other(0.8, None)).contains("fingerprint"));

    let last_chain =
        |plan: Sampler<State>, target| plan.only_chains(2..3).run(target, &GlobalKawasaki).unwrap();
    let hotter = other(0.5, Some(3));
    assert!(Run::join([run.clone(), last_chain(plan(), &target)]).is_some());
    assert!(Run::join([run.clone(), last_chain(plan().thin(4), &target)]).is_none());
    assert!(Run::join([run.clone(), last_chain(plan(), &hotter)]).is_none());
    assert!(Run::join([run.clone(), run]).is_none());
}

#[test]
fn more_steps_do_not_lengthen_a_finished_burn_in() {
    let target = glass(10, 3);
    let short = Sampler::new()
        .steps(100)
        .run(&target, &GlobalKawasaki)
        .unwrap();
    let longer = resume(&Sampler::new().steps(1000), short, &target, &GlobalKawasaki).unwrap();
    let whole = Sampler::new()
        .steps(1000)
        .burn_in(10)
        .run(&target, &GlobalKawasaki)
        .unwrap();
    assert_eq!(
        (longer.energies(), longer.acceptance()),
        (whole.energies(), whole.acceptance())
    );
}

/// Single flips that do not claim to be reversible, and cancel the run after so many.
struct Cancelling {
    left: AtomicU64,
    flag: Arc<AtomicBool>,
}

impl Cancelling {
    fn after(steps: u64) -> (Self, Control) {
        let flag = Arc::new(AtomicBool::new(false));
        let control = Control::new().threads(1).cancel_flag(flag.clone());
        (
            Self {
                left: steps.into(),
                flag,
            },
            control,
        )
    }
}

impl Kernel<Boltzmann> for Cancelling {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        if self.left.fetch_sub(1, Ordering::Relaxed) == 0 {
            self.flag.store(true, Ordering::Relaxed);
        }
        SingleFlip.step(target, state, rng)
    }
}

#[test]
fn a_step_that_never_ends_is_cancelled() {
    let target = glass(40, 10);
    let runaway = Pull::new(50.0, 0.0).unwrap();
    let wrappers: [fn(Tether<Cancelling>) -> Boxed; 3] = [
        |tether| Box::new(tether),
        |tether| Box::new(Cycle::of(GlobalKawasaki).then(Repeat::new(tether, 2))),
        |tether| Box::new(StepOnly(tether)),
    ];
    for wrap in wrappers {
        let (flips, control) = Cancelling::after(10_000);
        let kernel = wrap(Tether::new(&target, flips, runaway).unwrap());
        let run = Sampler::new()
            .control(control)
            .run(&target, &kernel)
            .unwrap();
        assert_eq!(run.stopped(), Some(Stop::Cancelled));
        assert!(run.last_states().all(|state| state.weight() == 10));
    }

    let (flips, control) = Cancelling::after(10_000);
    let run = Sampler::new()
        .control(control)
        .run(&target, &Repeat::new(flips, u64::MAX));
    assert_eq!(run.unwrap().stopped(), Some(Stop::Cancelled));

    let (flips, control) = Cancelling::after(10_000);
    let endless_rounds = ReplicaExchange::new()
        .steps_per_round(u64::MAX)
        .control(control);
    let outcome = endless_rounds.run(&target, |_| Ok(&flips), |_| ());
    assert_eq!(outcome.unwrap_err(), McmcError::Stopped(Stop::Cancelled));
}

#[test]
fn a_run_cancelled_within_an_excursion_resumes_to_the_same_draws() {
    let target = glass(40, 10);
    let loose = Pull::new(good_pull(&target).potential() + 0.5, 0.02).unwrap();
    let plan = Sampler::new().chains(2).steps(2000);
    let (flips, control) = Cancelling::after(20_000);
    let kernel = Tether::new(&target, flips, loose).unwrap();
    let stopped = plan.clone().control(control).run(&target, &kernel).unwrap();
    assert!(stopped.steps() < 2000);
    let resumed = resume(&plan, stopped, &target, &kernel).unwrap();
    assert_eq!(
        resumed.energies(),
        plan.run(&target, &kernel).unwrap().energies()
    );
}

/// Notes the largest group that it is given.
struct Counting<'a>(&'a AtomicUsize);

impl Kernel<Boltzmann> for Counting<'_> {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        GlobalKawasaki.step(target, state, rng)
    }

    fn group_size(&self) -> usize {
        8
    }

    fn advance(
        &self,
        target: &Boltzmann,
        chains: &mut [Chain<State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &State),
    ) {
        self.0.fetch_max(chains.len(), Ordering::Relaxed);
        GlobalKawasaki.advance(target, chains, draws, thin, keep);
    }
}

#[test]
fn combinations_pass_groups_on() {
    let target = glass(10, 3);
    let largest = AtomicUsize::new(0);
    let one_thread = Control::new().threads(1);
    let kernels: [&dyn Kernel<Boltzmann>; 3] = [
        &Cycle::of(GlobalKawasaki).then(Counting(&largest)),
        &Mixture::of(1.0, GlobalKawasaki).and(1.0, Counting(&largest)),
        &Repeat::new(Counting(&largest), 2),
    ];
    for kernel in kernels {
        Sampler::new()
            .chains(16)
            .steps(10)
            .control(one_thread.clone())
            .run(&target, kernel)
            .unwrap();
        assert_eq!(largest.swap(0, Ordering::Relaxed), 8);
    }
    let exchange = ReplicaExchange::new().rounds(10).control(one_thread);
    exchange
        .run(&target, |_| Ok(Counting(&largest)), |_| ())
        .unwrap();
    assert_eq!(largest.load(Ordering::Relaxed), 8);
}

#[test]
fn ladders_in_a_group_move_as_they_would_alone() {
    /// Takes the same steps with the same memory, but forms no groups.
    struct Alone(Boxed);
    impl Kernel<Boltzmann> for Alone {
        fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
            self.0.step(target, state, rng)
        }

        fn step_with(
            &self,
            target: &Boltzmann,
            state: &mut State,
            memory: &mut Memory,
            rng: &mut Stream,
        ) -> Tally {
            self.0.step_with(target, state, memory, rng)
        }
    }
    let target = glass(20, 8);
    let kernel = |rung: &Boltzmann| -> Boxed { Box::new(Cycle::of(scan(rung)).then(trees(rung))) };
    let plan = ReplicaExchange::new()
        .replicas(3)
        .ladders(5)
        .rounds(50)
        .steps_per_round(2);
    let grouped = plan
        .run(&target, |rung| Ok(kernel(rung)), State::packed)
        .unwrap();
    let alone = plan
        .run(&target, |rung| Ok(Alone(kernel(rung))), State::packed)
        .unwrap();
    assert_eq!(grouped.draws, alone.draws);
}

#[test]
fn replica_exchange_passes_on_a_caveat() {
    let free = Boltzmann::new(glass(10, 3).model(), 0.5, None).unwrap();
    let plan = ReplicaExchange::new().rounds(100);
    let result = plan.run(&free, |_| Ok(GlobalKawasaki), |_| ()).unwrap();
    assert!(
        result
            .warnings
            .iter()
            .any(|warning| matches!(warning, Warning::Reducible(_)))
    );
}

#[test]
fn a_proposal_for_other_partitions_is_refused() {
    let target = glass(12, 6);
    let refusal = |made_for: &Boltzmann, size| {
        let proposal = BlockBoltzmann::new(made_for, &partitions(made_for, size)).unwrap();
        BlockKernel::new(target.model(), &partitions(&target, 4), &proposal)
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(&target, 6).contains("made for other partitions: it has"));
    assert!(refusal(&glass(18, 6), 6).contains("its block 0 has 6 variables"));
}

/// Cliques of `size` variables with nothing between them, where `size` ones want to be together.
fn communities(size: usize, count: usize, beta: f64) -> Boltzmann {
    let mut builder = Model::builder(Vartype::Binary, count * size);
    for i in 0..count * size {
        (i / size * size..i).for_each(|j| _ = builder.quadratic(i, j, -1.0));
    }
    Boltzmann::new(&builder.build().unwrap(), beta, Some(size)).unwrap()
}

fn disagreement(warnings: &[Warning]) -> Option<Quantity> {
    warnings.iter().find_map(|warning| match warning {
        Warning::StatesDisagree { quantity, .. } => Some(*quantity),
        _ => None,
    })
}

#[test]
fn chains_stuck_in_modes_of_equal_energy_are_reported_and_replica_exchange_frees_them() {
    let target = communities(8, 3, 1.2);
    let run = Sampler::new()
        .chains(8)
        .steps(100_000)
        .run(&target, &GlobalKawasaki)
        .unwrap();
    assert!(run.summary().unwrap().r_hat < 1.01);
    assert_eq!(
        disagreement(&run.warnings()),
        Some(run.worst().unwrap().quantity)
    );
    assert!(run.worst().unwrap().r_hat > 1.5 && run.worst().unwrap().ess < 30.0);

    let plan = ReplicaExchange::new().rounds(4000).steps_per_round(24);
    let freed = plan
        .run(
            &target,
            |_| Ok(GlobalKawasaki),
            |state| f64::from(state.bits()[0]),
        )
        .unwrap();
    let share = freed.draws.concat().iter().sum::<f64>() / 32_000.0;
    assert!(
        freed.warnings.is_empty() && (share - 1.0 / 3.0).abs() < 0.03,
        "{share} {:?}",
        freed.warnings
    );
}

#[test]
fn one_visit_to_another_mode_is_reported() {
    /// Stays in its mode, but for one long visit between its steps 3,000 and 9,000.
    struct Visit(AtomicU64);
    impl Kernel<Boltzmann> for Visit {
        fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
            if [3000, 9000].contains(&self.0.fetch_add(1, Ordering::Relaxed)) {
                state.flip(target, 0);
            }
            Candidate::symmetric(Flips([1 + rng.below(4)])).resolve(target, state, rng)
        }
    }
    let model = Model::builder(Vartype::Binary, 4)
        .linear(1, 0.5)
        .linear(2, 0.3)
        .build()
        .unwrap();
    let target = Boltzmann::new(&model, 1.0, None).unwrap();
    let plan = Sampler::new()
        .burn_in(0)
        .steps(40_000)
        .start_from([target.state([0; 4]).unwrap()]);
    let chain = |index: usize| {
        let kernel = Visit(AtomicU64::new(if index == 0 { 0 } else { 10_000 }));
        plan.clone()
            .only_chains(index..index + 1)
            .run(&target, &kernel)
            .unwrap()
    };
    let run = Run::join((0..4).map(chain)).unwrap();
    assert_eq!(
        disagreement(&run.warnings()),
        Some(Quantity::Variable { index: 0 })
    );
}

#[test]
fn one_stray_chain_and_a_few_stuck_variables_among_many_are_reported() {
    // Twenty free variables, a pair that is stuck at either 00 or 11, and the rest held at 0.
    for (variables, chains) in [(100, 40), (40_000, 4)] {
        let mut builder = Model::builder(Vartype::Spin, variables);
        builder.quadratic(20, 21, -30.0);
        (22..variables).for_each(|i| _ = builder.linear(i, 10.0));
        let target = Boltzmann::new(&builder.build().unwrap(), 1.0, None).unwrap();
        let start = |chain| {
            target.state(
                (0..variables)
                    .map(|i| u8::from(chain == 0 && i < 22))
                    .collect::<Vec<_>>(),
            )
        };
        let starts = (0..chains).map(|chain| start(chain).unwrap());
        let plan = Sampler::new()
            .chains(chains)
            .steps(60 * variables as u64)
            .thin(variables as u64 / 2);
        let run = plan.start_from(starts).run(&target, &SingleFlip).unwrap();
        let named = match disagreement(&run.warnings()) {
            Some(Quantity::Variable { index } | Quantity::Parity { first: index }) => index,
            other => panic!("{other:?}"),
        };
        assert!([20, 21].contains(&named));
    }
}

#[test]
fn the_shares_of_a_run_are_close_to_the_exact_ones() {
    let target = glass(10, 3);
    let exact = target.model().enumerate(Some(3)).unwrap();
    let probabilities = exact.probabilities(0.8).unwrap();
    let shares = Sampler::new()
        .chains(16)
        .run(&target, &trees(&target))
        .unwrap()
        .shares();
    assert_eq!((shares.len(), shares[0].by_chain.len()), (10, 16));
    for share in shares {
        let states = exact.states().iter().zip(&probabilities);
        let expected: f64 = states
            .map(|(state, p)| (state >> share.variable & 1) as f64 * p)
            .sum();
        assert!((share.mean() - expected).abs() < 0.03);
    }
}

#[test]
fn runs_that_mixed_are_quiet() {
    for (variables, ones, seeds) in [(16, 8, 40), (300, 2, 10), (2000, 1000, 2)] {
        let target = Boltzmann::new(
            &generate::spin_glass(variables, 3, 0).unwrap(),
            0.3,
            Some(ones),
        )
        .unwrap();
        let auto = Auto::new(&target).unwrap();
        for seed in 0..seeds {
            let run = Sampler::new()
                .steps(4000)
                .seed(seed)
                .run(&target, &auto)
                .unwrap();
            assert_eq!(run.warnings(), [], "N = {variables}, seed {seed}");
        }
    }
}

#[test]
fn one_state_or_one_energy_is_no_cause_for_warning() {
    let flat = Model::builder(Vartype::Binary, 10).build().unwrap();
    let one_energy = Boltzmann::new(&flat, 1.0, Some(4)).unwrap();
    for target in [glass(10, 0), glass(10, 10), one_energy] {
        assert_eq!(
            Sampler::new()
                .run(&target, &Auto::new(&target).unwrap())
                .unwrap()
                .warnings(),
            []
        );
        let exchange = ReplicaExchange::new().run(&target, |_| Ok(GlobalKawasaki), |_| ());
        assert_eq!(exchange.unwrap().warnings, []);
    }
}

#[test]
fn energies_that_differ_by_rounding_rank_as_equal() {
    // The same chain on whole numbers, where nothing rounds, is the reference.
    let glass = generate::spin_glass(28, 3, 0).unwrap();
    let mut builder = Model::builder(Vartype::Spin, 28);
    glass
        .couplings()
        .for_each(|(i, j, coupling)| _ = builder.quadratic(i, j, coupling.signum()));
    let whole = builder.build().unwrap();
    for unit in [0.1, 1e-9 / 3.0, 7e5 / 3.0] {
        let target = Boltzmann::new(&whole.scaled(unit).unwrap(), 0.5 / unit, Some(14)).unwrap();
        let exact_energy = |state: &State| whole.energy(state.bits()).unwrap();
        let plan = Sampler::new().steps(100_000).thin(20);
        let (run, energies) = plan
            .collect(&target, &GlobalKawasaki, exact_energy)
            .unwrap();
        let expected = Summary::of(&energies).unwrap();
        for found in [
            run.summary().unwrap(),
            Summary::of(&run.energies()).unwrap(),
        ] {
            assert_eq!(
                (found.ess_bulk, found.ess_tail),
                (expected.ess_bulk, expected.ess_tail)
            );
            assert_eq!(found.r_hat, expected.r_hat);
        }
    }
}
