//! The exactness check on a set of small targets.

mod cases;

use std::error::Error;

use cases::Case;
use isoweight_mcmc::exactness::{Check, Evidence, Inexact, MAX_STATES};
use isoweight_mcmc::{Kernel, McmcError};

use crate::Boltzmann;

type Cause = Box<dyn Error + Send + Sync>;

/// Runs the [exactness check](isoweight_mcmc::exactness) on several targets: the standard ones,
/// your own, or both. A right kernel fails each case with a chance under one in a million.
///
/// The standard targets have fields and loops, are sparse and dense, connected and not, and go from
/// K = 0 to N and from β = 0 to where weights overflow outside log space.
///
/// ```
/// use isoweight_kernels::{Boltzmann, GlobalKawasaki, Suite};
///
/// let own = Boltzmann::new(&isoweight_model::generate::spin_glass(10, 3, 7)?, 0.8, Some(3))?;
/// Suite::fixed_weight().and_target(&own).check(|_| Ok(GlobalKawasaki))?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Suite {
    cases: Vec<Case>,
    check: Check,
}

/// How many cases passed on each kind of evidence.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct SuiteReport {
    /// On the exact transition matrix, and the statistical tests too.
    pub by_matrix: usize,
    /// On the statistical tests alone.
    pub by_statistics: usize,
}

/// The first case that failed.
#[derive(Debug, thiserror::Error)]
#[error("{case}: {cause}")]
#[non_exhaustive]
pub struct SuiteFailure {
    /// The model, K and β.
    pub case: String,
    /// An [`Inexact`], or why the kernel could not be made.
    pub cause: Cause,
}

impl Suite {
    /// The standard cases, with a fixed number of ones.
    pub fn fixed_weight() -> Self {
        Self::of(cases::standard(true))
    }

    /// The same models and temperatures with no constraint.
    pub fn unconstrained() -> Self {
        Self::of(cases::standard(false))
    }

    /// Counts on groups, ranges, nested groups, and fixed and free variables.
    pub fn grouped() -> Self {
        Self::of(cases::grouped())
    }

    /// Your own target. If it has more than 2,048 states, the cases are four patches of eight
    /// neighbouring variables, each with the rest of the model held still.
    pub fn for_target(target: &Boltzmann) -> Self {
        Self::of(cases::from_target(target))
    }

    fn of(cases: Vec<Case>) -> Self {
        Self {
            cases,
            check: Check::new(),
        }
    }

    /// Adds the cases of [`for_target`](Self::for_target).
    #[must_use]
    pub fn and_target(mut self, target: &Boltzmann) -> Self {
        self.cases.extend(cases::from_target(target));
        self
    }

    /// Leaves out the cases that `keep` refuses, for a kernel that is not meant for them.
    #[must_use]
    pub fn only(mut self, keep: impl Fn(&Boltzmann) -> bool) -> Self {
        self.cases.retain(|case| keep(&case.target));
        self
    }

    /// As [`Check::effort`]: more finds a smaller bias, and less is quicker.
    #[must_use]
    pub fn effort(mut self, effort: f64) -> Self {
        self.check = self.check.effort(effort);
        self
    }

    /// Checks the kernel that `kernel_for` makes for each case.
    ///
    /// # Errors
    /// The first case that fails, or [`Inexact::NothingChecked`] if there is no case.
    pub fn check<K: Kernel<Boltzmann>>(
        &self,
        mut kernel_for: impl FnMut(&Boltzmann) -> Result<K, Box<dyn Error + Send + Sync>>,
    ) -> Result<SuiteReport, SuiteFailure> {
        self.run(|check, target| Ok(check.kernel(target, &kernel_for(target)?)?))
    }

    /// Checks replica exchange around such kernels, on the cases of at most 45 states.
    ///
    /// # Errors
    /// The first case that fails, or [`Inexact::NothingChecked`] if no case is that small.
    pub fn check_replica_exchange<K: Kernel<Boltzmann>>(
        &self,
        mut kernel_for: impl FnMut(&Boltzmann) -> Result<K, Box<dyn Error + Send + Sync>>,
    ) -> Result<SuiteReport, SuiteFailure> {
        let pairs_can_be_listed =
            |target: &Boltzmann| target.problem().list_states(MAX_STATES.isqrt()).is_ok();
        let not_made = |cause: Cause| McmcError::KernelMismatch {
            reason: cause.to_string(),
        };
        self.clone().only(pairs_can_be_listed).run(|check, target| {
            Ok(check.replica_exchange(target, |rung| kernel_for(rung).map_err(not_made))?)
        })
    }

    fn run(
        &self,
        mut check_case: impl FnMut(Check, &Boltzmann) -> Result<Evidence, Cause>,
    ) -> Result<SuiteReport, SuiteFailure> {
        if self.cases.is_empty() {
            return Err(SuiteFailure {
                case: "the suite".to_owned(),
                cause: Inexact::NothingChecked.into(),
            });
        }
        let mut report = SuiteReport::default();
        for (case, seed) in self.cases.iter().zip(0..) {
            match check_case(self.check.seed(seed), &case.target) {
                Ok(Evidence::Matrix) => report.by_matrix += 1,
                Ok(_) => report.by_statistics += 1,
                Err(cause) => {
                    return Err(SuiteFailure {
                        case: case.name.clone(),
                        cause,
                    });
                }
            }
        }
        Ok(report)
    }
}
