//! A feasible state under groups, and the move that anneals it.
//!
//! Near freezing, nearly every random swap is refused. So a move takes one variable and prices its
//! swaps with a whole run of partners at once, in vector registers. It then draws a Metropolis
//! threshold, and takes any swap that costs less. That is slice sampling (Neal, 2003).

use std::ops::Range;

use isoweight_mcmc::Stream;
use isoweight_model::{Layout, Model, Row};

use super::partners::{MAX_PARTNERS, Partners};
use crate::gaps;

/// The most partners that a move prices. A sparse model's flips are cheap, and repay fewer.
const DENSE_WINDOW: usize = MAX_PARTNERS;
const SPARSE_WINDOW: usize = 32;
/// A kick heats by this factor after each try, and is given up after this many.
const KICK_HEATING: f64 = 1.1;
const MAX_KICK_TRIES: usize = 200;

/// Moves are counted apart for this many classes of cell, since cells may freeze far apart.
pub(super) const CLASSES: usize = 16;

/// What some moves did.
#[derive(Default, Clone, Copy)]
pub(super) struct Activity {
    pub(super) tried: u64,
    pub(super) uphill: u64,
}

/// Variables are numbered as in the reduced model.
pub(super) struct Walker<'a> {
    qubo: &'a Model,
    layout: &'a Layout,
    pub(super) bits: Vec<u8>,
    pub(super) energy: f64,
    /// For each variable, the energy with it at 1 minus that with it at 0.
    gaps: Vec<f64>,
    /// `barred[bit][j]` is 0 if variable `j` is at `bit` and is not held, and otherwise infinite.
    barred: [Vec<f64>; 2],
    /// The ones under each bound.
    counts: Vec<usize>,
    cell_of: Vec<u32>,
    /// Zeros, into which a sparse row is spread while its variable moves.
    spread_row: Vec<f64>,
    /// The variables of the latest move. A single flip has the same one twice.
    last_moved: Option<[usize; 2]>,
    pub(super) activity: [Activity; CLASSES],
}

impl<'a> Walker<'a> {
    /// It has no state until one is loaded.
    pub(super) fn new(qubo: &'a Model, layout: &'a Layout) -> Self {
        let cells = layout.cells().zip(0..);
        let cell_of = cells.flat_map(|(members, cell)| std::iter::repeat_n(cell, members.len()));
        Self {
            qubo,
            layout,
            bits: Vec::new(),
            energy: 0.0,
            gaps: Vec::new(),
            barred: Default::default(),
            counts: Vec::new(),
            cell_of: cell_of.collect(),
            spread_row: vec![0.0; qubo.variables()],
            last_moved: None,
            activity: Default::default(),
        }
    }

    /// Starts afresh from a feasible state, which also clears any rounding.
    pub(super) fn load(&mut self, bits: &[u8]) {
        let count = bits.len();
        self.bits = vec![0; count];
        self.energy = self.qubo.offset();
        self.gaps = self.qubo.linear().to_vec();
        self.barred = [vec![0.0; count], vec![f64::INFINITY; count]];
        self.counts = vec![0; self.layout.bounds().len()];
        for i in (0..count).filter(|&i| bits[i] == 1) {
            self.flip(i);
        }
        self.resum();
    }

    /// Takes on the state of another walker of the same problem.
    pub(super) fn copy_from(&mut self, other: &Walker) {
        self.bits.clone_from(&other.bits);
        self.energy = other.energy;
        self.gaps.clone_from(&other.gaps);
        self.barred.clone_from(&other.barred);
        self.counts.clone_from(&other.counts);
    }

    /// Forces one move in a random cell, by heating until one is accepted, and returns its
    /// variables. A stiff cell is picked as often as a soft one.
    pub(super) fn kick(&mut self, mut temperature: f64, rng: &mut Stream) -> Option<[usize; 2]> {
        let span = self.layout.bounds()[rng.below(self.layout.cells().len())].span();
        self.last_moved = None;
        for _ in 0..MAX_KICK_TRIES {
            let i = span.start + rng.below(span.len());
            self.take_turn(i, temperature, rng);
            if self.last_moved.is_some() {
                break;
            }
            temperature *= KICK_HEATING;
        }
        self.last_moved
    }

    /// Keeps a variable from moving, or lets it move again.
    pub(super) fn hold(&mut self, i: usize, is_held: bool) {
        self.barred[usize::from(self.bits[i])][i] = if is_held { f64::INFINITY } else { 0.0 };
    }

    fn resum(&mut self) {
        gaps::resum(self.qubo, &self.bits, &mut self.energy, &mut self.gaps);
    }

    /// Gives as many turns as there are `variables` to random ones among them. In a fixed order
    /// the ones would drift along it, which at some temperatures draws them into a poor valley.
    pub(super) fn stir(&mut self, variables: Range<usize>, temperature: f64, rng: &mut Stream) {
        self.sweep(variables, true, temperature, rng);
    }

