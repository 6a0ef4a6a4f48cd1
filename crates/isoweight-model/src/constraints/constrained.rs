//! A model with its constraints, as one value.

use std::sync::{Arc, OnceLock};

use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use statrs::function::factorial::ln_binomial;

use super::nesting::Tree;
use super::tighten::simplify;
use crate::enumerate::MAX_PACKED_VARIABLES;
use crate::{
    Constraints, Count, Enumeration, Layout, Listing, MAX_ENUMERATED_STATES, Model, ModelError,
};

/// A whole problem: a labelled model, constraints that some state satisfies, and the sense of the
/// user's objective. Clones share their storage.
///
/// ```
/// use isoweight_model::{Constraints, generate};
///
/// let halves = Constraints::new().group("left", 0..4, 1).group("right", 4..8, 2);
/// let problem = generate::spin_glass(8, 3, 0)?.subject_to(halves)?;
/// assert_eq!(problem.weight(), Some(3));
/// assert_eq!(problem.enumerate()?.states().len(), 4 * 6);
/// # Ok::<(), isoweight_model::ModelError>(())
/// ```
#[derive(Debug, Clone)]
pub struct ConstrainedModel {
    model: Model,
    sense: Sense,
    rules: Arc<Rules>,
}

#[derive(Debug)]
struct Rules {
    stated: Constraints,
    layout: Option<Layout>,
    weight: Option<usize>,
    log_state_count: OnceLock<f64>,
}

/// What the user wants of their objective. Energy is always minimised.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Sense {
    /// The objective is the energy.
    #[default]
    Minimise,
    /// The objective is minus the energy.
    Maximise,
}

impl Model {
    /// This model under constraints. `Some(k)` stands for exactly `k` ones, and `None` for no rule.
    ///
    /// # Errors
    /// Naming the groups at fault, if two overlap without nesting, if no state satisfies them all,
    /// or if one lists a variable twice or one that does not exist.
    pub fn subject_to(
        &self,
        constraints: impl Into<Constraints>,
    ) -> Result<ConstrainedModel, ModelError> {
        let stated: Constraints = constraints.into();
        let total = stated.total_count();
        let mut weight = total.and_then(Count::exact);
        if let Some(weight) = weight
            && weight > self.variables()
        {
            let count = self.variables();
            return Err(ModelError::WeightTooLarge { weight, count });
        }
        let mut layout = None;
        if stated != Constraints::from(weight) {
            let simplified = Layout::new(simplify(Tree::of(self, &stated)?)?);
            weight = simplified.weight();
            layout = (!simplified.is_plain()).then_some(simplified);
        }
        Ok(ConstrainedModel {
            model: self.clone(),
            sense: Sense::Minimise,
            rules: Arc::new(Rules {
                stated,
                layout,
                weight,
                log_state_count: OnceLock::new(),
            }),
        })
    }
}

impl ConstrainedModel {
    /// Notes how the energy stands to the user's objective. The model is not changed.
    #[must_use]
    pub fn with_sense(mut self, sense: Sense) -> Self {
        self.sense = sense;
        self
    }

    /// The model.
    #[inline]
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The rules as they were stated.
    pub fn constraints(&self) -> &Constraints {
        &self.rules.stated
    }

    /// The sense of the user's objective.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The user's objective at this energy.
    pub fn objective(&self, energy: f64) -> f64 {
        // Starting from 0 keeps −0 out of reports.
        match self.sense {
            Sense::Minimise => 0.0 + energy,
            Sense::Maximise => 0.0 - energy,
        }
    }

    /// The simplified rules, or `None` if [`weight`](Self::weight) says all that they do.
    #[inline]
    pub fn layout(&self) -> Option<&Layout> {
        self.rules.layout.as_ref()
    }

    /// The number of ones, if it is the same in every feasible state.
    #[inline]
    pub fn weight(&self) -> Option<usize> {
        self.rules.weight
    }

    /// The [fingerprint](Layout::fingerprint) of the layout, which tells one set of groups from
    /// another, and from none.
    #[doc(hidden)]
    pub fn layout_fingerprint(&self) -> Option<u64> {
        self.layout().map(Layout::fingerprint)
    }

    /// Whether every state is feasible.
    pub fn is_unconstrained(&self) -> bool {
        self.weight().is_none() && self.layout().is_none()
    }

    /// Whether only one state is feasible.
    pub fn has_one_state(&self) -> bool {
        match self.layout() {
            Some(layout) => layout.movable().is_empty(),
            None => [Some(0), Some(self.model.variables())].contains(&self.weight()),
        }
    }

