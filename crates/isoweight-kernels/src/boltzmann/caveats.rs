//! Why some kinds of kernel cannot reach every state of a target.

use super::Constraint;
use crate::Boltzmann;

impl Boltzmann {
    /// The caveat of a kernel that keeps the weight, but for the ranges of groups.
    pub(crate) fn conserving_caveat(&self) -> Option<String> {
        let is_held = self.constraint.is_held();
        (!is_held).then(|| "it keeps the number of ones, which the target leaves free".to_owned())
    }

    /// The caveat of a kernel that moves by changing the weight.
    pub(crate) fn flipping_caveat(&self) -> Option<String> {
        let what_is_fixed = match (self.constraint, self.layout()) {
            (Constraint::Fixed(_), _) => "the number of ones",
            (Constraint::Grouped, Some(layout)) => {
                let mut counts = layout.bounds().iter().map(|bound| bound.count());
                counts.find_map(|count| count.exact())?;
                "a group's count or the total"
            }
            _ => return None,
        };
        Some(format!(
            "it changes {what_is_fixed}, which the target fixes; wrap it in a `Tether`"
        ))
    }

    /// The caveat of a kernel that moves ones only within each of `sets`, which it calls `what`.
    /// Under ranges there is none, since such kernels then take global moves too.
    pub(crate) fn confined_caveat<S: IntoIterator<Item = usize>>(
        &self,
        what: &str,
        sets: impl IntoIterator<Item = S>,
    ) -> Option<String> {
        let layout = self.layout().filter(|layout| layout.has_exact_cells())?;
        let apart = layout.left_apart_by(sets)?;
        let [first, second] = apart.map(|variable| self.model().label(variable));
        Some(format!(
            "no chain of {what} within their group joins variables {first} and {second}"
        ))
    }
}
