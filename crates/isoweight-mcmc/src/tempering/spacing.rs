//! Where to put the temperatures of a ladder.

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

/// New temperatures, with the same ends, at which all pairs should refuse equally often.
///
/// The refusal rates, summed from the hot end, are a rising function of β that hardly depends on
/// where the rungs are: the communication barrier of Syed and others. It is interpolated linearly
/// between the old rungs, and the new ones are put at equal steps of it.
pub(super) fn respace(betas: &[f64], exchange_rates: &[f64]) -> Vec<f64> {
    let refusals: Vec<f64> = exchange_rates
        .iter()
        .map(|rate| ONE_AND_A_LITTLE - rate)
        .collect();
    let pairs = refusals.len();
    let share = refusals.iter().sum::<f64>() / pairs as f64;

    let mut spaced = vec![betas[0]];
    // The old pair that holds the next new rung, and the barrier at that pair's hot end.
    let mut pair = 0;
    let mut barrier = 0.0;
    for rung in 1..pairs {
        let wanted = share * rung as f64;
        while barrier + refusals[pair] < wanted {
            barrier += refusals[pair];
            pair += 1;
        }
        let width = betas[pair + 1] - betas[pair];
        spaced.push(betas[pair] + width * (wanted - barrier) / refusals[pair]);
    }
    spaced.push(betas[pairs]);
    spaced
}
