//! Where to put the temperatures of a ladder.

use std::ops::Range;

/// Both ends, and two rungs to place between them.
pub(super) const FEWEST_RUNGS: usize = 4;
/// Syed and others find that round trips are cheapest when half of all trades are refused. A
/// little less leaves room for a pair that was measured too kindly.
const WANTED_REFUSAL: f64 = 0.4;
/// Added to each pair's refusal rate, by taking its exchange rate from a little more than 1. Then
/// a pair that never refuses still has some width.
const ONE_AND_A_LITTLE: f64 = 1.001;

/// A first guess at `replicas` inverse temperatures from 0 to `beta`, closer at the hot end.
pub(super) fn first_guess(beta: f64, replicas: usize) -> Vec<f64> {
    let height = |rung: usize| rung as f64 / (replicas - 1) as f64;
    (0..replicas)
        .map(|rung| beta * height(rung).powi(2))
        .collect()
}

/// `rungs` inverse temperatures from 0 to `beta`. Those between are at equal ratios, from the
/// start of the `active` range to short of its end or of `beta`.
pub(super) fn geometric(beta: f64, active: Range<f64>, rungs: usize) -> Vec<f64> {
    let coldest = active.end.min(beta);
    let hottest = active.start.min(coldest / 2.0);
    let between = rungs - 2;
    // Written as a weighted geometric mean, it needs no division by an end that may be 0.
    let at = |rung: usize| {
        let height = rung as f64 / between as f64;
        hottest.powf(1.0 - height) * coldest.powf(height)
    };
    let inner = (0..between).map(at);
    [0.0].into_iter().chain(inner).chain([beta]).collect()
}

/// New temperatures, with the same ends, at which all pairs should refuse equally often.
///
/// The refusal rates, summed from the hot end, are a rising function of β that hardly depends on
/// where the rungs are: the communication barrier of Syed and others. It is interpolated linearly
/// between the old rungs, and the new ones are put at equal steps of it.
pub(super) fn respace(betas: &[f64], exchange_rates: &[f64]) -> Vec<f64> {
    let linear = |hot: f64, cold: f64, part: f64, whole: f64| hot + (cold - hot) * part / whole;
    spread(betas, &refusals(exchange_rates), betas.len(), linear)
}

/// The same, with as many rungs as the barrier calls for, up to `most_rungs`.
///
/// It interpolates in temperature rather than in β. Once the law has frozen, a larger β adds
/// nothing to the barrier, so in a wide pair nearly all of it lies at the hot end.
pub(super) fn resize(betas: &[f64], exchange_rates: &[f64], most_rungs: usize) -> Vec<f64> {
    let refusals = refusals(exchange_rates);
    let pairs = (refusals.iter().sum::<f64>() / WANTED_REFUSAL).ceil() as usize;
    let rungs = (pairs + 1).min(most_rungs).max(FEWEST_RUNGS);
    let in_temperature = |hot: f64, cold: f64, part: f64, whole: f64| {
        let fraction = part / whole;
        if hot == 0.0 {
            return cold * fraction;
        }
        (hot / (1.0 - fraction + fraction * hot / cold)).min(cold)
    };
    spread(betas, &refusals, rungs, in_temperature)
}

fn refusals(exchange_rates: &[f64]) -> Vec<f64> {
    let refusal = |rate| ONE_AND_A_LITTLE - rate;
    exchange_rates.iter().map(refusal).collect()
}

/// Puts `rungs` at equal steps of the barrier. `interpolate(hot, cold, part, whole)` is the β
/// between two old rungs at which `part` of their `whole` barrier has been passed.
fn spread(
    betas: &[f64],
    refusals: &[f64],
    rungs: usize,
    interpolate: impl Fn(f64, f64, f64, f64) -> f64,
) -> Vec<f64> {
    let share = refusals.iter().sum::<f64>() / (rungs - 1) as f64;

    let mut spaced = vec![betas[0]];
    // The old pair that holds the next new rung, and the barrier at that pair's hot end.
    let mut pair = 0;
    let mut barrier = 0.0;
    for rung in 1..rungs - 1 {
        let wanted = share * rung as f64;
        while barrier + refusals[pair] < wanted {
            barrier += refusals[pair];
            pair += 1;
        }
        let part = wanted - barrier;
        spaced.push(interpolate(
            betas[pair],
            betas[pair + 1],
            part,
            refusals[pair],
        ));
    }
    spaced.push(betas[refusals.len()]);
    spaced
}
