//! A block's terms in QUBO form, laid out to be summed for many chains at once.
//!
//! A variable's *gap* is the energy of turning it on while the rest of the block is 0. The block's
//! energy is then `Σ gapᵢ·xᵢ` plus its inner couplings, so the gaps that a proposal is shown also
//! price its answer.

use std::array::from_fn;

use isoweight_model::Model;

use super::view::{Lanes, Riders, VIEW_LANES};
use crate::state::{caches_fields, span};

/// Sums are made for this many lanes at a time.
const WIDTH: usize = 8;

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

    /// Fills in the chains' patterns, gaps and fields.
    #[inline(always)]
    pub(super) fn read(
        &self,
        model: &Model,
        beta: f64,
        variables: &[u32],
        riders: &Riders,
        lanes: &mut Lanes,
    ) {
        for part in 0..riders.len().div_ceil(WIDTH) {
            // Spare lanes repeat the last chain.
            let state = |lane: usize| riders.state((part * WIDTH + lane).min(riders.len() - 1));
            // With equal lengths, one check of an index serves all the lanes.
            let count = model.variables();
            let bits: [&[u8]; WIDTH] = from_fn(|lane| &state(lane).bits()[..count]);
            let bits_at = |variable: u32| -> [u32; WIDTH] {
                from_fn(|lane| bits[lane][variable as usize].into())
            };

            let mut patterns = [0; WIDTH];
            for &variable in variables.iter().rev() {
                let bits = bits_at(variable);
                patterns = from_fn(|lane| 2 * patterns[lane] + bits[lane]);
            }
            *part_of(&mut lanes.patterns, part) = patterns;

            match &self.gaps {
                Gaps::Summed(sites) => {
                    for (site, row) in sites.iter().zip(&mut lanes.gaps) {
                        let mut gaps = [site.lone_gap; WIDTH];
                        for &(neighbour, coupling) in &site.outward {
                            add_times(
                                &mut gaps,
                                coupling,
                                bits_at(neighbour).map(u32::cast_signed),
                            );
                        }
                        *part_of(row, part) = gaps;
                    }
                }
                Gaps::Cached => {
                    for (&variable, row) in variables.iter().zip(&mut lanes.gaps) {
                        *part_of(row, part) =
                            from_fn(|lane| state(lane).gap(model, variable as usize));
                    }
                    for &Inner {
                        ends: [a, b],
                        coupling,
                    } in &self.inner
                    {
                        for (own, other) in [(a, b), (b, a)] {
                            let gaps = part_of(&mut lanes.gaps[own as usize], part);
                            add_times(gaps, -coupling, patterns.map(|pattern| bit(pattern, other)));
                        }
                    }
                }
            }
        }
        for (fields, gaps) in lanes.fields.iter_mut().zip(&lanes.gaps[..variables.len()]) {
            *fields = from_fn(|lane| -beta * gaps[lane]);
        }
    }

    /// The change in energy from each lane's pattern to the one proposed.
    #[inline(always)]
    pub(super) fn changes(
        &self,
        size: usize,
        chains: usize,
        lanes: &mut Lanes,
    ) -> [f64; VIEW_LANES] {
        let mut all_changes = [0.0; VIEW_LANES];
        for part in 0..chains.div_ceil(WIDTH) {
            // As wide as the terms, the patterns make masks with no conversion.
            let old = part_of(&mut lanes.patterns, part).map(u64::from);
            let new = part_of(&mut lanes.proposed, part).map(u64::from);
            let change = |sums: &mut [f64; WIDTH], ones: u64, terms: &[f64; WIDTH]| {
                for lane in 0..WIDTH {
                    let counted = |pattern: u64| {
                        if pattern & ones == ones {
                            terms[lane]
                        } else {
                            0.0
                        }
                    };
                    sums[lane] += counted(new[lane]) - counted(old[lane]);
                }
            };
            let changes = part_of(&mut all_changes, part);
            for (position, gaps) in lanes.gaps[..size].iter_mut().enumerate() {
                change(changes, 1 << position, part_of(gaps, part));
            }
            for &Inner {
                ends: [a, b],
                coupling,
            } in &self.inner
            {
                change(changes, 1 << a | 1 << b, &[coupling; WIDTH]);
            }
        }
        all_changes
    }
}

#[inline(always)]
fn part_of<T>(row: &mut [T; VIEW_LANES], part: usize) -> &mut [T; WIDTH] {
    &mut row.as_chunks_mut().0[part]
}

#[inline(always)]
fn bit(pattern: u32, position: u32) -> i32 {
    (pattern >> position & 1).cast_signed()
}

#[inline(always)]
fn add_times(sums: &mut [f64; WIDTH], term: f64, times: [i32; WIDTH]) {
    for (sum, times) in sums.iter_mut().zip(times) {
        *sum += term * f64::from(times);
    }
}
