//! Simulated annealing of the replicas (Kirkpatrick, Gelatt and Vecchi, 1983): how the temperature
//! falls and the tether tightens. The constants are tuned.

use isoweight_mcmc::Stream;

use super::culling::Culling;
use super::lanes::REPLICAS;
use super::noise::Noise;
use super::replicas::{Conditions, Replicas, Swarm};
use super::rough::Rough;
use crate::effort::Effort;
use crate::spins::Problem;

/// The tether over the temperature, κ/T, until the tightening.
const STIFFNESS: f64 = 1.0 / 512.0;
/// A small problem needs a tighter tether: at least this, divided by its number of spins.
const SMALL_PROBLEM_STIFFNESS: f64 = 4.0;
/// κ/T at the end, and the share of the schedule in which it rises to that.
const FINAL_STIFFNESS: f64 = 1.0;
const TIGHTENING_SHARE: f64 = 0.1;
/// The share of the schedule in which the temperature falls from cold to nothing.
const QUENCH_SHARE: f64 = 0.05;
/// The cooling ends at no more than this many times the problem's cold temperature.
const MAX_COLD: f64 = 1.5;
/// Setting up the replicas and reading them costs as much as so many sweeps.
const OVERHEAD_SWEEPS: u64 = 16;
/// The shortest anneal that may have rough sweeps, and how many of those cost as much as a fine one.
const SHORTEST_ROUGH: u64 = 32;
const ROUGH_PER_FINE: u64 = 2;

/// How to anneal. Temperatures are shares of the problem's hot one.
#[derive(Clone, Copy)]
pub(crate) struct Schedule {
    pub(crate) hot: f64,
    pub(crate) cold: f64,
    /// A spin's own temperature grows as this power of the sum of its squared couplings. At ½ a hub
    /// freezes no sooner than its neighbours, instead of before they can tell it which way.
    pub(crate) warmth: f32,
    /// Whether the worst replicas give way to copies of the best.
    pub(crate) culls: bool,
}

/// Anneals any problem for a given number of sweeps.
#[derive(Clone, Copy)]
pub(crate) struct Annealer<'a> {
    pub(crate) sweeps: u64,
    pub(crate) schedule: Schedule,
    pub(crate) noise: &'a Noise,
    pub(crate) effort: &'a Effort<'a>,
}

/// The work of one sweep of all the replicas.
pub(crate) fn sweep_work(spins: usize, links: usize) -> u64 {
    (7 * spins + links * 2 / 3) as u64
}

impl Annealer<'_> {
    /// The states of 16 replicas that were annealed from random ones, best first. If the search is
    /// over, only one is returned.
    pub(super) fn anneal(&self, problem: &Problem, rng: &mut Stream) -> Vec<Vec<i8>> {
        // A flip strains the tether by the square of its size, so large clusters need a looser one.
        let squared_sizes = problem.sizes.iter().map(|&size| f64::from(size).powi(2));
        let mean_square = squared_sizes.sum::<f64>() / problem.len() as f64;
        self.cool(problem, Swarm::random(problem, rng), mean_square.max(1.0))
    }

    /// The best of 16 replicas that were annealed from one state. The tether suits single spins, and
    /// so holds any large cluster still.
    pub(crate) fn reheat(&self, problem: &Problem, start: &[i8], rng: &mut Stream) -> Vec<i8> {
        let swarm = Swarm::copies(problem, start, rng);
        self.cool(problem, swarm, 1.0).swap_remove(0)
    }

    fn cool(&self, problem: &Problem, swarm: Swarm, squared_size: f64) -> Vec<Vec<i8>> {
        let first_conditions = self.conditions_at(0.0, problem, squared_size);
        let may_be_rough = self.sweeps >= SHORTEST_ROUGH && Rough::is_loose(first_conditions);
        let mut replicas = Replicas::new(problem, swarm, self.schedule.warmth, may_be_rough);
        let work = sweep_work(problem.len(), problem.couplings.len());
        let mut culling = self
            .schedule
            .culls
            .then(|| Culling::new(self.sweeps, &replicas));
        for sweep in 0..self.sweeps {
            if self.effort.is_over() {
                break;
            }
            let progress = (sweep + 1) as f64 / self.sweeps as f64;
            let conditions = self.conditions_at(progress, problem, squared_size);
            let swept = replicas.sweep(pulp::Arch::new(), self.noise, conditions);
            let discount = if swept.was_rough { ROUGH_PER_FINE } else { 1 };
            self.effort.charge(work / discount);
            if let Some(culling) = &mut culling {
                culling.after_sweep(&mut replicas, swept.changes, conditions);
            }
        }

        self.effort.charge(OVERHEAD_SWEEPS * work);
        let wanted = if self.effort.is_over() { 1 } else { REPLICAS };
        replicas.best_first(problem).take(wanted).collect()
    }

    /// `progress` runs from 0 to 1.
    fn conditions_at(&self, progress: f64, problem: &Problem, squared_size: f64) -> Conditions {
        let hot = self.schedule.hot * problem.scale.hot;
        // Where terms differ much in size, the weak ones freeze far below the rest.
        let cold = (self.schedule.cold * problem.scale.hot).min(MAX_COLD * problem.scale.cold);
        let through = |last_share: f64| (1.0 - (1.0 - progress) / last_share).max(0.0);
        let unquenched = hot + (cold - hot) * (progress / (1.0 - QUENCH_SHARE)).min(1.0);

        let loose = STIFFNESS.max(SMALL_PROBLEM_STIFFNESS / problem.len() as f64);
        let tightening = (FINAL_STIFFNESS / loose).powf(through(TIGHTENING_SHARE));
        let stiffness = problem
            .total
            .map_or(0.0, |_| loose * tightening / squared_size);
        Conditions {
            temperature: (unquenched * (1.0 - through(QUENCH_SHARE))) as f32,
            // The tether must not slacken with the temperature during the quench.
            tether: (stiffness * unquenched) as f32,
        }
    }
}
