//! A block's terms in QUBO form, laid out to be summed for many chains at once.
//!
//! A variable's *gap* is the energy of turning it on while the rest of the block is 0. The block's
//! energy is then `Σ gapᵢ·xᵢ` plus its inner couplings, so the gaps that a proposal is shown also
//! price its answer.

use std::array::from_fn;

use isoweight_mcmc::Target;
use isoweight_model::Model;

use super::MAX_BLOCK_SIZE;
use super::columns::{Column, columns, patterns};
use super::view::{Lanes, Riders, VIEW_LANES};
use crate::Boltzmann;
use crate::state::{caches_fields, span};

#[derive(Debug, Clone)]
pub(super) struct Outlook {
    inner: Vec<Inner>,
    gaps: Gaps,
}

/// A coupling within the block.
#[derive(Debug, Clone, Copy)]
struct Inner {
    ends: [u32; 2],
    coupling: f64,
}

/// Where the gaps come from.
#[derive(Debug, Clone)]
enum Gaps {
    /// From the bits at the far ends of the couplings that leave the block.
    Summed(Vec<Site>),
    /// From the state's cached fields, less the part that comes from within the block.
    Cached,
}

/// One variable of the block.
#[derive(Debug, Clone)]
struct Site {
    /// Its gap when all other variables are 0.
    lone_gap: f64,
    /// Its neighbours outside the block, with their couplings.
    outward: Vec<(u32, f64)>,
}

impl Outlook {
    pub(super) fn new(model: &Model, variables: &[usize]) -> Self {
        // Beside a huge penalty, taking one sum from another would leave a trace of the block's
        // own bits in its gaps.
        let is_cached = caches_fields(model) && model.bins().is_none();
        let [low, _] = model.vartype().levels();
        let span = span(model);
        let mut inner = Vec::new();
        let mut sites = Vec::new();
        for (position, &variable) in variables.iter().enumerate() {
            let mut field = model.linear()[variable];
            let mut outward = Vec::new();
            for (neighbour, weight) in model.row(variable).iter() {
                field += low * weight;
                let coupling = span * span * weight;
                match variables.iter().position(|&member| member == neighbour) {
                    Some(other) if other > position => inner.push(Inner {
                        ends: [position as u32, other as u32],
                        coupling,
                    }),
                    None if !is_cached => outward.push((neighbour as u32, coupling)),
                    _ => {}
                }
            }
            sites.push(Site {
                lone_gap: span * field,
                outward,
            });
        }
        let gaps = if is_cached {
            Gaps::Cached
        } else {
            Gaps::Summed(sites)
        };
        Self { inner, gaps }
    }

    /// Whether it reads nothing of a state but its bits.
    pub(super) fn needs_only_bits(&self) -> bool {
        matches!(self.gaps, Gaps::Summed(_))
    }

    /// Fills in the patterns, gaps and fields of the first `WIDTH` lanes.
    #[inline(always)]
    pub(super) fn read<const WIDTH: usize>(
        &self,
        target: &Boltzmann,
        variables: &[u32],
        column: impl Fn(u32) -> Column,
        riders: &Riders,
        lanes: &mut Lanes,
    ) {
        lanes.patterns = patterns(variables, &column);
        match &self.gaps {
            Gaps::Summed(sites) => {
                for (site, row) in sites.iter().zip(&mut lanes.gaps) {
                    let mut gaps = [site.lone_gap; WIDTH];
                    for &(neighbour, coupling) in &site.outward {
                        add_where(&mut gaps, coupling, column(neighbour));
                    }
                    *front(row) = gaps;
                }
            }
            Gaps::Cached => {
                for lane in 0..riders.len() {
                    let state = riders.state(lane);
                    for (&variable, row) in variables.iter().zip(&mut lanes.gaps) {
                        row[lane] = state.gap(target.model(), variable as usize);
                    }
                }
                let mut columns = [0; MAX_BLOCK_SIZE];
                for (slot, &variable) in columns.iter_mut().zip(variables) {
                    *slot = column(variable);
                }
                for &Inner {
                    ends: [a, b],
                    coupling,
                } in &self.inner
                {
                    for (own, other) in [(a, b), (b, a)] {
                        let gaps = front::<_, WIDTH>(&mut lanes.gaps[own as usize]);
                        add_where(gaps, -coupling, columns[other as usize]);
                    }
                }
            }
        }
        for (fields, gaps) in lanes.fields.iter_mut().zip(&lanes.gaps[..variables.len()]) {
            *front::<_, WIDTH>(fields) = from_fn(|lane| -target.beta() * gaps[lane]);
        }
    }

    /// The change in energy from each lane's pattern to the one proposed.
    #[inline(always)]
    pub(super) fn changes<const WIDTH: usize>(&self, size: usize, lanes: &Lanes) -> [f64; WIDTH] {
        let old = columns(size, &lanes.patterns);
        let new = columns(size, &lanes.proposed);
        let mut changes = [0.0; WIDTH];
        for ((gaps, &old), &new) in lanes.gaps[..size].iter().zip(&old).zip(&new) {
            add_change(&mut changes, from_fn(|lane| gaps[lane]), old, new);
        }
        for &Inner { ends, coupling } in &self.inner {
            let [a, b] = ends.map(|end| end as usize % MAX_BLOCK_SIZE);
            add_change(
                &mut changes,
                [coupling; WIDTH],
                old[a] & old[b],
                new[a] & new[b],
            );
        }
        changes
    }
}

/// The first lanes of a row.
#[inline(always)]
fn front<T, const WIDTH: usize>(row: &mut [T; VIEW_LANES]) -> &mut [T; WIDTH] {
    &mut row.as_chunks_mut().0[0]
}

/// Adds a term in the lanes where a column has a 1.
#[inline(always)]
fn add_where<const WIDTH: usize>(sums: &mut [f64; WIDTH], term: f64, column: Column) {
    let terms = only_where([term; WIDTH], column);
    *sums = from_fn(|lane| sums[lane] + terms[lane]);
}

/// Adds the terms that a column turns on, and takes away those that it turns off.
#[inline(always)]
fn add_change<const WIDTH: usize>(
    sums: &mut [f64; WIDTH],
    terms: [f64; WIDTH],
    old: Column,
    new: Column,
) {
    let (before, after) = (only_where(terms, old), only_where(terms, new));
    *sums = from_fn(|lane| sums[lane] + (after[lane] - before[lane]));
}

/// The terms of the lanes where a column has a 1, and 0 in the others.
#[inline(always)]
fn only_where<const WIDTH: usize>(terms: [f64; WIDTH], column: Column) -> [f64; WIDTH] {
    /// For each value of four bits, all ones in the lanes that it has.
    static MASKS: [[u64; 4]; 16] = {
        let mut masks = [[0; 4]; 16];
        let mut cell = 0;
        while cell < 64 {
            let (bits, lane) = (cell / 4, cell % 4);
            masks[bits][lane] = (bits as u64 >> lane & 1).wrapping_neg();
            cell += 1;
        }
        masks
    };
    from_fn(|lane| {
        let four_bits = usize::from(column) >> (lane / 4 * 4) & 0xf;
        f64::from_bits(terms[lane].to_bits() & MASKS[four_bits][lane % 4])
    })
}
