//! The JSON of dimod's `BinaryQuadraticModel.to_serializable`.

use std::io::{self, BufReader, Write};

use isoweight_model::{Label, Model, Vartype};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::content::{Body, Content};
use super::counted;
use crate::error::{Parsed, ensure, excerpt, fault};
use crate::text::Input;

const TYPE: &str = "BinaryQuadraticModel";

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

pub(super) fn vartype_name(vartype: Vartype) -> &'static str {
    if vartype == Vartype::Spin {
        "SPIN"
    } else {
        "BINARY"
    }
}

pub(super) fn read(text: Input) -> Parsed<Content> {
    let file: Document =
        serde_json::from_reader(BufReader::new(text)).map_err(|error| match error.is_io() {
            true => io::Error::from(error).into(),
            false => fault!(
                Malformed,
                error.line(),
                "not the JSON of a dimod {TYPE}: {error}"
            ),
        })?;
    ensure!(
        file.r#type == TYPE,
        Unsupported,
        None,
        "the type is {}, not {TYPE}",
        excerpt(&file.r#type)
    );
    let schema = &file.version.bqm_schema;
    ensure!(
        schema.starts_with("3."),
        Unsupported,
        None,
        "the schema is {}, not 3; save it again with a current dimod",
        excerpt(schema)
    );
    let vartype = [Vartype::Spin, Vartype::Binary]
        .into_iter()
        .find(|&vartype| vartype_name(vartype) == file.variable_type);
    ensure!(
        vartype.is_some(),
        Unsupported,
        None,
        "the vartype is {}; it must be SPIN or BINARY",
        excerpt(&file.variable_type)
    );
    counted(
        "linear biases",
        file.num_variables,
        file.linear_biases.len(),
    )?;
    for found in [
        file.quadratic_biases.len(),
        file.quadratic_head.len(),
        file.quadratic_tail.len(),
    ] {
        counted("interactions", file.num_interactions, found)?;
    }
    let pairs = file
        .quadratic_head
        .into_iter()
        .zip(file.quadratic_tail)
        .zip(file.quadratic_biases);
    let mut terms: Vec<_> = pairs.map(|((i, j), value)| (i, j, value)).collect();
    ensure!(
        terms.iter().all(|term| term.0 != term.1),
        Malformed,
        None,
        "an interaction joins a variable to itself"
    );
    terms.extend(
        file.linear_biases
            .into_iter()
            .enumerate()
            .map(|(i, value)| (i, i, value)),
    );
    let content = Content::new(file.num_variables, Body::Terms(terms), Vec::new());
    Ok(Content {
        vartype,
        offset: file.offset,
        labels: Some(file.variable_labels),
        ..content
    })
}

/// Writes a model as JSON for dimod's `BinaryQuadraticModel.from_serializable`. Nothing is lost.
pub fn write_dimod(model: &Model, writer: impl Write) -> io::Result<()> {
    let (quadratic_head, quadratic_tail, quadratic_biases) = model.couplings().collect();
    let document = Document {
        r#type: TYPE.to_owned(),
        version: Version {
            bqm_schema: "3.0.0".to_owned(),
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
        rest: json!({"use_bytes": false, "index_type": "int32", "bias_type": "float64", "info": {}}),
    };
    let mut writer = io::BufWriter::new(writer);
    serde_json::to_writer(&mut writer, &document)?;
    writer.flush()
}
