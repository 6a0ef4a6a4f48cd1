//! Constraints that call variables by their labels and groups by their names, as flags do.

mod groups_file;
mod labels;

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use isoweight_model::{ConstrainedModel, Constraints, Count, Model};
use labels::Labels;

use crate::error::{Fault, Parsed, bail, excerpt};
use crate::text::from_path;
use crate::{Format, FormatError};

/// As a group's name, this stands for each group of the file of groups that has no count of its own.
const EVERY_GROUP: &str = "*";
/// A message names at most this many groups.
const MAX_NAMED: usize = 8;

/// A problem, and what its reader had to say.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Posed {
    /// The model with its constraints and its sense.
    pub problem: ConstrainedModel,
    /// The format that it was read as, if it was read from a file.
    pub format: Option<Format>,
    /// What was skipped or overridden, or may surprise.
    pub warnings: Vec<String>,
}

/// Rules by name, for a [`ModelReader`](crate::ModelReader) or a model that you have. Errors name
/// each by its usual flag, such as `--count`.
///
/// ```
/// use isoweight_formats::{ModelReader, NamedRules};
///
/// let text = "Minimize\n a + 2 b + 3 c\nSubject To\n pick: a + b + c = 1\nBinary\n a b c\nEnd\n";
/// let rules = NamedRules::new().count("pick", 2).fix("c", true);
/// let posed = ModelReader::new().rules(rules).read_problem_from(text.as_bytes(), "example")?;
/// assert_eq!(posed.problem.enumerate()?.energies(), [4.0, 5.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct NamedRules {
    total: Option<Count>,
    groups_file: Option<PathBuf>,
    /// Each with the labels of its members.
    groups: Vec<(String, Vec<String>)>,
    counts: Vec<(String, Count)>,
    fixed: Vec<(String, bool)>,
}

/// A group on its way to having a count.
struct Draft {
    name: String,
    members: Vec<usize>,
    /// That of the model's own file; `None` if the group is from the file of groups.
    own_count: Option<Count>,
}

impl NamedRules {
    /// No rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of ones in all. It replaces any that the model has, with a warning.
    #[must_use]
    pub fn total(mut self, count: impl Into<Count>) -> Self {
        self.total = Some(count.into());
        self
    }

