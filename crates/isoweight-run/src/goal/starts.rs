//! Where the chains start.
//!
//! R-hat can only show a mode that some chain is in. From random states, all chains may well fall
//! into a wide mode and miss a narrow one that holds more of the probability. So where it is cheap,
//! a short replica exchange goes first, and chains start from the most unlike states that it found.

use isoweight_kernels::State;
use isoweight_mcmc::{Stream, Target};

use super::ladder::{PILOT_LADDERS, Pilot};
use super::plan::sweep_cost;
use super::session::Setting;
use crate::RunError;

/// The costliest sweep, in visits to a variable, at which scouting takes a fraction of a second.
const MOST_SCOUTED_COST: f64 = 1500.0;
/// One chain in this many still starts at random, in case the scouts all went the same wrong way.
const CHAINS_PER_RANDOM_START: usize = 4;
/// Further chains take the same states again.
const MOST_SCOUTED_STARTS: usize = 64;

/// A state for each chain.
pub(super) fn choose(setting: &Setting) -> Result<Vec<State>, RunError> {
    let Setting { target, plan, .. } = *setting;
    let random = |purpose, index: usize| {
        target.initial_state(&mut Stream::new(setting.seed, purpose, index as u64))
    };
    let may_have_modes = target.beta() > 0.0 && !target.has_one_state();
    let is_cheap = sweep_cost(target.model()) <= MOST_SCOUTED_COST && plan.has_room_for_ladders();
    if !(may_have_modes && is_cheap) {
        return Ok((0..plan.chains)
            .map(|chain| random("start", chain))
            .collect());
    }

    let scouts = (0..PILOT_LADDERS).map(|scout| random("scout", scout));
    let visited = Pilot::run(setting, scouts.collect(), "scouting")?.visited;
    let scouted = plan.chains - plan.chains / CHAINS_PER_RANDOM_START;
    let found = far_apart(&visited, scouted.min(MOST_SCOUTED_STARTS));
    let mut starts = Vec::new();
    for packed in found.into_iter().cycle().take(scouted) {
        let bit = |i: usize| packed[i / 8] >> (i % 8) & 1;
        let bits: Vec<u8> = (0..target.model().variables()).map(bit).collect();
        starts.push(target.state(bits)?);
    }
    starts.extend((scouted..plan.chains).map(|chain| random("start", chain)));
    Ok(starts)
}

/// Picks `count` states, each the farthest from all that were picked before it. So a mode is picked
/// however seldom it was visited, and before any other mode is picked twice.
fn far_apart(states: &[Vec<u8>], count: usize) -> Vec<&[u8]> {
    let mut to_nearest = vec![u32::MAX; states.len()];
    let mut picked = Vec::new();
    while picked.len() < count
        && let Some(farthest) = (0..states.len()).max_by_key(|&state| to_nearest[state])
    {
        for (nearest, state) in to_nearest.iter_mut().zip(states) {
            *nearest = distance(state, &states[farthest]).min(*nearest);
        }
        picked.push(states[farthest].as_slice());
    }
    picked
}

fn distance(a: &[u8], b: &[u8]) -> u32 {
    a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones()).sum()
}
