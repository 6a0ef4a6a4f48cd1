use super::long_runs::LongRuns;
use super::{Enumerable, Evidence, Inexact, Space, TransitionMatrix, Travels, first_steps};
use crate::tempering::{Exchange, Ladder, Replicas, Tempered};
use crate::{Chain, Kernel, McmcError, Target};

/// Below this probability a state may be out of reach only because its chance underflows.
const RAREST_REACHABLE: f64 = 1e-13;
/// The β of the hotter of two replicas, as a share of the target's.
const HOTTER: f64 = 0.4;

/// The settings of an exactness check; see the [module](super) for what it does.
#[derive(Debug, Clone, Copy)]
pub struct Check {
    seed: u64,
    effort: f64,
}

impl Default for Check {
    fn default() -> Self {
        Self {
            seed: 0,
            effort: 1.0,
        }
    }
}

impl Check {
    /// Seed 0, and the usual effort.
    pub fn new() -> Self {
        Self::default()
    }

    /// The seed of the statistical tests.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Multiplies the chains of the statistical tests, by 0.01 to 10,000. Four times the effort
    /// finds a bias about half the size. The chance of a false alarm stays as it is.
    #[must_use]
    pub fn effort(mut self, effort: f64) -> Self {
        self.effort = effort;
        self
    }

    /// Checks `kernel` on `target`.
    ///
    /// # Errors
    /// How the kernel is wrong, or why it could not be checked.
    pub fn kernel<T: Enumerable, K: Kernel<T> + ?Sized>(
        &self,
        target: &T,
        kernel: &K,
    ) -> Result<Evidence, Inexact> {
        let Self { seed, effort } = *self;
        McmcError::require(
            (0.01..=1e4).contains(&effort),
            "the effort",
            effort,
            "0.01 to 10,000",
        )?;
        kernel.check(target)?;
        let space = Space::of(target)?;
        let must_connect = kernel.caveat(target).is_none();
        let evidence = check_matrix(&space, kernel, must_connect)?;
        let has_matrix = evidence == Evidence::Matrix;

        let mut travels = Travels::among(space.states.len());
        first_steps::test(&space, seed, effort, &mut travels, |chains, steps| {
            kernel.advance(target, chains, 1, steps, &mut |_, _| ());
        })?;
        if !has_matrix {
            // Runners never call `step`, but users and their wrappers do.
            first_steps::test(&space, !seed, effort, &mut travels, |chains, steps| {
                for Chain { state, rng, .. } in chains {
                    (0..steps).for_each(|_| _ = kernel.step(target, state, rng));
                }
            })?;
        }
        LongRuns::new(&space, kernel, seed).test(effort, has_matrix, &mut travels)?;

        if must_connect && !has_matrix && first_steps::meets_every_state(&space, effort) {
            space.check_connected(|from, to| travels.joins(from, to))?;
        }
        Ok(evidence)
    }

    /// Checks replica exchange between `target` and a hotter copy, around the kernels that
    /// `kernel_for` makes. All pairs of states are listed, so the target may have at most 45.
    ///
    /// # Errors
    /// How the whole is wrong, or why it could not be checked.
    pub fn replica_exchange<T: Enumerable + Tempered, K: Kernel<T>>(
        &self,
        target: &T,
        kernel_for: impl FnMut(&T) -> Result<K, McmcError>,
    ) -> Result<Evidence, Inexact> {
        let rungs = [HOTTER, 1.0].map(|share| target.at_beta(share * target.beta()));
        let kernels = rungs.iter().map(kernel_for).collect::<Result<_, _>>()?;
        self.kernel(&Ladder(rungs.into()), &Exchange::new(kernels, 1)?)
    }
}

/// The checks that need the exact matrix, if there is one.
fn check_matrix<T: Enumerable, K: Kernel<T> + ?Sized>(
    space: &Space<'_, T>,
    kernel: &K,
    must_connect: bool,
) -> Result<Evidence, Inexact> {
    let matrix = match TransitionMatrix::over(space, kernel) {
        Err(Inexact::Opaque) => return Ok(Evidence::Statistical),
        other => other?,
    };
    matrix.check_stationary()?;
    if kernel.is_reversible() {
        matrix.check_balanced()?;
    }
    if must_connect && space.rarest() > RAREST_REACHABLE {
        space.check_connected(|from, to| matrix.probability(from, to) > 0.0)?;
    }
    Ok(Evidence::Matrix)
}

impl<T: Enumerable> Enumerable for Ladder<T> {
    fn states(&self, limit: usize) -> Option<Vec<Self::State>> {
        let mut combinations = vec![Vec::new()];
        for rung in &self.0 {
            let states: Vec<<T as Target>::State> = rung.states(limit / combinations.len())?;
            let mut longer = Vec::new();
            for start in &combinations {
                let extend = |state| [start.as_slice(), std::slice::from_ref(state)].concat();
                longer.extend(states.iter().map(extend));
            }
            combinations = Some(longer).filter(|all| !all.is_empty())?;
        }
        Some(combinations.into_iter().map(Replicas::new).collect())
    }

    fn key(&self, replicas: &Self::State) -> u64 {
        let keys = self
            .0
            .iter()
            .zip(&replicas.states)
            .map(|(rung, state)| rung.key(state));
        keys.fold(0, crate::hash::mix)
    }
}
