//! Constraints as an energy: 0 for a state that obeys them, and infinite for one that does not.
//! Inside a tether, a finite pull stands in for one count.

use isoweight_model::{ConstrainedModel, Layout};

use crate::state::Census;
use crate::{Boltzmann, Pull, State};

/// A pulled target's β is at least this, divided by the size of the energies.
const NEGLIGIBLE_EXPONENT: f64 = 1e-30;
/// It is also at least this, so that dividing a pull by it cannot overflow.
const MIN_PULLED_BETA: f64 = 1e-280;

/// What a target asks of the numbers of ones.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Constraint {
    Free,
    Fixed(usize),
    /// What a [`Tether`](crate::Tether) shows to its inner kernel in place of a fixed weight.
    Pulled {
        centre: usize,
        pull: Pull,
    },
    /// Those of the problem's layout.
    Grouped,
    /// The same inside a tether, which has lifted the exact count of one pool.
    PulledPool {
        pool: usize,
        pull: Pull,
    },
}

impl Constraint {
    pub(super) fn of(problem: &ConstrainedModel) -> Self {
        match (problem.layout(), problem.weight()) {
            (Some(_), _) => Self::Grouped,
            (None, Some(weight)) => Self::Fixed(weight),
            (None, None) => Self::Free,
        }
    }

    /// Whether some rule is in force, and no tether has lifted it.
    pub(crate) fn is_held(self) -> bool {
        matches!(self, Self::Fixed(_) | Self::Grouped)
    }

    pub(crate) fn is_pulled(self) -> bool {
        matches!(self, Self::Pulled { .. } | Self::PulledPool { .. })
    }

    /// The pool whose count a tether has lifted.
    #[inline(always)]
    pub(crate) fn lifted_pool(self) -> Option<usize> {
        match self {
            Self::PulledPool { pool, .. } => Some(pool),
            _ => None,
        }
    }
}

impl Boltzmann {
    /// Whether the constraints let all these variables flip at once. It takes time in the square
    /// of their number, however many groups there are.
    #[inline]
    pub fn allows(&self, state: &State, flipped: &[usize]) -> bool {
        self.constraint_change(state, flipped).is_finite()
    }

    #[inline(always)]
    pub(crate) fn constraint(&self) -> Constraint {
        self.constraint
    }

    /// The groups, if there are any. Without them, asking does not leave this struct.
    #[inline(always)]
    pub(crate) fn layout(&self) -> Option<&Layout> {
        match self.constraint {
            Constraint::Grouped | Constraint::PulledPool { .. } => self.problem.layout(),
            _ => None,
        }
    }

    /// Whether there are groups, and swaps within their cells do not reach every state.
    #[inline(always)]
    pub(crate) fn has_ranges(&self) -> bool {
        self.layout()
            .is_some_and(|layout| !layout.has_exact_cells())
    }

    /// The same model under a constraint with a pull.
    ///
    /// The pull enters as an energy, which divides it by β. So β is kept above 0, by far less than
    /// rounding can show.
    pub(crate) fn pulled(&self, constraint: Constraint) -> Self {
        let least = (NEGLIGIBLE_EXPONENT / (1.0 + self.model().magnitude())).max(MIN_PULLED_BETA);
        Self {
            beta: self.beta.max(least),
            constraint,
            ..self.clone()
        }
    }

    /// The energy that a state has for its counts alone.
    #[inline]
    pub(super) fn constraint_energy(&self, state: &State) -> f64 {
        let Some(layout) = self.layout() else {
            return self.weight_energy(state.weight());
        };
        match self.lawful_census(layout, state) {
            Some(census) => self.pool_energy(layout, census, 0),
            None => f64::INFINITY,
        }
    }

    /// The change in that energy from flipping these variables. It is infinite if one of them is
    /// listed twice or is out of range.
    #[inline(always)]
    pub(crate) fn constraint_change(&self, state: &State, flipped: &[usize]) -> f64 {
        let mut weight = state.weight();
        for (done, &i) in flipped.iter().enumerate() {
            if i >= state.bits().len() || flipped[..done].contains(&i) {
                return f64::INFINITY;
            }
            weight = weight + 1 - 2 * usize::from(state.bits()[i]);
        }
        match self.layout() {
            Some(layout) => self.change_in_groups(layout, state, flipped),
            None => self.weight_energy(weight) - self.weight_energy(state.weight()),
        }
    }

    /// The energy that a state has for its weight, if there are no groups.
    #[inline(always)]
    pub(crate) fn weight_energy(&self, weight: usize) -> f64 {
        match self.constraint {
            Constraint::Fixed(fixed) if fixed != weight => f64::INFINITY,
            Constraint::Pulled { centre, pull } => {
                let offset = weight as f64 - centre as f64;
                -pull.log_weight(offset) / self.beta
            }
            _ => 0.0,
        }
    }

    /// The census of a state that breaks no rule.
    #[inline(always)]
    pub(crate) fn lawful_census<'a>(
        &self,
        layout: &Layout,
        state: &'a State,
    ) -> Option<&'a Census> {
        let census = state.census(layout)?;
        let is_lawful = census.is_lawful(layout, self.constraint.lifted_pool());
        is_lawful.then_some(census)
    }

    /// The energy of the pull, if the lifted pool had `gain` more ones.
    #[inline(always)]
    fn pool_energy(&self, layout: &Layout, census: &Census, gain: isize) -> f64 {
        let Constraint::PulledPool { pool, pull } = self.constraint else {
            return 0.0;
        };
        let centre = layout.bounds()[pool].count().low();
        let offset = census.ones_under(pool) as f64 + gain as f64 - centre as f64;
        -pull.log_weight(offset) / self.beta
    }

    /// No move mends a state that is already broken, so that the run comes to see it.
    fn change_in_groups(&self, layout: &Layout, state: &State, flipped: &[usize]) -> f64 {
        let Some(census) = self.lawful_census(layout, state) else {
            return f64::INFINITY;
        };
        let gain_under = |bound: usize| -> isize {
            let cells = layout.bounds()[bound].cells();
            let is_under =
                |&&i: &&usize| layout.cell_of(i).is_some_and(|cell| cells.contains(&cell));
            let gain_at = |&i: &usize| 1 - 2 * isize::from(state.bits()[i]);
            flipped.iter().filter(is_under).map(gain_at).sum()
        };
        let lifted = self.constraint.lifted_pool();
        let stays_in_range = |bound: usize| {
            let after = census
                .ones_under(bound)
                .saturating_add_signed(gain_under(bound));
            Some(bound) == lifted || layout.bounds()[bound].count().contains(after)
        };
        let mut checked_cell = None;
        for &variable in flipped {
            let Some(cell) = layout.cell_of(variable) else {
                return f64::INFINITY;
            };
            let is_new_cell = checked_cell.replace(cell) != Some(cell);
            if is_new_cell && !layout.bounds_over(variable).all(stays_in_range) {
                return f64::INFINITY;
            }
        }
        let gain = lifted.map_or(0, gain_under);
        self.pool_energy(layout, census, gain) - self.pool_energy(layout, census, 0)
    }
}
