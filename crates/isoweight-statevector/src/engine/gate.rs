//! One term `G` of a mixer, `½(XX + YY)` or `X`. Either exchanges pairs of amplitudes and sends
//! the rest to zero, so `exp(−iθG)` rotates those pairs and leaves the rest.

use pulp::{Arch, Simd};

use super::cell::{Cell, LANES, Lanes, mul_add};
use super::schedule::Ahead;
use super::{LANE_QUBITS, vectorised};

#[derive(Debug, Clone)]
pub(super) struct Gate {
    /// The cells of a pair have these bits set in their indices. They are one cell if both are 0.
    sides: [usize; 2],
    /// Partners' lanes differ in these bits.
    lane_flip: usize,
    /// 1 in the lanes of each side that have a partner, else 0.
    active: [Lanes; 2],
}

impl Gate {
    /// The term on the one or two qubits of `mask`.
    pub(super) fn new(mask: usize) -> Self {
        let cells = mask >> LANE_QUBITS;
        let first = if cells.count_ones() == 2 {
            1 << cells.trailing_zeros()
        } else {
            0
        };
        let sides = [first, cells ^ first];
        let has_partner = |index: usize| mask.is_power_of_two() || (index & mask).is_power_of_two();
        let active = sides.map(|side| {
            std::array::from_fn(|lane| f64::from(has_partner(side << LANE_QUBITS | lane)))
        });
        Self {
            sides,
            lane_flip: mask % LANES,
            active,
        }
    }

    #[inline(always)]
    fn visit(&self, cells: usize, work: &mut impl PairWork) {
        match (self.lane_flip, self.sides[1] != 0) {
            (0, _) => self.pairs::<0, true>(cells, work),
            (1, true) => self.pairs::<1, true>(cells, work),
            (2, true) => self.pairs::<2, true>(cells, work),
            (_, true) => self.pairs::<4, true>(cells, work),
            (1, false) => self.pairs::<1, false>(cells, work),
            (2, false) => self.pairs::<2, false>(cells, work),
            (3, false) => self.pairs::<3, false>(cells, work),
            (4, false) => self.pairs::<4, false>(cells, work),
            (5, false) => self.pairs::<5, false>(cells, work),
            (_, false) => self.pairs::<6, false>(cells, work),
        }
    }

    #[inline(always)]
    fn pairs<const FLIP: usize, const TWO_CELLS: bool>(
        &self,
        cells: usize,
        work: &mut impl PairWork,
    ) {
        let [first, second] = self.sides;
        let fixed = first | second;
        let mut base = 0;
        while base < cells {
            work.pair::<FLIP, TWO_CELLS>(
                base | first,
                if TWO_CELLS {
                    base | second
                } else {
                    base | first
                },
            );
            base = ((base | fixed) + 1) & !fixed;
        }
    }
}

trait PairWork {
    fn pair<const FLIP: usize, const TWO_CELLS: bool>(&mut self, u: usize, v: usize);
}

/// The cosine and sine of an angle.
#[derive(Clone, Copy)]
pub(super) struct Turn(f64, f64);

impl Turn {
    pub(super) fn by(angle: f64) -> Self {
        Self(angle.cos(), angle.sin())
    }
}

struct Rotation<'a, S> {
    simd: S,
    cos: [Lanes; 2],
    sin: [Lanes; 2],
    cells: &'a mut [Cell],
}

impl<'a, S: Simd> Rotation<'a, S> {
    #[inline(always)]
    fn new(simd: S, gate: &Gate, Turn(cos, sin): Turn, cells: &'a mut [Cell]) -> Self {
        let mut rotation = Self {
            simd,
            cos: gate.active,
            sin: gate.active,
            cells,
        };
        for side in 0..2 {
            for lane in 0..LANES {
                let active = gate.active[side][lane];
                rotation.cos[side][lane] = active * cos + (1.0 - active);
                rotation.sin[side][lane] = active * sin;
            }
        }
        rotation
    }
}

impl<S: Simd> PairWork for Rotation<'_, S> {
    #[inline(always)]
    fn pair<const FLIP: usize, const TWO_CELLS: bool>(&mut self, u: usize, v: usize) {
        let (simd, a, b) = (self.simd, self.cells[u], self.cells[v]);
        self.cells[u] = a
            .scaled(simd, self.cos[0])
            .minus_i(simd, self.sin[0], b.flipped::<FLIP>());
        if TWO_CELLS {
            self.cells[v] =
                b.scaled(simd, self.cos[1])
                    .minus_i(simd, self.sin[1], a.flipped::<FLIP>());
        }
    }
}

