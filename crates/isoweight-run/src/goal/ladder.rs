//! Fits a ladder of temperatures to a target, and makes the kernels of its rungs.

use isoweight_kernels::{Auto, Boltzmann, GlobalKawasaki, SingleFlip, State};
use isoweight_mcmc::tempering::parts::{Exchange, Ladder, Ladders, Replicas};
use isoweight_mcmc::{Control, Cycle, Kernel, McmcError, Repeat, Sampler, Target};
use rayon::prelude::*;

use super::jumps::{Jumps, Landmarks};
use super::plan::sweep_cost;
use super::setting::Setting;
use super::sweeps;
use crate::RunError;
use crate::held::Draw;

/// The ladders that are run to fit the temperatures.
pub(super) const PILOT_LADDERS: usize = 8;
/// Each stage takes the rounds of the last one divided by one of these. The early ones are many
/// and short, since a stage can at most make a ladder two and a half times as long.
const STAGE_DIVISORS: [u64; 6] = [16, 16, 8, 4, 2, 1];
/// The last stage has about this many visits to a variable, in a number of rounds between these.
const LAST_STAGE_VISITS: f64 = 5e6;
const FEWEST_LAST_ROUNDS: u64 = 64;
const MOST_LAST_ROUNDS: u64 = 1024;

/// The law hardly changes while β is less than this over the sum of all the model's terms,
const BARELY_COOLED: f64 = 4.0;
/// or once it is more than this over a typical term. Both are only for the first guess.
const FROZEN: f64 = 8.0;

/// What a short replica exchange found.
pub(super) struct Pilot {
    /// The fitted temperatures.
    pub(super) betas: Vec<f64>,
    /// The states that the coldest rung held in the last stage.
    pub(super) visited: Vec<Draw>,
}

impl Pilot {
    /// Runs a ladder from each of `starts`. Its progress is reported as `purpose`.
    ///
    /// How often two rungs trade depends on their laws and not on their kernels. So the pilot uses
    /// plain moves, which suit any β and cost nothing to make.
    pub(super) fn run(
        setting: &Setting,
        starts: Vec<State>,
        purpose: &'static str,
    ) -> Result<Self, RunError> {
        let Setting { target, plan, .. } = *setting;
        let model = target.model();
        let terms = model.ordinary_sizes();
        let active = BARELY_COOLED / model.magnitude()..FROZEN * terms.count as f64 / terms.sum;
        let mut ladders = Ladders::guess(target.beta(), active, plan.most_rungs, starts);
        let mut visited = Vec::new();
        for (stage, divisor) in (0..).zip(STAGE_DIVISORS) {
            setting
                .watch
                .report(purpose, stage, STAGE_DIVISORS.len() as u64);
            let Ladders { betas, replicas } = ladders;
            let round_cost = (replicas.len() * betas.len()) as f64 * sweep_cost(model);
            let last_rounds = (LAST_STAGE_VISITS / round_cost) as u64;
            let sampler = Sampler::new()
                .chains(replicas.len())
                .start_from(replicas)
                .burn_in(0)
                .steps(last_rounds.clamp(FEWEST_LAST_ROUNDS, MOST_LAST_ROUNDS) / divisor)
                .seed(setting.seed_for(purpose, stage))
                .control(setting.quiet_control());

            let kernels = betas.iter().map(|_| plain_sweep(target)).collect();
            let ladder = Ladder::at(target, &betas);
            let read = |replicas: &Replicas<State>| setting.read(replicas.coldest());
            let (run, coldest) = sampler.collect(&ladder, &Exchange::new(kernels, 1)?, read)?;
            if let Some(stop) = run.stopped() {
                return Err(McmcError::Stopped(stop).into());
            }
            let replicas: Vec<_> = run.last_states().collect();
            ladders = Ladders::refitted(&betas, &replicas, plan.most_rungs);
            visited = coldest.concat();
        }
        Ok(Self {
            betas: ladders.betas,
            visited,
        })
    }
}

pub(super) fn plain_sweep(target: &Boltzmann) -> Box<dyn Kernel<Boltzmann>> {
    let moves = target.model().variables() as u64;
    if target.problem().is_unconstrained() {
        Box::new(Repeat::new(SingleFlip, moves))
    } else {
        Box::new(Repeat::new(GlobalKawasaki, moves))
    }
}

fn auto_sweep<'a>(
    target: &Boltzmann,
    chains: usize,
    control: &Control,
) -> Result<RungKernel<'a>, RunError> {
    let auto = Auto::for_chains(target, chains, control)?;
    if sweeps::is_sweeping(&auto) {
        return Ok(Box::new(auto));
    }
    let steps = sweeps::by_trial(target, &auto, control.clone())?;
    Ok(Box::new(Repeat::new(auto, steps)))
}

type RungKernel<'a> = Box<dyn Kernel<Boltzmann> + 'a>;

/// A ladder's targets, and the kernel of its rounds.
pub(super) struct Rungs<'a> {
    pub(super) ladder: Ladder<Boltzmann>,
    pub(super) exchange: Exchange<RungKernel<'a>>,
}

impl<'a> Rungs<'a> {
    /// In a round, the job's kernel sweeps the coldest rung, which may then jump. That kernel may
    /// be tied to its β, or unable to reach every state, so `auto` sweeps the other rungs.
    pub(super) fn new(
        setting: &Setting<'a>,
        betas: &[f64],
        landmarks: &Landmarks,
        steps_per_sweep: u64,
    ) -> Result<Self, RunError> {
        let ladder = Ladder::at(setting.target, betas);
        let hotter = &ladder.0[..betas.len() - 1];
        // The rungs share the threads, so the choice for one rung gets one.
        let control = setting.quiet_control().threads(1);
        let chains = setting.plan.chains;
        let choose = |rung| auto_sweep(rung, chains, &control);
        let chosen: Result<Vec<RungKernel>, RunError> = setting
            .watch
            .install(|| hotter.par_iter().map(choose).collect());

        let mut kernels = chosen?;
        let sweep = Repeat::new(setting.kernel, steps_per_sweep);
        let jumps = Jumps::new(setting.target, landmarks)?;
        kernels.push(Box::new(Cycle::of(sweep).then(jumps)));
        Ok(Self {
            exchange: Exchange::new(kernels, 1)?,
            ladder,
        })
    }
}