    /// Gives every variable one turn to move downhill.
    pub(super) fn settle(&mut self, rng: &mut Stream) {
        self.sweep(0..self.bits.len(), false, 0.0, rng);
    }

    fn sweep(
        &mut self,
        variables: Range<usize>,
        is_random: bool,
        temperature: f64,
        rng: &mut Stream,
    ) {
        pulp::Arch::new().dispatch(Sweep {
            walker: self,
            variables,
            is_random,
            temperature,
            rng,
        });
        self.resum();
    }

    #[inline(always)]
    fn take_turn(&mut self, i: usize, temperature: f64, rng: &mut Stream) {
        let is_held = self.barred[usize::from(self.bits[i])][i] > 0.0;
        if is_held {
            return;
        }
        let bounds = self.layout.bounds();
        let cell = self.cell_of[i] as usize;
        let pool = &bounds[bounds[cell].pool()];
        if pool.count().exact().is_none() && self.may_flip(i) {
            self.try_flip(i, threshold(temperature, rng));
        }

        // Every swap has a one and a zero, so it is enough that either kind takes turns.
        let is_alone = pool.cells().len() == 1;
        let zeros_are_fewer = is_alone && 2 * self.counts[cell] > pool.span().len();
        if self.bits[i] == u8::from(zeros_are_fewer) {
            return;
        }
        let mut partners = cell;
        if !is_alone && rng.chance(0.5) {
            let anywhere = pool.span().start + rng.below(pool.span().len());
            partners = self.cell_of[anywhere] as usize;
        }
        if self.may_pass_one(cell, partners) {
            let window = self.window_in(bounds[partners].span(), rng);
            self.try_swap(i, window, threshold(temperature, rng), rng);
        }
    }

    #[inline(always)]
    fn bounds_over(&self, cell: usize) -> impl Iterator<Item = usize> + use<'a> {
        let bounds = self.layout.bounds();
        std::iter::successors(Some(cell), move |&bound| bounds[bound].parent())
    }

    #[inline(always)]
    fn can_gain(&self, bound: usize) -> bool {
        self.counts[bound] < self.layout.bounds()[bound].count().high()
    }

    #[inline(always)]
    fn can_lose(&self, bound: usize) -> bool {
        self.counts[bound] > self.layout.bounds()[bound].count().low()
    }

    #[inline(always)]
    fn may_flip(&self, i: usize) -> bool {
        let mut over = self.bounds_over(self.cell_of[i] as usize);
        match self.bits[i] {
            0 => over.all(|bound| self.can_gain(bound)),
            _ => over.all(|bound| self.can_lose(bound)),
        }
    }

    /// Whether a one may go from one cell to another. The bounds over both see no change.
    #[inline(always)]
    fn may_pass_one(&self, from: usize, to: usize) -> bool {
        let bounds = self.layout.bounds();
        let excludes = |cell: usize| move |&bound: &usize| !bounds[bound].cells().contains(&cell);
        let mut losing = self.bounds_over(from).take_while(excludes(to));
        let mut gaining = self.bounds_over(to).take_while(excludes(from));
        from == to
            || losing.all(|bound| self.can_lose(bound)) && gaining.all(|bound| self.can_gain(bound))
    }

    /// All of a cell, or a random run of it if it is large. Runs are cut short at its ends, so
    /// that every variable is in as many.
    #[inline(always)]
    fn window_in(&self, span: Range<usize>, rng: &mut Stream) -> Range<usize> {
        let width = if self.qubo.is_dense() {
            DENSE_WINDOW
        } else {
            SPARSE_WINDOW
        };
        if span.len() <= width {
            return span;
        }
        let end = span.start + 1 + rng.below(span.len() + width - 1);
        end.saturating_sub(width).max(span.start)..end.min(span.end)
    }

    #[inline(always)]
    fn try_flip(&mut self, i: usize, threshold: f64) {
        self.activity_of(i).tried += 1;
        let cost = self.direction(i) * self.gaps[i];
        if cost < threshold {
            self.note([i, i], cost);
            self.flip(i);
        }
    }

    #[inline(always)]
    fn try_swap(&mut self, i: usize, window: Range<usize>, threshold: f64, rng: &mut Stream) {
        self.activity_of(i).tried += 1;
        let own_cost = self.direction(i) * self.gaps[i];
        let direction = -self.direction(i);
        let row = self.qubo.row(i);
        let couplings = match row {
            Row::Dense(couplings) => couplings,
            Row::Sparse(neighbours) => {
                for neighbour in neighbours {
                    self.spread_row[neighbour.index as usize] = neighbour.weight;
                }
                &self.spread_row
            }
        };
        let partners = Partners {
            direction,
            gaps: &self.gaps[window.clone()],
            couplings: &couplings[window.clone()],
            barred: &self.barred[usize::from(1 - self.bits[i])][window.clone()],
        };
        let picked = partners.pick_below(threshold - own_cost, rng);
        if let Row::Sparse(neighbours) = row {
            for neighbour in neighbours {
                self.spread_row[neighbour.index as usize] = 0.0;
            }
        }
        if let Some((place, cost)) = picked {
            self.note([i, window.start + place], own_cost + cost);
            self.flip(i);
            self.flip(window.start + place);
        }
    }

    #[inline(always)]
    fn activity_of(&mut self, i: usize) -> &mut Activity {
        &mut self.activity[self.cell_of[i] as usize % CLASSES]
    }

    #[inline(always)]
    fn note(&mut self, moved: [usize; 2], cost: f64) {
        let is_uphill = cost > gaps::rounding(self.qubo);
        self.activity_of(moved[0]).uphill += u64::from(is_uphill);
        self.last_moved = Some(moved);
    }

    /// +1 if flipping `i` adds a one, −1 if it takes one away.
    #[inline(always)]
    fn direction(&self, i: usize) -> f64 {
        1.0 - 2.0 * f64::from(self.bits[i])
    }

    #[inline(always)]
    fn flip(&mut self, i: usize) {
        let direction = self.direction(i);
        let old = usize::from(self.bits[i]);
        self.energy += direction * self.gaps[i];
        self.bits[i] ^= 1;
        self.barred[old][i] = f64::INFINITY;
        self.barred[1 - old][i] = 0.0;
        for bound in self.bounds_over(self.cell_of[i] as usize) {
            self.counts[bound] = self.counts[bound] + 1 - 2 * old;
        }
        gaps::spread(self.qubo, i, direction, &mut self.gaps);
    }
}