/// Rotates a state and its adjoint, and sums `Im⟨adjoint|G|state⟩` on the way.
struct Unwinding<'a, S> {
    state: Rotation<'a, S>,
    adjoint: Rotation<'a, S>,
    /// For each side, over all its lanes, with a partner or not.
    sums: [Lanes; 2],
}

impl<S: Simd> PairWork for Unwinding<'_, S> {
    #[inline(always)]
    fn pair<const FLIP: usize, const TWO_CELLS: bool>(&mut self, u: usize, v: usize) {
        let (simd, state, adjoint) = (self.state.simd, &self.state.cells, &self.adjoint.cells);
        self.sums[0] = adjoint[u].add_cross(simd, state[v].flipped::<FLIP>(), self.sums[0]);
        if TWO_CELLS {
            self.sums[1] = adjoint[v].add_cross(simd, state[u].flipped::<FLIP>(), self.sums[1]);
        }
        self.state.pair::<FLIP, TWO_CELLS>(u, v);
        self.adjoint.pair::<FLIP, TWO_CELLS>(u, v);
    }
}

/// `sum −= i · factor · G · source`
struct Accumulation<'a, S> {
    sum: Rotation<'a, S>,
    source: &'a [Cell],
}

impl<S: Simd> PairWork for Accumulation<'_, S> {
    #[inline(always)]
    fn pair<const FLIP: usize, const TWO_CELLS: bool>(&mut self, u: usize, v: usize) {
        let Rotation {
            simd,
            sin: factor,
            cells,
            ..
        } = &mut self.sum;
        cells[u] = cells[u].minus_i(*simd, factor[0], self.source[v].flipped::<FLIP>());
        if TWO_CELLS {
            cells[v] = cells[v].minus_i(*simd, factor[1], self.source[u].flipped::<FLIP>());
        }
    }
}

/// Applies `exp(−iθG)` for each gate in turn.
pub(super) fn rotate(arch: Arch, gates: &[Gate], turn: Turn, cells: &mut [Cell], ahead: Ahead) {
    vectorised! {
        fn run<'a>(simd, gates: &'a [Gate], turn: Turn, cells: &'a mut [Cell], ahead: Ahead<'a>) -> () {
            let mut ahead = ahead;
            for gate in gates {
                ahead.fetch_some();
                gate.visit(cells.len(), &mut Rotation::new(simd, gate, turn, cells));
            }
        }
    }
    run(arch, gates, turn, cells, ahead);
}

/// Rotates both vectors by the gates in reverse, and returns the sum of `Im⟨adjoint|G|state⟩`.
pub(super) fn unwind(
    arch: Arch,
    gates: &[Gate],
    turn: Turn,
    state: &mut [Cell],
    adjoint: &mut [Cell],
    ahead: Ahead,
) -> f64 {
    vectorised! {
        fn run<'a>(simd, gates: &'a [Gate], turn: Turn, state: &'a mut [Cell], adjoint: &'a mut [Cell], ahead: Ahead<'a>) -> f64 {
            let mut ahead = ahead;
            let (cells, mut sums) = (state.len(), [0.0; LANES]);
            for gate in gates.iter().rev() {
                ahead.fetch_some();
                let state = Rotation::new(simd, gate, turn, state);
                let adjoint = Rotation::new(simd, gate, turn, &mut adjoint[..cells]);
                let mut work = Unwinding { state, adjoint, sums: [[0.0; LANES]; 2] };
                gate.visit(cells, &mut work);
                sums = mul_add(simd, gate.active[0], work.sums[0], mul_add(simd, gate.active[1], work.sums[1], sums));
            }
            sums.iter().sum()
        }
    }
    run(arch, gates, turn, state, adjoint, ahead)
}

/// `sum −= i · factor · H · source`, where `H` is the sum of the gates' terms.
pub(super) fn accumulate(
    arch: Arch,
    gates: &[Gate],
    factor: f64,
    source: &[Cell],
    sum: &mut [Cell],
) {
    vectorised! {
        fn run<'a>(simd, gates: &'a [Gate], factor: f64, source: &'a [Cell], sum: &'a mut [Cell]) -> () {
            for gate in gates {
                let sum = Rotation::new(simd, gate, Turn(1.0, factor), sum);
                gate.visit(source.len(), &mut Accumulation { sum, source });
            }
        }
    }
    run(arch, gates, factor, source, sum);
}
