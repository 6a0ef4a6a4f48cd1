//! What a mixer's terms do to amplitudes.
//!
//! On a pair of partners a term `G` is a swap, so `G² = 1` and `exp(−iθG) = cos θ − i·sin θ·G`.
//! On a state with no partner `G` is 0, and the exponential leaves it alone.

use pulp::Simd;

use super::cell::Cell;
use super::gate::{Gate, PairWork, Sides};
use super::instructions::vectorised;
use super::lanes::{LANES, Lanes, ZEROS, mul_add};
use super::prefetch::Prefetcher;

vectorised! {
    /// Applies `exp(−iθG)` for each gate in turn.
    pub(super) fn rotate<'a>(
        simd,
        gates: &'a [Gate],
        turn: Turn,
        cells: &'a mut [Cell],
        prefetcher: Prefetcher<'a>,
    ) {
        let mut prefetcher = prefetcher;
        for gate in gates {
            prefetcher.fetch_some();
            gate.visit(cells.len(), &mut Rotation::new(simd, gate, turn, cells));
        }
    }
}

vectorised! {
    /// Rotates both vectors by the gates in reverse, and returns the sum of `Im⟨adjoint|G|state⟩`.
    pub(super) fn unwind<'a>(
        simd,
        gates: &'a [Gate],
        turn: Turn,
        state: &'a mut [Cell],
        adjoint: &'a mut [Cell],
        prefetcher: Prefetcher<'a>,
    ) -> f64 {
        let mut prefetcher = prefetcher;
        let cells = state.len();
        let mut total = ZEROS;
        for gate in gates.iter().rev() {
            prefetcher.fetch_some();
            let mut work = Unwinding {
                state: Rotation::new(simd, gate, turn, state),
                // With equal lengths, one bounds check serves both vectors.
                adjoint: Rotation::new(simd, gate, turn, &mut adjoint[..cells]),
                sums: Sides { first: ZEROS, second: ZEROS },
            };
            gate.visit(cells, &mut work);
            // Lanes with no partner are dropped here, once, and not at every pair.
            total = mul_add(simd, gate.active.second, work.sums.second, total);
            total = mul_add(simd, gate.active.first, work.sums.first, total);
        }
        total.iter().sum()
    }
}

vectorised! {
    /// `sum −= i · factor · H · source`, where `H` is the sum of the gates' terms.
    pub(super) fn accumulate<'a>(
        simd,
        gates: &'a [Gate],
        factor: f64,
        source: &'a [Cell],
        sum: &'a mut [Cell],
    ) {
        for gate in gates {
            let factors = Sides {
                first: where_active(gate.active.first, factor),
                second: where_active(gate.active.second, factor),
            };
            gate.visit(source.len(), &mut Accumulation { simd, factors, source, sum });
        }
    }
}

/// An angle θ, with its cosine and sine worked out once for all gates.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    cos: f64,
    sin: f64,
}

impl Turn {
    pub(super) fn by(angle: f64) -> Self {
        Self {
            cos: angle.cos(),
            sin: angle.sin(),
        }
    }
}

/// A turn by θ in the lanes that have a partner, and by 0 in the others.
#[derive(Clone, Copy)]
struct LaneTurn {
    cos: Lanes,
    sin: Lanes,
}

impl LaneTurn {
    #[inline(always)]
    fn new(active: Lanes, turn: Turn) -> Self {
        let mut cos = where_active(active, turn.cos);
        for lane in 0..LANES {
            cos[lane] += 1.0 - active[lane];
        }
        Self {
            cos,
            sin: where_active(active, turn.sin),
        }
    }

    #[inline(always)]
    fn as_in_first_lane(self) -> Self {
        Self {
            cos: [self.cos[0]; LANES],
            sin: [self.sin[0]; LANES],
        }
    }

    /// `cos θ · own − i · sin θ · partners`
    #[inline(always)]
    fn apply<S: Simd>(self, simd: S, own: Cell, partners: Cell) -> Cell {
        own.scaled(simd, self.cos).minus_i(simd, self.sin, partners)
    }
}

/// `value` in the active lanes, and 0 in the others.
#[inline(always)]
fn where_active(mut active: Lanes, value: f64) -> Lanes {
    for lane in &mut active {
        *lane *= value;
    }
    active
}

/// Applies one gate to one vector.
struct Rotation<'a, S> {
    simd: S,
    turns: Sides<LaneTurn>,
    cells: &'a mut [Cell],
}

impl<'a, S: Simd> Rotation<'a, S> {
    #[inline(always)]
    fn new(simd: S, gate: &Gate, turn: Turn, cells: &'a mut [Cell]) -> Self {
        let turns = Sides {
            first: LaneTurn::new(gate.active.first, turn),
            second: LaneTurn::new(gate.active.second, turn),
        };
        Self { simd, turns, cells }
    }
}

impl<S: Simd> PairWork for Rotation<'_, S> {
    #[inline(always)]
    fn pair<const FLIP: usize, const TWO_CELLS: bool>(&mut self, at: Sides<usize>) {
        let Self { simd, turns, cells } = self;
        let first = cells[at.first];
        let second = cells[at.second];
        if FLIP == 0 {
            // The gate leaves the lanes alone, so all are alike, and need fewer registers.
            let turn = turns.first.as_in_first_lane();
            cells[at.first] = turn.apply(*simd, first, second);
            cells[at.second] = turn.apply(*simd, second, first);
            return;
        }
        cells[at.first] = turns.first.apply(*simd, first, second.flipped::<FLIP>());
        if TWO_CELLS {
            cells[at.second] = turns.second.apply(*simd, second, first.flipped::<FLIP>());
        }
    }
}

/// Applies one gate to a state and its adjoint, and sums `Im⟨adjoint|G|state⟩` on the way.
/// `G` commutes with its own exponential, so that sum is the same before the gate as after it.
struct Unwinding<'a, S> {
    state: Rotation<'a, S>,
    adjoint: Rotation<'a, S>,
    /// Over all lanes, with a partner or not.
    sums: Sides<Lanes>,
}

impl<S: Simd> PairWork for Unwinding<'_, S> {
    #[inline(always)]
    fn pair<const FLIP: usize, const TWO_CELLS: bool>(&mut self, at: Sides<usize>) {
        let simd = self.state.simd;
        let state = &self.state.cells;
        let adjoint = &self.adjoint.cells;

        let partners = state[at.second].flipped::<FLIP>();
        self.sums.first = adjoint[at.first].add_cross(simd, partners, self.sums.first);
        if TWO_CELLS {
            let partners = state[at.first].flipped::<FLIP>();
            self.sums.second = adjoint[at.second].add_cross(simd, partners, self.sums.second);
        }

        self.state.pair::<FLIP, TWO_CELLS>(at);
        self.adjoint.pair::<FLIP, TWO_CELLS>(at);
    }
}

/// `sum −= i · factor · G · source`, for one gate.
struct Accumulation<'a, S> {
    simd: S,
    factors: Sides<Lanes>,
    source: &'a [Cell],
    sum: &'a mut [Cell],
}

impl<S: Simd> PairWork for Accumulation<'_, S> {
    #[inline(always)]
    fn pair<const FLIP: usize, const TWO_CELLS: bool>(&mut self, at: Sides<usize>) {
        let sum = &mut self.sum;
        let partners = self.source[at.second].flipped::<FLIP>();
        sum[at.first] = sum[at.first].minus_i(self.simd, self.factors.first, partners);
        if TWO_CELLS {
            let partners = self.source[at.first].flipped::<FLIP>();
            sum[at.second] = sum[at.second].minus_i(self.simd, self.factors.second, partners);
        }
    }
}
