//! The JSON of dimod's `BinaryQuadraticModel.to_serializable`.

use std::io::{self, BufReader, Write};

use isoweight_model::{Label, Model, Vartype};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::content::{Body, Content, Term};
use super::counts::check_promise;
use crate::error::{Fault, Parsed, bail, excerpt, fault};
use crate::text::Input;

const TYPE: &str = "BinaryQuadraticModel";
const SCHEMA: &str = "3.0.0";

/// The fields have dimod's names. Interaction `k` joins the variables at the positions
/// `quadratic_head[k]` and `quadratic_tail[k]`, with the value `quadratic_biases[k]`.
#[derive(Serialize, Deserialize)]
struct Document {
    r#type: String,
    version: Version,
    num_variables: usize,
    num_interactions: usize,
    variable_labels: Vec<Label>,
    variable_type: String,
    offset: f64,
    linear_biases: Vec<f64>,
    quadratic_biases: Vec<f64>,
    quadratic_head: Vec<usize>,
    quadratic_tail: Vec<usize>,
    /// What dimod's reader wants besides.
    #[serde(flatten, skip_deserializing)]
    rest: serde_json::Value,
}

#[derive(Serialize, Deserialize)]
struct Version {
    bqm_schema: String,
}

/// dimod's name for a vartype.
pub(super) fn vartype_name(vartype: Vartype) -> &'static str {
    if vartype == Vartype::Spin {
        "SPIN"
    } else {
        "BINARY"
    }
}

pub(super) fn vartype_named(name: &str) -> Option<Vartype> {
    [Vartype::Spin, Vartype::Binary]
        .into_iter()
        .find(|&vartype| vartype_name(vartype) == name)
}

pub(super) fn read(text: Input) -> Parsed<Content> {
    let document: Document = serde_json::from_reader(BufReader::new(text)).map_err(json_fault)?;
    document.check_kind()?;
    let Some(vartype) = vartype_named(&document.variable_type) else {
        let name = excerpt(&document.variable_type);
        bail!(
            Unsupported,
            None,
            "the vartype is {name}; it must be SPIN or BINARY"
        );
    };
    document.check_lengths()?;

    let body = Body::Terms(document.terms()?);
    Ok(Content {
        vartype: Some(vartype),
        offset: document.offset,
        labels: Some(document.variable_labels),
        ..Content::new(document.num_variables, body, Vec::new())
    })
}

fn json_fault(error: serde_json::Error) -> Fault {
    if error.is_io() {
        return Fault::from(io::Error::from(error));
    }
    fault!(
        Malformed,
        error.line(),
        "not the JSON of a dimod {TYPE}: {error}"
    )
}

impl Document {
    fn check_kind(&self) -> Parsed<()> {
        // dimod names the subclass, such as `Float32BQM` or `DictBQM`.
        if self.r#type != TYPE && !self.r#type.ends_with("BQM") {
            let found = excerpt(&self.r#type);
            bail!(Unsupported, None, "the type is {found}, not {TYPE}");
        }
        if !self.version.bqm_schema.starts_with("3.") {
            let found = excerpt(&self.version.bqm_schema);
            bail!(
                Unsupported,
                None,
                "the schema is {found}, not 3; save it again with a current dimod"
            );
        }
        Ok(())
    }

    fn check_lengths(&self) -> Parsed<()> {
        check_promise(
            "linear biases",
            self.num_variables,
            self.linear_biases.len(),
        )?;
        let check_interactions =
            |found| check_promise("interactions", self.num_interactions, found);
        check_interactions(self.quadratic_biases.len())?;
        check_interactions(self.quadratic_head.len())?;
        check_interactions(self.quadratic_tail.len())
    }

    /// The interactions and then the linear terms. The lengths must have been checked.
    fn terms(&self) -> Parsed<Vec<Term>> {
        let mut terms = Vec::with_capacity(self.num_interactions + self.num_variables);
        for k in 0..self.num_interactions {
            let term = Term {
                i: self.quadratic_head[k],
                j: self.quadratic_tail[k],
                value: self.quadratic_biases[k],
            };
            // dimod has no such interactions, and here one would pass for a linear term.
            if term.is_diagonal() {
                bail!(Malformed, None, "an interaction joins a variable to itself");
            }
            terms.push(term);
        }
        for (i, &value) in self.linear_biases.iter().enumerate() {
            terms.push(Term { i, j: i, value });
        }
        Ok(terms)
    }
}

/// Writes a model as JSON for dimod's `BinaryQuadraticModel.from_serializable`. Nothing is lost.
///
/// # Errors
/// If the writer fails.
pub fn write_dimod(model: &Model, writer: impl Write) -> io::Result<()> {
    let (quadratic_head, quadratic_tail, quadratic_biases) = model.couplings().collect();
    let document = Document {
        r#type: TYPE.to_owned(),
        version: Version {
            bqm_schema: SCHEMA.to_owned(),
        },
        num_variables: model.variables(),
        num_interactions: model.coupling_count(),
        variable_labels: model.labels().collect(),
        variable_type: vartype_name(model.vartype()).to_owned(),
        offset: model.offset(),
        linear_biases: model.linear().to_vec(),
        quadratic_biases,
        quadratic_head,
        quadratic_tail,
        rest: json!({
            "use_bytes": false,
            "index_type": "int32",
            "bias_type": "float64",
            "info": {},
        }),
    };
    let mut writer = io::BufWriter::new(writer);
    serde_json::to_writer(&mut writer, &document)?;
    writer.flush()
}
