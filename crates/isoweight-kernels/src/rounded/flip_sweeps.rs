use isoweight_mcmc::{Stream, Target};

use super::DownUp;
use super::balance::balanced_leash;
use super::leash::Leash;
use super::pool::Pool;
use super::position::Position;
use super::sweeper::{Plan, Sweeper, kernel_of_sweeper};
use super::table::Table;
use crate::vector::Instructions;
use crate::{Boltzmann, KernelError, State};

/// A chain that is far from balance may never get back to its count by flips. So this share of the
/// sweeps are of relocations, which always can move.
const RELOCATING: f64 = 1.0 / 64.0;
/// The share in a pool with bounds inside it, which may be too full for single flips to pass.
const RELOCATING_IF_NESTED: f64 = 0.5;

/// [`FlipSweeps::new`] balances on this many chains, after this many sweeps of relocations.
const PILOT_CHAINS: u64 = 4;
const PILOT_SWEEPS: f64 = 16.0;

/// Tethered heat-bath flips of each variable in turn, for dense models. A flip updates half as many
/// fields as a swap, and variables that stay as they are cost almost nothing, since 32 are tested
/// at once. It suits any filling, unless it is so cold that only swaps are cheap.
///
/// A step goes on until it has been at the right count for about a sweep's share of the time. With
/// groups, one [pool](isoweight_model::Layout) is tethered at a time, and ranges need no tether. A
/// few of the sweeps are those of [`DownUp`], which also tells how rounding is made good.
///
/// Within a step, random numbers come from xoshiro128++, seeded anew from the chain's stream.
///
/// ```
/// use isoweight_kernels::{Boltzmann, FlipSweeps};
/// use isoweight_mcmc::Sampler;
///
/// let model = isoweight_model::generate::sherrington_kirkpatrick(20, 0)?;
/// let target = Boltzmann::new(&model, 0.5, Some(10))?;
/// let run = Sampler::new().run(&target, &FlipSweeps::new(&target)?)?;
/// let exact = model.enumerate(Some(10))?.mean_energy(0.5)?;
/// assert!((run.mean_energy().unwrap() - exact).abs() < 0.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct FlipSweeps(pub(super) Sweeper);

impl FlipSweeps {
    /// The kernel for `target`, with its tether balanced in a short run.
    ///
    /// # Errors
    /// As for [`DownUp::new`].
    pub fn new(target: &Boltzmann) -> Result<Self, KernelError> {
        let pilot = DownUp::new(target)?.sweeps(PILOT_SWEEPS);
        let warm_state = |chain| {
            let mut rng = Stream::new(0, "balancing", chain);
            let mut state = target.initial_state(&mut rng);
            pilot.0.step(&mut state, &mut rng);
            state
        };
        let states: Vec<State> = (0..PILOT_CHAINS).map(warm_state).collect();
        Self::balanced(target, &states)
    }

    /// The same with the tether under which these states would gain ones as readily as lose them.
    /// States that are not the target's are ignored.
    ///
    /// # Errors
    /// As for [`DownUp::new`].
    pub fn balanced(target: &Boltzmann, states: &[State]) -> Result<Self, KernelError> {
        let table = target.shared_table().get(target.problem(), None)?;
        let own_states = (states.iter()).filter(|state| target.check_state(state).is_ok());
        let positions: Vec<Position> = own_states.map(|state| position_of(&table, state)).collect();
        let beta = target.beta();
        let nats_per_quantum = beta * table.quantum;
        let plan = |(pool, origin): (&Pool, &f64)| {
            let leash = match pool.home() {
                Some(_) => balanced_leash(&table, pool, nats_per_quantum, &positions),
                None => Leash::slack(nats_per_quantum, beta * origin),
            };
            let relocating = match pool.is_nested {
                true => RELOCATING_IF_NESTED,
                false => RELOCATING,
            };
            Plan::Scan { leash, relocating }
        };
        let plans = table.places.pools.iter().zip(&table.origins).map(plan);
        let plans = plans.collect();
        Ok(Self(Sweeper::new(target, table, plans)))
    }

    /// About how often each variable is offered a flip in a step, as in [`DownUp::sweeps`].
    #[must_use]
    pub fn sweeps(mut self, sweeps: f64) -> Self {
        self.0.set_sweeps(sweeps);
        self
    }
}

kernel_of_sweeper!(FlipSweeps);

fn position_of(table: &Table, state: &State) -> Position {
    let mut position = Position::default();
    position.set(Instructions::widest(), table, state.bits());
    position
}
