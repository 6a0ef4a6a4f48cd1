//! The tables, plots and CSV of one experiment. Intervals are 95 %, over the graphs.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use isoweight::mcmc::diagnostics::Interval;
use isoweight::run::KernelName;
use isoweight::store::AtomicFile;
use isoweight_cli::plot::{Chart, Look, Series, write_charts};
use isoweight_cli::{Report, table};
use serde_json::json;

use crate::cases::{Case, Experiment, Measured};

/// A quantity of a measurement, given Kawasaki's on the same graph.
type Quantity = fn(&Measured, &Measured) -> f64;

const RATE: Quantity = |own, _| own.mixing.rate;
const PER_STEP: Quantity = |own, base| own.mixing.rate / base.mixing.rate;
const PER_SECOND: Quantity =
    |own, base| own.mixing.rate_per_second() / base.mixing.rate_per_second();
const DRAWS: Quantity = |own, base| own.mixing.draws_per_second() / base.mixing.draws_per_second();
const NANOSECONDS: Quantity = |own, _| 1e9 * own.mixing.seconds_per_step;
const PREPARATION: Quantity = |own, _| own.prepare_seconds;
const COLUMNS: [(&str, &str, Quantity); 5] = [
    ("gain per step", "gain_per_step", PER_STEP),
    ("gain per second", "gain_per_second", PER_SECOND),
    ("gain in draws a second", "gain_in_draws_per_second", DRAWS),
    ("ns a step", "nanoseconds_per_step", NANOSECONDS),
    ("preparation, s", "prepare_seconds", PREPARATION),
];

pub fn add(
    report: Report,
    experiment: Experiment,
    cases: &[Case],
    results: &BTreeMap<Case, Measured>,
    folder: &Path,
) -> anyhow::Result<Report> {
    let (name, axis) = (
        format!("{experiment:?}").to_lowercase(),
        experiment.axis(&cases[0]).0,
    );
    let kernels: BTreeSet<KernelName> = cases.iter().map(|case| case.kernel).collect();
    let mut places: Vec<f64> = cases.iter().map(|case| experiment.axis(case).1).collect();
    places.dedup();
    let at = |place: Option<f64>| {
        cases
            .iter()
            .filter(move |case| place.is_none_or(|place| experiment.axis(case).1 == place))
    };
    let summary = |kernel, place, quantity: Quantity| {
        let baseline = |case: &Case| &results[&case.with_kernel(KernelName::Kawasaki)];
        Interval::of(
            at(place)
                .filter(|case| case.kernel == kernel)
                .map(|case| quantity(&results[case], baseline(case))),
        )
    };

    let chart = |title: &str, label, quantity| {
        let point = |kernel, &place: &f64| {
            (
                place,
                summary(kernel, Some(place), quantity).mean,
                summary(kernel, Some(place), quantity).half_width,
            )
        };
        let series = |&kernel: &KernelName| Series {
            name: kernel.to_string(),
            colour: kernel as usize,
            look: Look::Points,
            points: places.iter().map(|place| point(kernel, place)).collect(),
        };
        Chart {
            title: title.to_owned(),
            axes: [(axis, axis == "N"), (label, true)],
            series: kernels.iter().map(series).collect(),
        }
    };
    let charts = [
        chart("Per step", "decay rate τ", RATE),
        chart(
            "Per second",
            "decay rate over global Kawasaki's",
            PER_SECOND,
        ),
    ];
    write_charts(&folder.join(format!("{name}.svg")), &charts, 2)?;
    let decays = |&place: &f64| {
        let curves = at(Some(place)).filter(|case| case.graph == 0).map(|case| {
            (
                case.kernel.to_string(),
                case.kernel as usize,
                &results[case].mixing,
            )
        });
        Chart::of_decays(format!("{axis} = {place}"), curves)
    };
    write_charts(
        &folder.join(format!("{name}-curves.svg")),
        &places.iter().map(decays).collect::<Vec<_>>(),
        places.len().min(2),
    )?;

    let mut csv = "kernel,n,beta,block_size,graph,rate,amplitude,steps_per_draw,seconds_per_step,acceptance,prepare_seconds\n".to_owned();
    for case in cases {
        let Measured {
            mixing: m,
            prepare_seconds,
        } = &results[case];
        let numbers = [
            m.rate,
            m.amplitude,
            m.steps_per_draw,
            m.seconds_per_step,
            m.acceptance,
            *prepare_seconds,
        ]
        .map(|number| number.to_string());
        csv += &format!(
            "{},{},{},{},{},{}\n",
            case.kernel,
            case.n,
            case.beta(),
            case.block_size,
            case.graph,
            numbers.join(",")
        );
    }
    AtomicFile::write_whole(folder.join(format!("{name}.csv")), csv)?;

    let (mut rows, mut entries) = (Vec::new(), Vec::new());
    let pooled = (axis == "N" && places.len() > 1).then_some(None);
    for (&kernel, place) in kernels.iter().flat_map(|kernel| {
        places
            .iter()
            .copied()
            .map(Some)
            .chain(pooled)
            .map(move |place| (kernel, place))
    }) {
        let mut entry = json!({"kernel": kernel.to_string(), axis: place});
        let mut row = vec![
            kernel.to_string(),
            place.map_or("all".to_owned(), |place| place.to_string()),
        ];
        for (_, key, quantity) in COLUMNS {
            let interval = summary(kernel, place, quantity);
            entry[key] = json!({"mean": interval.mean, "half_width": interval.half_width});
            row.push(interval.to_string());
        }
        rows.push(row);
        entries.push(entry);
    }
    let header: Vec<&str> = ["kernel", axis]
        .into_iter()
        .chain(COLUMNS.map(|column| column.0))
        .collect();
    Ok(report
        .text(format!("{name}: gains are over global Kawasaki\n"))
        .text(table(&header, rows))
        .json(&name, entries))
}
