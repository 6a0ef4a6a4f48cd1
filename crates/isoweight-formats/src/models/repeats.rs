//! Pairs that a list has more than once.
//!
//! `1 2` and `2 1` are one edge in an adjacency list and two in a multigraph, and a cut differs by a
//! factor of 2 between them. So nothing here is decided silently.

use super::content::Term;
use crate::error::{Parsed, bail};

/// Weights this close are the same. A matrix that was computed in single precision has such mirrors.
const ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

/// What a pair means when a file lists it again, in either direction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repeats {
    /// It is the same edge, and must have the same weight.
    Once,
    /// It is another edge, so the weights add up.
    Add,
}

/// How the pairs of a list are listed.
#[derive(Debug, Default)]
pub(super) struct Listing {
    pub(super) one_way: usize,
    pub(super) both_ways: usize,
    /// Those of either kind, and terms on the diagonal, that are listed again in the same direction.
    pub(super) doubled: usize,
    /// The ends of the first that is listed again, in whichever direction.
    first_repeated: Option<(usize, usize)>,
    /// The first two mirror images that differ.
    unequal_mirrors: Option<[Term; 2]>,
    /// The first two of a pair that differ, in whichever direction.
    unequal: Option<[Term; 2]>,
}

impl Listing {
    pub(super) fn of(terms: &[Term]) -> Self {
        let mut listing = Self::default();
        for pair in sorted_by_ends(terms).chunk_by(Term::has_same_ends) {
            let upward = pair.iter().filter(|term| term.i < term.j).count();
            let downward = pair.len() - upward;
            let is_mirrored = upward > 0 && downward > 0;
            listing.both_ways += usize::from(is_mirrored);
            listing.one_way += usize::from(!is_mirrored && !pair[0].is_diagonal());
            listing.doubled += usize::from(upward.max(downward) > 1);
            listing.first_repeated = listing.first_repeated.or(pair.get(1).map(Term::ends));

            let differing = pair
                .iter()
                .find(|term| !are_same(term.value, pair[0].value));
            let unequal = differing.map(|&other| [pair[0], other]);
            listing.unequal = listing.unequal.or(unequal);
            if pair.len() == 2 && is_mirrored {
                listing.unequal_mirrors = listing.unequal_mirrors.or(unequal);
            }
        }
        listing
    }

    fn is_mirrored_throughout(&self) -> bool {
        self.one_way == 0 && self.doubled == 0
    }
}

/// Settles the repeats of a list, unless they are `given` a meaning.
pub(super) struct Settler<'a> {
    pub(super) given: Option<Repeats>,
    /// What they mean in this format by custom, if they are not simply both directions of all pairs.
    pub(super) custom: Option<Repeats>,
    pub(super) name_of: &'a dyn Fn(usize) -> String,
}

impl Settler<'_> {
    /// Leaves a list whose repeats are to be added. Returns a warning if it has made a guess.
    pub(super) fn settle(&self, terms: &mut Vec<Term>) -> Parsed<Option<String>> {
        let listing = Listing::of(terms);
        if listing.first_repeated.is_none() {
            return Ok(None);
        }
        let (meaning, warning) = match self.given {
            Some(given) => (given, None),
            None => self
                .guess(&listing)
                .map(|(meaning, warning)| (meaning, Some(warning)))?,
        };
        if meaning == Repeats::Once {
            self.require_equal(listing.unequal)?;
            *terms = sorted_by_ends(terms);
            terms.dedup_by(|a, b| a.has_same_ends(b));
        }
        Ok(warning)
    }

    fn guess(&self, listing: &Listing) -> Parsed<(Repeats, String)> {
        const OR_ADD: &str = "--repeats add would add them up";
        self.require_equal(listing.unequal_mirrors)?;
        if listing.is_mirrored_throughout() {
            let warning =
                format!("every pair is listed in both directions, and counts once; {OR_ADD}");
            return Ok((Repeats::Once, warning));
        }
        let Listing {
            both_ways, doubled, ..
        } = listing;
        let facts = format!(
            "of {} pairs, {both_ways} are listed in both directions and {doubled} again in the same one",
            listing.one_way + both_ways
        );
        match self.custom {
            Some(Repeats::Once) => Ok((
                Repeats::Once,
                format!("{facts}, and each counts once; {OR_ADD}"),
            )),
            Some(Repeats::Add) => {
                let warning =
                    format!("{facts}, and were added up; --repeats once would count each once");
                Ok((Repeats::Add, warning))
            }
            None => bail!(
                Ambiguous,
                None,
                "{facts}; give --repeats once or --repeats add"
            ),
        }
    }

    fn require_equal(&self, unequal: Option<[Term; 2]>) -> Parsed<()> {
        let Some([first, second]) = unequal else {
            return Ok(());
        };
        bail!(
            Ambiguous,
            None,
            "the pair ({}, {}) is listed with {} and again with {}; give --repeats add to add them up",
            (self.name_of)(first.i),
            (self.name_of)(first.j),
            first.value,
            second.value
        )
    }
}

/// Whether two weights differ by no more than rounding, which never parts two whole numbers.
fn are_same(a: f64, b: f64) -> bool {
    let are_whole = a.fract() == 0.0 && b.fract() == 0.0;
    a == b || !are_whole && (a - b).abs() <= ROUNDING * a.abs().max(b.abs())
}

/// The terms, with those of a pair next to each other.
fn sorted_by_ends(terms: &[Term]) -> Vec<Term> {
    let mut sorted = terms.to_vec();
    // Sorting by value too makes what is kept independent of the order in the file.
    sorted.sort_unstable_by(|a, b| a.ends().cmp(&b.ends()).then(a.value.total_cmp(&b.value)));
    sorted
}

/// For terms that are numbered from 0, whose repeats add up unless they are `given` a meaning.
pub(super) fn settle_terms(
    given: Option<Repeats>,
    terms: &mut Vec<Term>,
) -> Parsed<Option<String>> {
    if given.is_some() {
        let settler = Settler {
            given,
            custom: None,
            name_of: &|i| i.to_string(),
        };
        return settler.settle(terms);
    }
    Ok(Listing::of(terms).first_repeated.map(|ends| {
        format!(
            "the term {ends:?} is listed more than once, and tools disagree on what that means; \
             such terms were added up, but see --repeats"
        )
    }))
}
