//! Grows a state from nothing, again and again, with a toll on the variables that it often uses.
//!
//! Some optima have no slope that leads to them: a clique that hides among vertices of low degree
//! shares almost nothing with the good states around it. A search by swaps keeps returning to those.
//! But a few lucky variables, chosen while the state is still small, pull in all the rest. The tolls
//! give every variable its chance of being among them (Pullan and Hoos, 2006). The constants are
//! tuned.

use isoweight_mcmc::Stream;
use isoweight_model::Model;

use crate::board::Board;
use crate::effort::Effort;
use crate::gaps::{self, lesser};
use crate::polish::Polisher;
use crate::race::Contender;
use crate::spins::{Quotas, Vacancies};

/// The toll of one use is from this share of a typical coupling, up to so many times that.
const LEAST_TOLL: f64 = 0.02;
const TOLL_RANGE: f64 = 10.0;
/// The share of each toll that is forgotten after each growth.
const FADING: f64 = 0.01;
/// The gap of a variable that may not be turned on.
const CLOSED: f64 = f64::INFINITY;
/// The least of so many gaps is found side by side.
const COLUMNS: usize = 16;

/// One worker's search.
pub(crate) struct Regrowth<'a> {
    qubo: &'a Model,
    quotas: Quotas,
    typical_coupling: f64,
    tolls: Vec<f64>,
    /// For each variable, its toll plus the energy of turning it on.
    gaps: Vec<f64>,
    bits: Vec<u8>,
    /// The ones of the latest state.
    ones: u64,
    lowest_energy: f64,
}

impl<'a> Regrowth<'a> {
    /// `qubo` is the board's model in binary form, and `start` is feasible.
    pub(crate) fn new(board: &Board, qubo: &'a Model, start: &[u8]) -> Self {
        let sizes = qubo.ordinary_sizes();
        Self {
            qubo,
            quotas: Quotas::of(board),
            typical_coupling: sizes.sum / sizes.count.max(1) as f64,
            tolls: vec![0.0; start.len()],
            gaps: vec![0.0; start.len()],
            bits: vec![0; start.len()],
            ones: start.iter().map(|&bit| u64::from(bit)).sum(),
            lowest_energy: f64::INFINITY,
        }
    }

    /// Turns on one random variable, and then the cheapest for as long as that is needed or pays.
    /// Returns whether it had the time to finish.
    #[inline(always)]
    fn grow(&mut self, effort: &Effort, rng: &mut Stream) -> bool {
        self.bits.fill(0);
        self.ones = 0;
        for ((gap, toll), linear) in self
            .gaps
            .iter_mut()
            .zip(&self.tolls)
            .zip(self.qubo.linear())
        {
            *gap = linear + toll;
        }
        let mut vacancies = Vacancies::new(&self.quotas);
        let mut next = Some(rng.below(self.bits.len()));
        while let Some(i) = next {
            effort.charge(self.sweep_work());
            if effort.is_over() {
                return false;
            }
            let (cell, span) = self.quotas.cell_of(i);
            let pays = self.ones == 0 || self.gaps[i] < 0.0;
            if vacancies.take(cell, pays) {
                self.bits[i] = 1;
                self.ones += 1;
                self.gaps[i] = CLOSED;
                gaps::spread(self.qubo, i, 1.0, &mut self.gaps);
            } else {
                self.gaps[span].fill(CLOSED);
            }
            next = least_open(&self.gaps, rng);
        }
        true
    }
}

/// The least of the gaps that are open. Looking from a random place breaks ties.
#[inline(always)]
fn least_open(gaps: &[f64], rng: &mut Stream) -> Option<usize> {
    let (rows, rest) = gaps.as_chunks::<COLUMNS>();
    let mut minima = [CLOSED; COLUMNS];
    for row in rows {
        minima = std::array::from_fn(|column| lesser(minima[column], row[column]));
    }
    let least = minima.iter().chain(rest).copied().fold(CLOSED, lesser);
    if least == CLOSED {
        return None;
    }
    let start = rng.below(gaps.len());
    let is_least = |&gap: &f64| gap == least;
    let from_start = gaps[start..]
        .iter()
        .position(is_least)
        .map(|offset| start + offset);
    from_start.or_else(|| gaps.iter().position(is_least))
}

impl Contender for Regrowth<'_> {
    /// A sweep turns on one variable.
    fn sweep_work(&self) -> u64 {
        gaps::flip_work(self.qubo)
    }

    fn appetite(&self, round: u64) -> u64 {
        // A growth is followed by a polish of about twice its work.
        round.max(3 * self.ones)
    }

    fn take_turn(
        &mut self,
        sweeps: u64,
        polisher: &mut dyn Polisher,
        effort: &Effort,
        rng: &mut Stream,
    ) -> f64 {
        let end = effort
            .work()
            .saturating_add(sweeps.saturating_mul(self.sweep_work()));
        let toll = self.typical_coupling * LEAST_TOLL * TOLL_RANGE.powf(rng.uniform());
        while effort.work() < end {
            if !pulp::Arch::new().dispatch(
                #[inline(always)]
                || self.grow(effort, rng),
            ) {
                break;
            }
            let moves = self.ones / 2 + rng.below(self.ones as usize + 1) as u64;
            let Some(record) = polisher.polish(&self.bits, moves, effort, rng) else {
                continue;
            };
            self.lowest_energy = self.lowest_energy.min(record.energy);
            for (own, &bit) in self.tolls.iter_mut().zip(&record.bits) {
                *own += toll * f64::from(bit) - FADING * *own;
            }
        }
        self.lowest_energy
    }
}
