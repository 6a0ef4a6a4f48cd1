//! Which amplitudes a mixer's term pairs up.
//!
//! A term `G` exchanges each basis state with its *partner*, the state with the term's qubits
//! flipped. Under X every state has a partner. Under `½(XX + YY)` only those with 01 or 10 on the
//! two qubits do, and the rest are sent to zero.
//!
//! Flipping a low qubit changes the lane, and flipping any other changes the cell. So partners lie
//! in one cell or in two, the *sides* of a pair, in lanes that differ by fixed bits.

use super::lanes::{LANE_QUBITS, LANES, Lanes};
use crate::mixer::Term;

/// Something for each of the two cells of a pair.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sides<T> {
    pub(super) first: T,
    pub(super) second: T,
}

/// Work to be done on each pair of cells that a gate joins.
pub(super) trait PairWork {
    /// Lane `l` of either cell faces lane `l ^ FLIP` of the other. Unless `TWO_CELLS`, both sides
    /// are the same cell, and only the first is to be worked on.
    fn pair<const FLIP: usize, const TWO_CELLS: bool>(&mut self, at: Sides<usize>);
}

#[derive(Debug, Clone)]
pub(super) struct Gate {
    /// Which of the gate's bits are set in the index of each side. Both are 0 for a single cell.
    cell_bits: Sides<usize>,
    /// Partners' lanes differ in these bits.
    lane_flip: usize,
    /// 1 in the lanes that have a partner, and 0 in the others.
    pub(super) active: Sides<Lanes>,
}

impl Gate {
    pub(super) fn new(term: Term) -> Self {
        let cell_mask = term.mask() >> LANE_QUBITS;
        // With two qubits in the cell's index, 01 faces 10. With one, 0 faces 1.
        let first = if cell_mask.count_ones() == 2 {
            1 << cell_mask.trailing_zeros()
        } else {
            0
        };
        let second = cell_mask ^ first;
        Self {
            cell_bits: Sides { first, second },
            lane_flip: term.mask() % LANES,
            active: Sides {
                first: active_lanes(term, first),
                second: active_lanes(term, second),
            },
        }
    }

    /// Does `work` on every pair among this many cells.
    ///
    /// A shuffle of lanes is fast only if the compiler knows it, so each has its own loop. A term
    /// has at most two qubits, which leaves only these cases.
    #[inline(always)]
    pub(super) fn visit(&self, cells: usize, work: &mut impl PairWork) {
        let spans_two_cells = self.cell_bits.second != 0;
        if spans_two_cells {
            match self.lane_flip {
                0b000 => self.visit_as::<0b000, true>(cells, work),
                0b001 => self.visit_as::<0b001, true>(cells, work),
                0b010 => self.visit_as::<0b010, true>(cells, work),
                _ => self.visit_as::<0b100, true>(cells, work),
            }
        } else {
            match self.lane_flip {
                0b001 => self.visit_as::<0b001, false>(cells, work),
                0b010 => self.visit_as::<0b010, false>(cells, work),
                0b011 => self.visit_as::<0b011, false>(cells, work),
                0b100 => self.visit_as::<0b100, false>(cells, work),
                0b101 => self.visit_as::<0b101, false>(cells, work),
                _ => self.visit_as::<0b110, false>(cells, work),
            }
        }
    }

    #[inline(always)]
    fn visit_as<const FLIP: usize, const TWO_CELLS: bool>(
        &self,
        cells: usize,
        work: &mut impl PairWork,
    ) {
        let bits = self.cell_bits;
        let gate_bits = bits.first | bits.second;
        // This counts through the indices in which the gate's bits are 0.
        let mut base = 0;
        while base < cells {
            let first = base | bits.first;
            let second = if TWO_CELLS { base | bits.second } else { first };
            work.pair::<FLIP, TWO_CELLS>(Sides { first, second });
            // Setting those bits first makes the carry skip them.
            base = ((base | gate_bits) + 1) & !gate_bits;
        }
    }
}

/// 1 in each lane of this cell whose basis state has a partner under `term`.
fn active_lanes(term: Term, cell: usize) -> Lanes {
    std::array::from_fn(|lane| {
        let basis_state = (cell << LANE_QUBITS) | lane;
        let has_partner = match term {
            Term::X(_) => true,
            Term::Xy(..) => (basis_state & term.mask()).count_ones() == 1,
        };
        f64::from(has_partner)
    })
}
