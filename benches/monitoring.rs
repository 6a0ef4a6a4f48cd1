//! What monitoring the states costs, and how often it warns of a run that mixed:
//! `cargo bench --bench monitoring`.

use std::error::Error;
use std::time::Instant;

use isoweight::mcmc::{Chain, Run, Warning};
use isoweight::prelude::*;

/// The same target with no indicators, so that a run monitors only its energy.
struct Unmonitored<'a>(&'a Boltzmann);

impl Target for Unmonitored<'_> {
    type State = State;

    fn energy(&self, state: &State) -> f64 {
        self.0.energy(state)
    }

    fn initial_state(&self, rng: &mut Stream) -> State {
        self.0.initial_state(rng)
    }
}

impl Kernel<Unmonitored<'_>> for Forward<'_> {
    fn step(&self, target: &Unmonitored, state: &mut State, rng: &mut Stream) -> Tally {
        self.0.step(target.0, state, rng)
    }

    fn group_size(&self) -> usize {
        self.0.group_size()
    }

    fn advance(
        &self,
        target: &Unmonitored,
        chains: &mut [Chain<State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &State),
    ) {
        self.0.advance(target.0, chains, draws, thin, keep);
    }
}

/// A kernel of a [`Boltzmann`] as one of its [`Unmonitored`] twin.
struct Forward<'a>(&'a dyn Kernel<Boltzmann>);

fn glass(variables: usize, ones: usize) -> Result<Boltzmann, Box<dyn Error>> {
    Ok(Boltzmann::new(
        &generate::spin_glass(variables, 3, 0)?,
        0.3,
        Some(ones),
    )?)
}

/// The extra time to sample and diagnose, as a share of the time to sample. The machine's speed
/// drifts, so each turn compares two runs made back to back, and the median is taken.
fn cost(target: &Boltzmann, kernel: &dyn Kernel<Boltzmann>, steps: u64) -> Result<f64, McmcError> {
    const TURNS: usize = 15;
    let sampler = Sampler::new()
        .steps(steps)
        .burn_in(0)
        .control(Control::new().threads(1));
    let whole_time = |run: &Run<State>| {
        let started = Instant::now();
        std::hint::black_box(run.warnings());
        (run.sampling_time() + started.elapsed()).as_secs_f64()
    };
    let mut shares = Vec::new();
    for _ in 0..TURNS {
        let bare = sampler.run(&Unmonitored(target), &Forward(kernel))?;
        let monitored = sampler.run(target, kernel)?;
        let extra = whole_time(&monitored) - whole_time(&bare);
        shares.push(extra / bare.sampling_time().as_secs_f64());
    }
    shares.sort_by(f64::total_cmp);
    Ok(shares[TURNS / 2])
}

fn costs() -> Result<(), Box<dyn Error>> {
    for variables in [16, 64, 1024, 16_384, 100_000] {
        let target = glass(variables, variables / 2)?;
        let sweeps = (20_000_000 / variables as u64).min(10_000);
        let of_auto = cost(&target, &Auto::new(&target)?, sweeps)?;
        let of_kawasaki = cost(&target, &GlobalKawasaki, sweeps * variables as u64 / 8)?;
        println!(
            "N = {variables:6}, {sweeps:5} sweeps: monitoring adds {:4.1} % to auto, {:4.1} % to Kawasaki",
            100.0 * of_auto,
            100.0 * of_kawasaki
        );
    }
    Ok(())
}

fn false_alarms() -> Result<(), Box<dyn Error>> {
    // Variables, ones, chains, sweeps and runs.
    let settings = [
        (16, 8, 4, 2000, 1000),
        (256, 128, 4, 2000, 500),
        (256, 128, 4, 300, 500),
        (256, 128, 1, 2000, 500),
        (256, 128, 64, 2000, 50),
        (256, 3, 4, 2000, 500),
        (4096, 2048, 4, 2000, 100),
        (40_000, 20_000, 4, 1000, 10),
    ];
    for (variables, ones, chains, sweeps, runs) in settings {
        let target = glass(variables, ones)?;
        let auto = Auto::for_chains(&target, chains, &Control::new())?;
        let mut alarms = 0;
        for seed in 0..runs {
            let run = Sampler::new()
                .chains(chains)
                .steps(sweeps)
                .seed(seed)
                .run(&target, &auto)?;
            let is_about_states =
                |warning: &Warning| matches!(warning, Warning::StatesDisagree { .. });
            alarms += usize::from(run.warnings().iter().any(is_about_states));
        }
        println!(
            "N = {variables:6}, K = {ones:5}, {chains:2} chains of {sweeps:4} sweeps: {alarms} alarms in {runs} runs"
        );
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    costs()?;
    false_alarms()
}
