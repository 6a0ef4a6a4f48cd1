//! Whether some kind of move can carry a one throughout each cell.

use disjoint::DisjointSet;

use crate::Layout;

impl Layout {
    /// Two variables of one cell that nothing joins, if there are any.
    ///
    /// Each of `sets`, such as a block or the ends of a coupling, joins those of its variables that
    /// share a cell. If nothing is left apart, swaps within the sets reach every arrangement of
    /// each cell's ones.
    #[doc(hidden)]
    pub fn left_apart_by<S: IntoIterator<Item = usize>>(
        &self,
        sets: impl IntoIterator<Item = S>,
    ) -> Option<[usize; 2]> {
        let mut joined = DisjointSet::with_len(self.fixed_bits().len());
        // For each cell, the latest set to meet it and the variable at which it did.
        let mut latest = vec![None; self.cells().len()];
        for (index, set) in sets.into_iter().enumerate() {
            for variable in set {
                let Some(cell) = self.cell_of(variable) else {
                    continue;
                };
                if let Some((set_index, mate)) = latest[cell].replace((index, variable))
                    && set_index == index
                {
                    joined.join(mate, variable);
                }
            }
        }
        let neighbours = self.cells().flat_map(|members| members.windows(2));
        neighbours
            .map(|pair| [pair[0] as usize, pair[1] as usize])
            .find(|&[a, b]| !joined.is_joined(a, b))
    }
}
