//! Where to cut a [`Table`](super::Table)'s patterns into groups, and how many slots each gets.
//!
//! A table draws the members of a group equally often, and a group as often as its slots. So it
//! stays close to the given law if the members of each group are alike, and if each group's mass
//! is close to a whole number of slots. Groups are grown one by one, likeliest patterns first,
//! with those two aims. Any cut would be exact; the thresholds are tuned.

/// However peaked a law is, this many slots are left to tell its other patterns apart.
const TAIL_SLOTS: usize = 8;
/// A group fits a whole number of slots if its mass is within this share of theirs.
const FIT_TOLERANCE: f64 = 0.1;
/// A pattern is unlike a group if it has less than this share of the first member's mass.
const UNLIKE: f64 = 0.8;
/// A group that fills more than this of a slot deserves one.
const NEARLY_ONE_SLOT: f64 = 0.9;

/// A run of patterns that are drawn equally often.
pub(super) struct Group {
    pub(super) members: usize,
    /// At least 1.
    pub(super) slots: usize,
}

/// Cuts positive, descending masses into groups, which between them take all of `slots`.
pub(super) fn cut_into_groups(masses: &[f64], slots: usize) -> Vec<Group> {
    let mass_from = tail_sums(masses);
    let mut groups = Vec::new();
    let mut first = 0;
    let mut slots_left = slots;
    while first < masses.len() {
        // A slot's worth is reckoned anew from what is left, so that roundings do not pile up.
        let slot_mass = mass_from[first] / slots_left as f64;
        let group = first_group(&masses[first..], slot_mass, slots_left);
        first += group.members;
        slots_left -= group.slots;
        groups.push(group);
    }
    groups
}

/// The sum of the masses from each position on. The smallest are added first, and so are not lost.
fn tail_sums(masses: &[f64]) -> Vec<f64> {
    let mut sums = masses.to_vec();
    for position in (1..sums.len()).rev() {
        sums[position - 1] += sums[position];
    }
    sums
}

/// The group that starts at the first of `masses`. It leaves a slot if it leaves a pattern.
fn first_group(masses: &[f64], slot_mass: f64, slots_left: usize) -> Group {
    let everything = Group {
        members: masses.len(),
        slots: slots_left,
    };
    if slots_left == 1 {
        return everything;
    }
    // The group's mass so far, counted in slots.
    let mut filled = masses[0] / slot_mass;
    for (members, &next) in masses.iter().enumerate().skip(1) {
        let next_fills = next / slot_mass;
        let next_is_unlike = next < UNLIKE * masses[0];
        if should_end(filled, next_fills, next_is_unlike) {
            let reserved = (masses.len() - members).min(TAIL_SLOTS);
            let spare = slots_left.saturating_sub(reserved);
            let deserved = filled.round() as usize;
            return Group {
                members,
                slots: deserved.min(spare).max(1),
            };
        }
        filled += next_fills;
    }
    everything
}

/// Whether a group that fills `filled` slots should end before a pattern that fills `next_fills`.
fn should_end(filled: f64, next_fills: f64, next_is_unlike: bool) -> bool {
    let whole = filled.round().max(1.0);
    // Taking the pattern would bring the group no nearer to that whole number.
    let is_nearest = filled + next_fills / 2.0 >= whole;
    if next_is_unlike {
        // An unlike member would be drawn too often, so a poor fit is the lesser harm.
        is_nearest || filled > NEARLY_ONE_SLOT
    } else {
        is_nearest && (filled - whole).abs() <= FIT_TOLERANCE * whole
    }
}
