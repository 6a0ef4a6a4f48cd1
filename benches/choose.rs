//! Our side of `benches/run selection`. Unlike `select`, it chooses from all the rows that it is
//! given, as the peers do.

use std::time::Instant;

use anyhow::{Result, bail};
use isoweight::formats::TableReader;
use isoweight::select::{Binning, Information, Labelled, Selector, Task};
use serde_json::json;

/// As many as the selector has by default.
const BINS: usize = 5;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let words: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let (task, path, count) = match words[..] {
        ["classify", path, count] => (Task::Classify, path, count.parse()?),
        ["regress", path, count] => (Task::Regress, path, count.parse()?),
        _ => bail!("run this through benches/run"),
    };
    let table = TableReader::new().header(false).read(path)?;
    let dataset = Labelled::new(&table, table.columns.len() - 1, Some(task), &[])?.dataset;

    let start = Instant::now();
    let features = Selector::new(count).select(&dataset)?.features;
    let seconds = start.elapsed().as_secs_f64();
    let mrmr = Information::new(&dataset, Binning::Quantiles(BINS)).mrmr(count)?;
    let result = json!({ "features": features, "seconds": seconds, "mrmr": mrmr });
    println!("{result}");
    Ok(())
}
