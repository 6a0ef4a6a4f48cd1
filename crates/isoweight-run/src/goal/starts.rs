//! Where the chains start.
//!
//! R-hat can only show a mode that some chain is in. From random states, all chains may well fall
//! into a wide mode and miss a narrow one that holds more of the probability. So where it is cheap,
//! scouts go first, and chains start from the most unlike states that they found. A short replica
//! exchange finds the modes that are reached by slow cooling, and many quenches find those that
//! cooling passes by.

use isoweight_kernels::State;
use isoweight_mcmc::{Sampler, Stream, Target};

use super::jumps::unpack;
use super::ladder::{PILOT_LADDERS, Pilot, plain_sweep};
use super::plan::sweep_cost;
use super::setting::Setting;
use crate::RunError;
use crate::held::Draw;

/// The costliest sweep, in visits to a variable, at which scouting takes a fraction of a second.
const MOST_SCOUTED_COST: f64 = 1500.0;
/// A quench is this many sweeps at the target's β, from a random state.
const QUENCH_SWEEPS: u64 = 16;
/// There are as many as take this many visits, up to a limit.
const QUENCH_VISITS: f64 = 5e6;
const MOST_QUENCHES: usize = 4096;
/// One chain in this many still starts at random, in case the scouts all went the same wrong way.
const CHAINS_PER_RANDOM_START: usize = 4;
/// One in this many starts from the lowest state found, which is where a narrow mode would be. A
/// single chain might leave it at once by chance, and hide how long such visits last.
const CHAINS_PER_LOWEST_START: usize = 4;
/// Further chains take the same states again.
const MOST_SCOUTED_STARTS: usize = 64;

/// A state for each chain.
pub(super) fn choose(setting: &Setting) -> Result<Vec<State>, RunError> {
    let Setting { target, plan, .. } = *setting;
    let random = |purpose, index: usize| {
        target.initial_state(&mut Stream::new(setting.seed, purpose, index as u64))
    };
    let mut starts = Vec::new();
    if is_worth_scouting(setting) {
        let scouts = (0..PILOT_LADDERS).map(|scout| random("scout", scout));
        let mut found = Pilot::run(setting, scouts.collect(), "scouting")?.visited;
        // A quench that ends above all of these is in a trap, and not in a narrow mode.
        let highest = found.iter().map(|draw| draw.1).fold(f64::MIN, f64::max);
        let ceiling = highest + target.energy_resolution();
        found.extend(quench(setting)?.into_iter().filter(|end| end.1 <= ceiling));

        let scouted = plan.chains - plan.chains / CHAINS_PER_RANDOM_START;
        let picked = far_apart(found, scouted.min(MOST_SCOUTED_STARTS));
        let copies = (plan.chains / CHAINS_PER_LOWEST_START).saturating_sub(1);
        let lowest_again = picked.iter().take(1).cycle().take(copies);
        for packed in lowest_again.chain(picked.iter().cycle()).take(scouted) {
            starts.push(unpack(target, packed)?);
        }
    }
    starts.extend((starts.len()..plan.chains).map(|chain| random("start", chain)));
    Ok(starts)
}

fn is_worth_scouting(setting: &Setting) -> bool {
    let Setting { target, plan, .. } = *setting;
    let may_have_modes = target.beta() > 0.0 && !target.has_one_state();
    let is_cheap = sweep_cost(target.model()) <= MOST_SCOUTED_COST;
    may_have_modes && is_cheap && plan.has_room_for_ladders()
}

/// Where each of many quenches ends. There are none on a large model.
pub(super) fn quench(setting: &Setting) -> Result<Vec<Draw>, RunError> {
    if !is_worth_scouting(setting) {
        return Ok(Vec::new());
    }
    let target = setting.target;
    let affordable = QUENCH_VISITS / (QUENCH_SWEEPS as f64 * sweep_cost(target.model()));
    let sampler = Sampler::new()
        .chains(MOST_QUENCHES.min(affordable as usize))
        .burn_in(QUENCH_SWEEPS - 1)
        .steps(1)
        .seed(setting.seed_for("quench", 0))
        .control(setting.quiet_control());
    let (_, ends) = sampler.collect(target, &plain_sweep(target), |state| setting.read(state))?;
    setting.watch.check()?;
    Ok(ends.concat())
}

/// Picks `count` states, each the farthest from all that were picked before it, or the lowest of
/// those that are equally far. So the lowest comes first, and it hardly matters how seldom a mode
/// was visited.
fn far_apart(mut found: Vec<Draw>, count: usize) -> Vec<Vec<u8>> {
    // Among equals, `max_by_key` takes the last.
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut to_nearest = vec![u32::MAX; found.len()];
    let mut picked = Vec::new();
    while picked.len() < count
        && let Some(farthest) = (0..found.len()).max_by_key(|&index| to_nearest[index])
    {
        let pick = &found[farthest].0;
        for (nearest, (packed, _)) in to_nearest.iter_mut().zip(&found) {
            *nearest = distance(packed, pick).min(*nearest);
        }
        picked.push(pick.clone());
    }
    picked
}

fn distance(a: &[u8], b: &[u8]) -> u32 {
    a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones()).sum()
}
