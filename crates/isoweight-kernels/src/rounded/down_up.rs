use isoweight_mcmc::{Target, Watch};

use super::leash::Leash;
use super::sweeper::{Plan, Sweeper, kernel_of_sweeper};
use crate::{Boltzmann, KernelError, State};

/// A pool whose count is a range has this share of relocations. The rest are flips.
const RELOCATING_IN_A_RANGE: f64 = 0.5;

/// Lifts each of the ones in turn, and puts it down on an empty place that is chosen by the
/// Boltzmann factors of all of them. It suits dense models with few ones, most of all cold ones,
/// where nearly every random swap is refused. If the zeros are fewer, it moves those.
///
/// With groups, a one stays in its [pool](isoweight_model::Layout). Where the count is a range, or
/// there is none, half the sweeps are of single flips instead.
///
/// The moves are made on a copy of the model in 16 bits, a quarter of the size of a dense one,
/// which all chains and [temperatures](isoweight_mcmc::tempering::Tempered::at_beta) share. Each
/// step is then accepted or undone on the true energy, so rounding leaves no bias.
///
/// ```
/// use isoweight_kernels::{Boltzmann, DownUp};
/// use isoweight_mcmc::Sampler;
///
/// let model = isoweight_model::generate::sherrington_kirkpatrick(40, 0)?;
/// let target = Boltzmann::new(&model, 1.0, Some(3))?;
/// let run = Sampler::new().run(&target, &DownUp::new(&target)?)?;
/// let exact = model.enumerate(Some(3))?.mean_energy(1.0)?;
/// assert!((run.mean_energy().unwrap() - exact).abs() < 0.05);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct DownUp(pub(super) Sweeper);

impl DownUp {
    /// The kernel for `target`. It needs no tuning.
    ///
    /// # Errors
    /// [`KernelError::HugePenalties`] if some terms dwarf the rest, which 16 bits would then lose.
    /// [`KernelError::TooLargeToTabulate`] for a sparse model of more than 4,096 variables.
    pub fn new(target: &Boltzmann) -> Result<Self, KernelError> {
        Self::watched(target, None)
    }

    pub(crate) fn watched(target: &Boltzmann, watch: Option<&Watch>) -> Result<Self, KernelError> {
        let table = target.shared_table().get(target.problem(), watch)?;
        let beta = target.beta();
        let pools = table.places.pools.iter().zip(&table.origins);
        let plans = pools.map(|(pool, origin)| match pool.home() {
            Some(_) => Plan::Relocate,
            None => Plan::Scan {
                leash: Leash::slack(beta * table.quantum, beta * origin),
                relocating: RELOCATING_IN_A_RANGE,
            },
        });
        let plans = plans.collect();
        Ok(Self(Sweeper::new(target, table, plans)))
    }

    /// How often each one is moved in a step, taken as between 1/64 and 1,024; by default once.
    /// Each step ends by summing the true energy, which longer steps do less often.
    #[must_use]
    pub fn sweeps(mut self, sweeps: f64) -> Self {
        self.0.set_sweeps(sweeps);
        self
    }
}

kernel_of_sweeper!(DownUp);