    /// Takes groups from a table with the columns `variable` and `group`. A variable that is in
    /// nested groups has a row for each.
    #[must_use]
    pub fn groups_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.groups_file = Some(path.into());
        self
    }

    /// Adds a group of the variables with these labels, as if that table listed it.
    #[must_use]
    pub fn group(
        mut self,
        name: impl Into<String>,
        labels: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        let labels = labels.into_iter().map(|label| label.to_string());
        self.groups.push((name.into(), labels.collect()));
        self
    }

    /// The count of a group of that table or, with a warning, of a row of an LP file. The name `*`
    /// stands for all the table's other groups.
    #[must_use]
    pub fn count(mut self, group: impl Into<String>, count: impl Into<Count>) -> Self {
        self.counts.push((group.into(), count.into()));
        self
    }

    /// Holds the variable with this label at 1 if `is_one`, or else at 0.
    #[must_use]
    pub fn fix(mut self, label: impl Into<String>, is_one: bool) -> Self {
        self.fixed.push((label.into(), is_one));
        self
    }

    /// Adds these rules to a model's `own`. `name` stands for the model in errors.
    ///
    /// # Errors
    /// If the file of groups cannot be read, if a label or a group is unknown, or if the rules
    /// overlap without nesting or cannot all be obeyed.
    pub fn pose(&self, model: &Model, own: Constraints, name: &str) -> Result<Posed, FormatError> {
        let labels = Labels::of(model);
        let listed = match &self.groups_file {
            Some(path) => from_path(path, |file| groups_file::read(file, &labels))?,
            None => groups_file::Listed::default(),
        };
        let posed = self.merge(model, &own, listed, &labels);
        posed.map_err(|fault| fault.in_file(name))
    }

    fn merge(
        &self,
        model: &Model,
        own: &Constraints,
        mut listed: groups_file::Listed,
        labels: &Labels,
    ) -> Parsed<Posed> {
        self.list_groups(&mut listed.groups, labels)?;
        let mut warnings = listed.warnings;
        let mut constraints = Constraints::new();
        if let Some(total) = self.total.or(own.total_count()) {
            constraints = constraints.total(total);
        }
        warnings.extend(
            own.total_count()
                .and_then(|total| self.replaced_total(total)),
        );

        let mut drafts = Vec::new();
        for group in own.groups() {
            if self.total.is_some() && group.members.len() == model.variables() {
                warnings.extend(self.replaced_total(group.count));
                continue;
            }
            drafts.push(Draft {
                name: group.name.clone(),
                members: group.members.clone(),
                own_count: Some(group.count),
            });
        }
        drafts.extend(listed.groups);
        constraints = self.add_groups(constraints, drafts, &mut warnings)?;

        for &(variable, is_one) in own.fixed() {
            constraints = constraints.fix(variable, is_one);
        }
        for (label, is_one) in &self.fixed {
            constraints = constraints.fix(labels.find(label, None)?, *is_one);
        }
        let problem = model.subject_to(constraints).map_err(Fault::from)?;
        Ok(Posed {
            problem,
            format: None,
            warnings,
        })
    }

    /// Adds the groups that were given one by one to those of the table.
    fn list_groups(&self, listed: &mut Vec<Draft>, labels: &Labels) -> Parsed<()> {
        let mut names: HashSet<String> = listed.iter().map(|draft| draft.name.clone()).collect();
        for (name, members) in &self.groups {
            if !names.insert(name.clone()) {
                bail!(Ambiguous, None, "two groups are named {}", excerpt(name));
            }
            let members = members.iter().map(|label| labels.find(label, None));
            listed.push(Draft {
                name: name.clone(),
                members: members.collect::<Parsed<_>>()?,
                own_count: None,
            });
        }
        Ok(())
    }

    /// The warning that the model's own total was replaced by another, if it was.
    fn replaced_total(&self, own: Count) -> Option<String> {
        let given = self.total.filter(|&given| given != own)?;
        Some(format!(
            "--k {} overrides the file's K = {}",
            as_flag(given),
            as_flag(own)
        ))
    }

    fn add_groups(
        &self,
        mut constraints: Constraints,
        drafts: Vec<Draft>,
        warnings: &mut Vec<String>,
    ) -> Parsed<Constraints> {
        let counts = self.counts_by_name(&drafts)?;
        let mut uncounted = Vec::new();
        for Draft {
            name,
            members,
            own_count,
        } in drafts
        {
            let given = counts.get(name.as_str()).copied();
            if let (Some(given), Some(own)) = (given, own_count)
                && given != own
            {
                let (name, given, own) = (excerpt(&name), as_flag(given), as_flag(own));
                warnings.push(format!(
                    "--count {given} overrides the file's {own} for {name}"
                ));
            }
            match given.or(own_count).or(counts.get(EVERY_GROUP).copied()) {
                Some(count) => constraints = constraints.group(name, members, count),
                None => uncounted.push(name),
            }
        }
        if !uncounted.is_empty() {
            let names = some_of(uncounted.iter());
            warnings.push(format!(
                "these groups have no --count, and so restrict nothing: {names}"
            ));
        }
        Ok(constraints)
    }

    /// Requires each count to be for one known group, and each group to have one count at most.
    fn counts_by_name(&self, drafts: &[Draft]) -> Parsed<HashMap<&str, Count>> {
        let mut is_own = HashMap::new();
        for draft in drafts {
            let comes_from_model = draft.own_count.is_some();
            if is_own.insert(draft.name.as_str(), comes_from_model) == Some(!comes_from_model) {
                let name = excerpt(&draft.name);
                bail!(
                    Ambiguous,
                    None,
                    "{name} names both a constraint of the model and a group of --groups"
                );
            }
        }
        let has_listed = self.groups_file.is_some() || !self.groups.is_empty();
        let mut counts = HashMap::new();
        for (name, count) in &self.counts {
            let is_for_all = name == EVERY_GROUP && has_listed;
            if !is_for_all && !is_own.contains_key(name.as_str()) {
                let known = match drafts {
                    [] => "give the groups with --groups".to_owned(),
                    _ => format!(
                        "the groups are {}",
                        some_of(drafts.iter().map(|draft| &draft.name))
                    ),
                };
                bail!(
                    Malformed,
                    None,
                    "--count is for {}, which is no group; {known}",
                    excerpt(name)
                );
            }
            if counts
                .insert(name.as_str(), *count)
                .is_some_and(|earlier| earlier != *count)
            {
                bail!(
                    Ambiguous,
                    None,
                    "--count gives {} two different counts",
                    excerpt(name)
                );
            }
        }
        Ok(counts)
    }
}

/// A count as a flag spells it.
fn as_flag(count: Count) -> String {
    match (count.exact(), count.high()) {
        (Some(ones), _) => ones.to_string(),
        (None, usize::MAX) => format!("{}..", count.low()),
        (None, high) => format!("{}..{high}", count.low()),
    }
}

fn some_of<'a>(names: impl ExactSizeIterator<Item = &'a String>) -> String {
    let unnamed = names.len().saturating_sub(MAX_NAMED);
    let named: Vec<String> = names.take(MAX_NAMED).map(|name| excerpt(name)).collect();
    match unnamed {
        0 => named.join(", "),
        _ => format!("{} and {unnamed} more", named.join(", ")),
    }
}
