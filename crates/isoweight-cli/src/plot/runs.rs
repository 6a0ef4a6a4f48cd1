//! The pictures of `sample --plot` and `solve --plot`.

use std::path::Path;

use anyhow::Result;
use isoweight::kernels::State;
use isoweight::mcmc::Run;
use isoweight::mcmc::diagnostics::Share;

use super::{Chart, Look, Series, write_charts};

/// The palette's colours in an order that sets neighbours well apart. More chains would be a blur.
const CHAIN_COLOURS: [usize; 6] = [0, 2, 3, 4, 6, 1];
const BLACK: usize = 5;
/// About as many as there are pixels across.
const MOST_POINTS: usize = 400;
/// Each chain's shares are shown up to this many variables, and beyond that only the mean.
const MOST_VARIABLES_BY_CHAIN: usize = 1000;
const MOST_VARIABLES: usize = 4000;

/// The chains' energies, and how often each variable was 1.
pub(crate) fn write_run(path: &Path, run: &Run<State>) -> Result<()> {
    write_charts(path, &[traces(run), shares(&run.shares())], 2)
}

fn traces(run: &Run<State>) -> Chart {
    let energies = run.energies();
    let trace = |(chain, (energies, colour)): (usize, (&&[f64], usize))| {
        let draws_apart = run.draws() as f64 / energies.len() as f64;
        let shown = energies
            .iter()
            .enumerate()
            .step_by(energies.len().div_ceil(MOST_POINTS).max(1));
        Series {
            name: format!("chain {chain}"),
            colour,
            look: Look::Thin,
            points: shown
                .map(|(index, &energy)| (index as f64 * draws_apart, energy, 0.0))
                .collect(),
        }
    };
    let title = match energies.len() {
        all if all > CHAIN_COLOURS.len() => {
            format!("Traces of {} of the {all} chains", CHAIN_COLOURS.len())
        }
        _ => "Traces".to_owned(),
    };
    Chart {
        title,
        axes: [("draw", false), ("energy", false)],
        series: energies
            .iter()
            .zip(CHAIN_COLOURS)
            .enumerate()
            .map(trace)
            .collect(),
    }
}

fn shares(shares: &[Share]) -> Chart {
    let shown = || {
        shares
            .iter()
            .step_by(shares.len().div_ceil(MOST_VARIABLES).max(1))
    };
    let dots = |colour, look, value: &dyn Fn(&Share) -> f64| Series {
        name: String::new(),
        colour,
        look,
        points: shown()
            .map(|share| (share.variable as f64, value(share), 0.0))
            .collect(),
    };
    let mut series = Vec::new();
    if let Some(first) = shares
        .first()
        .filter(|_| shares.len() <= MOST_VARIABLES_BY_CHAIN)
    {
        for (chain, colour) in (0..first.by_chain.len()).zip(CHAIN_COLOURS) {
            series.push(dots(colour, Look::Faint, &|share| share.by_chain[chain]));
        }
    }
    series.push(dots(BLACK, Look::Dots, &Share::mean));
    let title = if shares.is_empty() {
        "Too few draws for shares"
    } else {
        "Shares (black: all chains)"
    };
    Chart {
        title: title.to_owned(),
        axes: [
            ("variable's position", false),
            ("share of draws in which it is 1", false),
        ],
        series,
    }
}

/// The best objective against time, from the seconds at which it improved and its values there.
pub(crate) fn write_progress(path: &Path, history: &[(f64, f64)], seconds: f64) -> Result<()> {
    let best = history.last().map_or(0.0, |&(_, objective)| objective);
    let ends = history
        .iter()
        .skip(1)
        .map(|&(time, _)| time)
        .chain([seconds]);
    let stair = |(&(start, objective), end)| [(start, objective, 0.0), (end, objective, 0.0)];
    let stairs: Vec<_> = history.iter().zip(ends).flat_map(stair).collect();
    // The first gains dwarf the last ones, which only a logarithmic scale shows.
    let gaps = stairs
        .iter()
        .map(|&(time, objective, _)| (time, (objective - best).abs(), 0.0));
    let gaps = gaps.filter(|&(_, gap, _)| gap > 0.0).collect();

    let chart = |title: &str, y_axis, points| Chart {
        title: title.to_owned(),
        axes: [("seconds", true), y_axis],
        series: vec![Series {
            name: String::new(),
            colour: 0,
            look: Look::Line,
            points,
        }],
    };
    let charts = [
        chart("The best so far", ("objective", false), stairs),
        chart(
            "Its distance from the final best",
            ("difference in objective", true),
            gaps,
        ),
    ];
    write_charts(path, &charts, 2)
}