/// The greatest rise in energy that Metropolis accepts this time.
#[inline(always)]
fn threshold(temperature: f64, rng: &mut Stream) -> f64 {
    if temperature == 0.0 {
        return 0.0;
    }
    -temperature * (1.0 - rng.uniform()).ln()
}

/// The arguments of [`Walker::sweep`], for pulp to compile it for each instruction set.
struct Sweep<'a, 'b> {
    walker: &'a mut Walker<'b>,
    variables: Range<usize>,
    is_random: bool,
    temperature: f64,
    rng: &'a mut Stream,
}

impl pulp::WithSimd for Sweep<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        for in_order in self.variables.clone() {
            let i = match self.is_random {
                true => self.variables.start + self.rng.below(self.variables.len()),
                false => in_order,
            };
            self.walker.take_turn(i, self.temperature, self.rng);
        }
    }
}

#[cfg(test)]
mod tests {
    use isoweight_model::{Constraints, Vartype, generate};

    use super::*;
    use crate::reduction::{expand, reduce, reduced_model};

    #[test]
    fn stirring_keeps_the_boltzmann_law() {
        const SWEEPS: usize = 200_000;
        let rules = Constraints::new()
            .group("few", 0..7, 2)
            .group("many", 7..14, 5);
        let model = generate::spin_glass(14, 3, 0)
            .unwrap()
            .to_vartype(Vartype::Binary);
        let problem = model.subject_to(rules).unwrap();
        let mut rng = Stream::new(0, "test", 0);
        let mut walker = Walker::new(&model, problem.layout().unwrap());
        walker.load(&problem.random_state(&mut rng));
        let mut total = 0.0;
        for _ in 0..SWEEPS {
            walker.stir(0..14, 2.0, &mut rng);
            total += walker.energy;
        }
        let exact = problem.enumerate().unwrap().mean_energy(0.5).unwrap();
        assert!(
            (total / SWEEPS as f64 - exact).abs() < 0.04,
            "{total}, {exact}"
        );
    }

    #[test]
    fn it_stays_feasible_and_knows_its_energy() {
        let sparse = generate::spin_glass(400, 3, 0).unwrap();
        let dense = generate::sherrington_kirkpatrick(400, 0).unwrap();
        let rules = Constraints::new()
            .group("full", 0..300, 250)
            .group("outer", 300..390, 20..=24)
            .group("inner", 300..340, 2..=5)
            .fix(399, true);
        for model in [sparse, dense] {
            let problem = model.subject_to(rules.clone()).unwrap();
            let layout = problem.layout().unwrap();
            let qubo = reduced_model(&problem, layout)
                .unwrap()
                .to_vartype(Vartype::Binary);
            let mut rng = Stream::new(0, "test", 0);
            let mut walker = Walker::new(&qubo, layout);
            walker.load(&reduce(layout, &problem.random_state(&mut rng)));
            for _ in 0..50 {
                let before = walker.bits.clone();
                walker.kick(0.1, &mut rng);
                walker.stir(0..399, 1.0, &mut rng);
                walker.settle(&mut rng);
                assert_ne!(walker.bits, before);
                problem.check_state(&expand(layout, &walker.bits)).unwrap();
                assert!((qubo.energy(&walker.bits).unwrap() - walker.energy).abs() < 1e-8);
            }
        }
    }
}
