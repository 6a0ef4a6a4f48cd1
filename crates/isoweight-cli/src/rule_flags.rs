use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use isoweight::formats::NamedRules;
use isoweight::model::{Count, ModelError};
use isoweight::prelude::*;
use serde_json::{Map, Value};

use crate::Report;

/// The flags for groups and fixed variables.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub(crate) struct RuleFlags {
    /// A table with the columns `variable` and `group`
    #[arg(long, value_name = "FILE.csv")]
    groups: Option<PathBuf>,
    /// The ones in a group, as K or LOW..HIGH; `*` is every other group. Repeats
    #[arg(long, value_name = "GROUP=K", value_parser = group_and_count, allow_hyphen_values = true)]
    count: Vec<(String, Count)>,
    /// Hold a variable at 0 or 1. Repeats
    #[arg(long, value_name = "LABEL=0|1", value_parser = label_and_bit, allow_hyphen_values = true)]
    fix: Vec<(String, bool)>,
}

impl RuleFlags {
    pub(crate) fn rules(&self) -> NamedRules {
        let mut rules = NamedRules::new();
        if let Some(path) = &self.groups {
            rules = rules.groups_file(path);
        }
        for (group, count) in &self.count {
            rules = rules.count(group, *count);
        }
        for (label, is_one) in &self.fix {
            rules = rules.fix(label, *is_one);
        }
        rules
    }

    pub(crate) fn groups_file(&self) -> Option<&Path> {
        self.groups.as_deref()
    }

    pub(crate) fn has_counts(&self) -> bool {
        !self.count.is_empty()
    }
}

pub(crate) fn count_or_range(text: &str) -> Result<Count, ModelError> {
    crate::counts::range_in_digits(text).parse()
}

/// The last `=` is the one that counts, since a name may hold others.
fn group_and_count(text: &str) -> Result<(String, Count)> {
    let (group, count) = text
        .rsplit_once('=')
        .context("expected GROUP=K or GROUP=LOW..HIGH")?;
    Ok((group.to_owned(), count_or_range(count)?))
}

fn label_and_bit(text: &str) -> Result<(String, bool)> {
    match text.rsplit_once('=') {
        Some((label, "0")) => Ok((label.to_owned(), false)),
        Some((label, "1")) => Ok((label.to_owned(), true)),
        _ => bail!("expected LABEL=0 or LABEL=1"),
    }
}

/// Adds the ones that a state has in each group, if the problem is more than one K.
pub(crate) fn show_counts(report: Report, problem: &ConstrainedModel, bits: &[u8]) -> Report {
    if problem.layout().is_none() {
        return report;
    }
    let groups = problem.constraints().groups().iter();
    let counts = groups.map(|group| (group.name.clone(), group.ones_in(bits)));
    let in_words: Vec<String> = counts
        .clone()
        .map(|(name, ones)| format!("{name} = {ones}"))
        .collect();
    let by_name: Map<String, Value> = counts.map(|(name, ones)| (name, ones.into())).collect();
    report
        .show("constraints", problem.constraints().to_string())
        // A line of words for people, and then an object in its place for scripts.
        .show("counts", in_words)
        .json("counts", by_name)
}
