//! Finding good angles.

mod search;
mod units;

use search::Search;
use units::Units;

use crate::error::check_depth;
use crate::{Angles, CircuitError, Gradient, Objective, Qaoa, WeightQaoa};

const DEFAULT_EVALUATIONS: usize = 60;
/// Where the ramp's γ ends, in the search's units.
const FINAL_GAMMA: f64 = 0.8;
/// Where its β begins. It is negative because the even superpositions that circuits start from are
/// near the top of the mixer's spectrum, and annealing needs them at the bottom.
const INITIAL_BETA: f64 = -0.7;

/// Finds good angles by L-BFGS from a linear ramp. Scaling the cost only rescales the γ found.
///
/// ```
/// use isoweight_statevector::{Cost, Mixer, Optimiser, Qaoa, Start};
///
/// // One of three qubits is 1, so a blind guess costs 2 on average.
/// let cost = Cost::qubo(0.0, &[1.0, 2.0, 3.0], [])?;
/// let mut qaoa = Qaoa::new(cost, &Mixer::Complete)?.start(Start::Weight(1))?;
/// let optimum = Optimiser::new(2).max_evaluations(30).optimise(&mut qaoa)?;
/// assert!(qaoa.expectation(&optimum.angles)? < 1.2);
/// # Ok::<(), isoweight_statevector::CircuitError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Optimiser {
    depth: usize,
    objective: Objective,
    max_evaluations: usize,
    /// The first point, in the search's units, if it is not the ramp.
    start: Option<Vec<f64>>,
}

/// The best angles that an [`Optimiser`] met.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// The angles.
    pub angles: Angles,
    /// The number of gradients that were computed.
    pub evaluations: usize,
    /// The angles in the search's units, which other circuits share.
    point: Vec<f64>,
}

impl Optimiser {
    /// Minimises the energy of `depth` layers, with at most 60 gradients.
    pub fn new(depth: usize) -> Self {
        Self {
            depth,
            objective: Objective::Energy,
            max_evaluations: DEFAULT_EVALUATIONS,
            start: None,
        }
    }

    /// What to minimise.
    #[must_use]
    pub fn objective(mut self, objective: Objective) -> Self {
        self.objective = objective;
        self
    }

    /// The most gradients to compute. With 0 the start is returned, and nothing is simulated.
    #[must_use]
    pub fn max_evaluations(mut self, evaluations: usize) -> Self {
        self.max_evaluations = evaluations;
        self
    }

    /// Starts from another circuit's optimum instead of the ramp, and takes its depth.
    ///
    /// The circuits may differ in size, scale and kind: each γ is rescaled by the typical field of
    /// the cost, and each β by the number of the mixer's terms a qubit.
    ///
    /// ```
    /// use isoweight_statevector::{Cost, Mixer, Optimiser, WeightQaoa};
    ///
    /// let chain = |spins: usize, coupling: f64| {
    ///     let pairs = (1..spins).map(|i| (i - 1, i, coupling));
    ///     let cost = Cost::ising(0.0, &vec![0.0; spins], pairs)?;
    ///     WeightQaoa::new(cost, &Mixer::Complete, spins / 2)
    /// };
    /// let small = Optimiser::new(3).optimise_weight(&mut chain(8, 1.0)?)?;
    ///
    /// let mut large = chain(14, 100.0)?;
    /// let carrier = Optimiser::new(3).starting_from(&small).max_evaluations(0);
    /// let angles = carrier.optimise_weight(&mut large)?.angles;
    /// assert!(large.expectation(&angles)? < -500.0);
    /// # Ok::<(), isoweight_statevector::CircuitError>(())
    /// ```
    #[must_use]
    pub fn starting_from(mut self, optimum: &Optimum) -> Self {
        self.depth = optimum.point.len() / 2;
        self.start = Some(optimum.point.clone());
        self
    }

    /// Optimises the angles of `qaoa`.
    ///
    /// # Errors
    /// If the depth exceeds [`MAX_DEPTH`](crate::MAX_DEPTH), or [`Qaoa::gradient`] refuses the very
    /// first angles. A later refusal only ends the search.
    pub fn optimise(&self, qaoa: &mut Qaoa) -> Result<Optimum, CircuitError> {
        self.optimise_while(qaoa, || true)
    }

    /// The same, but ends with the best so far as soon as `keep_going` returns false.
    ///
    /// # Errors
    /// As for [`optimise`](Self::optimise).
    pub fn optimise_while(
        &self,
        qaoa: &mut Qaoa,
        keep_going: impl Fn() -> bool,
    ) -> Result<Optimum, CircuitError> {
        let units = Units::of(&qaoa.cost, &qaoa.terms, self.objective);
        let gradient = |angles: &Angles| qaoa.gradient_without_offset(angles, self.objective);
        self.search(units, gradient, keep_going)
    }

    /// Optimises the angles of a circuit of one weight.
    ///
    /// # Errors
    /// As for [`optimise`](Self::optimise).
    pub fn optimise_weight(&self, qaoa: &mut WeightQaoa) -> Result<Optimum, CircuitError> {
        self.optimise_weight_while(qaoa, || true)
    }

    /// The same, but ends with the best so far as soon as `keep_going` returns false.
    ///
    /// # Errors
    /// As for [`optimise`](Self::optimise).
    pub fn optimise_weight_while(
        &self,
        qaoa: &mut WeightQaoa,
        keep_going: impl Fn() -> bool,
    ) -> Result<Optimum, CircuitError> {
        let units = Units::of(&qaoa.cost, &qaoa.terms, self.objective);
        let gradient = |angles: &Angles| qaoa.gradient_without_offset(angles, self.objective);
        self.search(units, gradient, keep_going)
    }

    fn search(
        &self,
        units: Units,
        mut gradient: impl FnMut(&Angles) -> Result<Gradient, CircuitError>,
        keep_going: impl Fn() -> bool,
    ) -> Result<Optimum, CircuitError> {
        check_depth(self.depth)?;
        let start = self
            .start
            .clone()
            .unwrap_or_else(|| linear_ramp(self.depth));
        let evaluate = |point: &[f64]| {
            let angles = units.angles(point)?;
            Ok(units.evaluation(&gradient(&angles)?))
        };
        let may_evaluate = |so_far| so_far < self.max_evaluations && keep_going();
        let found = Search::minimise(start, evaluate, may_evaluate)?;
        Ok(Optimum {
            angles: units.angles(&found.point)?,
            evaluations: found.evaluations,
            point: found.point,
        })
    }
}

/// The search's first point. The cost grows as the mixer fades, like a quantum anneal in `depth`
/// steps (Sack and Serbyn, arXiv 2101.05742).
fn linear_ramp(depth: usize) -> Vec<f64> {
    let progress = |layer: usize| (layer as f64 + 0.5) / depth as f64;
    let gammas = (0..depth).map(|layer| FINAL_GAMMA * progress(layer));
    let betas = (0..depth).map(|layer| INITIAL_BETA * (1.0 - progress(layer)));
    gammas.chain(betas).collect()
}
