//! The exactness check on a standard set of small, awkward targets.

use std::error::Error;

use isoweight_mcmc::exactness::{Evidence, check};
use isoweight_mcmc::{Kernel, Stream};
use isoweight_model::{Model, Vartype};

use crate::Boltzmann;

/// Runs [`check`] on models with fields and loops, sparse and dense, connected and not, from K = 0
/// to N, and from β = 0 to where weights overflow outside log space.
///
/// ```
/// use isoweight_kernels::{GlobalKawasaki, Suite};
///
/// Suite::fixed_weight().check(|_| Ok(GlobalKawasaki))?;
/// # Ok::<(), isoweight_kernels::SuiteFailure>(())
/// ```
#[derive(Debug, Clone)]
pub struct Suite {
    cases: Vec<(String, Boltzmann)>,
}

/// How many cases passed on each kind of evidence.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct SuiteReport {
    /// On the exact transition matrix, and the statistical test too.
    pub by_matrix: usize,
    /// On the statistical test alone.
    pub by_statistics: usize,
}

/// The first case that failed.
#[derive(Debug, thiserror::Error)]
#[error("{case}: {cause}")]
#[non_exhaustive]
pub struct SuiteFailure {
    /// The model, K and β.
    pub case: String,
    /// An [`Inexact`](isoweight_mcmc::exactness::Inexact), or why the kernel could not be made.
    pub cause: Box<dyn Error + Send + Sync>,
}

const LOOPS: &[(usize, usize)] = &[
    (0, 1),
    (1, 2),
    (0, 2),
    (2, 3),
    (3, 4),
    (4, 5),
    (5, 6),
    (3, 6),
    (0, 6),
    (1, 5),
];
const PARTS: &[(usize, usize)] = &[(0, 1), (1, 2), (0, 2), (3, 4)];

fn random_model(vartype: Vartype, variables: usize, edges: &[(usize, usize)]) -> Model {
    let mut rng = Stream::new(0, "suite", variables as u64);
    let mut builder = Model::builder(vartype, variables);
    (0..variables).for_each(|i| _ = builder.linear(i, rng.uniform() - 0.4));
    edges
        .iter()
        .for_each(|&(i, j)| _ = builder.quadratic(i, j, 2.0 * rng.uniform() - 1.0));
    builder
        .offset(0.3)
        .build()
        .expect("the terms are finite and in range")
}

impl Suite {
    /// The cases with a fixed number of ones.
    pub fn fixed_weight() -> Self {
        Self::of(true)
    }

    /// The same models and temperatures with no constraint.
    pub fn unconstrained() -> Self {
        Self::of(false)
    }

    fn of(fixed: bool) -> Self {
        let complete: Vec<_> = (0..6).flat_map(|i| (0..i).map(move |j| (j, i))).collect();
        let dense = random_model(Vartype::Binary, 6, &complete)
            .to_dense()
            .expect("six variables are few");
        let loops: &[(usize, f64)] = &[
            (3, 0.7),
            (4, 0.0),
            (3, 3.0),
            (3, 2000.0),
            (1, 1.0),
            (6, 1.0),
            (0, 0.5),
            (7, 0.5),
        ];
        let models = [
            (
                "spins with loops",
                random_model(Vartype::Spin, 7, LOOPS),
                loops,
            ),
            ("a dense QUBO", dense, &[(2, 1.5), (3, 0.4)]),
            (
                "a disconnected QUBO",
                random_model(Vartype::Binary, 6, PARTS),
                &[(3, 1.2)],
            ),
            (
                "two spins",
                random_model(Vartype::Spin, 2, &[(0, 1)]),
                &[(1, 0.0)],
            ),
            (
                "one variable",
                random_model(Vartype::Binary, 1, &[]),
                &[(1, 1.0)],
            ),
        ];
        let mut cases = Vec::new();
        for (name, model, settings) in models {
            for &(weight, beta) in settings {
                let case = if fixed {
                    format!("{name}, K = {weight}, β = {beta}")
                } else {
                    format!("{name}, β = {beta}")
                };
                let target = Boltzmann::new(&model, beta, fixed.then_some(weight))
                    .expect("K and β are in range");
                if cases.iter().all(|(known, _)| *known != case) {
                    cases.push((case, target));
                }
            }
        }
        Self { cases }
    }

    /// Leaves out the cases that `keep` refuses, for a kernel that is not meant for them.
    #[must_use]
    pub fn only(mut self, keep: impl Fn(&Boltzmann) -> bool) -> Self {
        self.cases.retain(|(_, target)| keep(target));
        self
    }

    /// Checks the kernel that `kernel_for` makes for each case.
    pub fn check<K: Kernel<Boltzmann>>(
        &self,
        mut kernel_for: impl FnMut(&Boltzmann) -> Result<K, Box<dyn Error + Send + Sync>>,
    ) -> Result<SuiteReport, SuiteFailure> {
        let mut report = SuiteReport::default();
        for ((case, target), seed) in self.cases.iter().zip(0..) {
            match kernel_for(target).and_then(|kernel| Ok(check(target, &kernel, seed)?)) {
                Ok(Evidence::Matrix) => report.by_matrix += 1,
                Ok(_) => report.by_statistics += 1,
                Err(cause) => {
                    return Err(SuiteFailure {
                        case: case.clone(),
                        cause,
                    });
                }
            }
        }
        Ok(report)
    }
}