    /// Checks that a state obeys every rule.
    ///
    /// # Errors
    /// The first rule that it breaks, or that it is not one 0 or 1 for each variable.
    pub fn check_state(&self, bits: &[u8]) -> Result<(), ModelError> {
        self.model.check_state(bits)?;
        self.constraints().check_bits(&self.model, bits)
    }

    /// The logarithm of the number of feasible states.
    pub fn log_state_count(&self) -> f64 {
        let variables = self.model.variables() as u64;
        match (self.layout(), self.weight()) {
            (Some(layout), _) => {
                let cached = &self.rules.log_state_count;
                *cached.get_or_init(|| layout.log_state_count())
            }
            (None, Some(weight)) => ln_binomial(variables, weight as u64),
            (None, None) => variables as f64 * 2_f64.ln(),
        }
    }

    /// A random feasible state. All are equally likely unless there are ranges.
    pub fn random_state(&self, rng: &mut impl Rng) -> Vec<u8> {
        let variables = 0..self.model.variables();
        match (self.layout(), self.weight()) {
            (Some(layout), _) => layout.random_state(rng),
            (None, Some(weight)) => {
                let mut bits: Vec<u8> = variables.map(|i| u8::from(i < weight)).collect();
                bits.shuffle(rng);
                bits
            }
            (None, None) => variables.map(|_| rng.random_range(0..=1)).collect(),
        }
    }

    /// For each variable, about how often it is 1 in the feasible states. It is exact unless there
    /// are ranges, and serves as a mean field.
    pub fn densities(&self) -> Vec<f64> {
        let variables = self.model.variables();
        match (self.layout(), self.weight()) {
            (Some(layout), _) => layout.densities(),
            (None, Some(weight)) => vec![weight as f64 / variables as f64; variables],
            (None, None) => vec![0.5; variables],
        }
    }

    /// Lists the feasible states in ascending order, with their energies.
    ///
    /// # Errors
    /// If there are more than 63 variables or [`MAX_ENUMERATED_STATES`] states.
    pub fn enumerate(&self) -> Result<Enumeration, ModelError> {
        let Some(layout) = self.layout() else {
            return self.model.enumerate(self.weight());
        };
        let count = self.model.variables();
        let limit = MAX_ENUMERATED_STATES;
        if count > MAX_PACKED_VARIABLES || layout.has_more_states_than(limit) {
            return Err(ModelError::TooManyStates { count, limit });
        }
        Enumeration::of(&self.model, layout.packed_states())
    }

    /// Lists the feasible states of a problem with few of them, however many variables it has.
    ///
    /// # Errors
    /// If there are more than `limit`.
    pub fn list_states(&self, limit: usize) -> Result<Listing, ModelError> {
        let Some(layout) = self.layout() else {
            return self.model.list_states(self.weight(), limit);
        };
        if layout.has_more_states_than(limit) {
            return Err(ModelError::TooManyToList { limit });
        }
        let (background, exceptions) = layout.states_as_exceptions();
        Ok(Listing::new(&self.model, background, exceptions))
    }

    /// The problem on `block` alone, in that order, with every other variable held at its value in
    /// `bits`. Constant terms are left out.
    ///
    /// # Errors
    /// If `bits` is not a feasible state, or the block is empty, names a variable twice or names
    /// one that does not exist.
    pub fn restrict(&self, block: &[usize], bits: &[u8]) -> Result<Self, ModelError> {
        self.check_state(bits)?;
        let model = self.model.restrict(block, |j| bits[j].into())?;
        let mut position = vec![None; bits.len()];
        for (at, &variable) in block.iter().enumerate() {
            position[variable] = Some(at);
        }
        let held_ones = |variables: &mut dyn Iterator<Item = usize>| {
            let held = variables.filter(|&variable| position[variable].is_none());
            Count::exactly(held.map(|variable| usize::from(bits[variable])).sum())
        };

        let stated = self.constraints();
        let mut rules = Constraints::new();
        if let Some(total) = stated.total_count() {
            rules = rules.total(total.left_by(held_ones(&mut (0..bits.len()))));
        }
        for group in stated.groups() {
            let members = group.members.iter().copied();
            let count = group.count.left_by(held_ones(&mut members.clone()));
            let inside = members.filter_map(|member| position[member]);
            rules = rules.group(&group.name, inside, count);
        }
        for &(variable, is_one) in stated.fixed() {
            if let Some(at) = position[variable] {
                rules = rules.fix(at, is_one);
            }
        }
        model.subject_to(rules)
    }
}
