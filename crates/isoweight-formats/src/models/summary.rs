//! What was read, in a form that lets a user see a misreading.

use std::fmt;

use isoweight_model::{Sense, Vartype};
use serde::Serialize;

use crate::Posed;

/// The facts of a problem that a wrong reading of its file would change.
///
/// ```
/// use isoweight_formats::ModelReader;
///
/// let text = "# vartype=SPIN\n0 1 -1\n1 2 2\n";
/// let posed = ModelReader::new().read_problem_from(text.as_bytes(), "chain")?;
/// assert_eq!(posed.summary().to_string(), "coo: 3 spin variables, 2 couplings, no constraint, minimised");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The name of the file's format; `None` if the model is from no file.
    pub format: Option<String>,
    /// N.
    pub variables: usize,
    /// `spin` or `binary`.
    pub vartype: &'static str,
    /// The pairs of variables with a term that is not zero.
    pub couplings: usize,
    /// The constraints in words; `None` if there are none.
    pub constraints: Option<String>,
    /// `minimised` or `maximised`.
    pub sense: &'static str,
}

impl Posed {
    /// What was read.
    pub fn summary(&self) -> Summary {
        let problem = &self.problem;
        let model = problem.model();
        let constraints = match problem.weight().filter(|_| problem.layout().is_none()) {
            Some(ones) => Some(format!("exactly {ones} ones")),
            None => (!problem.is_unconstrained()).then(|| problem.constraints().to_string()),
        };
        Summary {
            format: self.format.map(|format| format.to_string()),
            variables: model.variables(),
            vartype: if model.vartype() == Vartype::Spin {
                "spin"
            } else {
                "binary"
            },
            couplings: model.coupling_count(),
            constraints,
            sense: if problem.sense() == Sense::Maximise {
                "maximised"
            } else {
                "minimised"
            },
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            variables,
            vartype,
            couplings,
            sense,
            ..
        } = self;
        let format = self.format.as_deref().unwrap_or("no file");
        let constraints = self.constraints.as_deref().unwrap_or("no constraint");
        write!(
            f,
            "{format}: {variables} {vartype} variables, {couplings} couplings, {constraints}, {sense}"
        )
    }
}
