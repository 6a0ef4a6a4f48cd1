//! Runs of combined kernels: storing, stopping and refusing.

mod common;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};

use common::*;
use isoweight_kernels::*;
use isoweight_mcmc::tempering::ReplicaExchange;
use isoweight_mcmc::*;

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
