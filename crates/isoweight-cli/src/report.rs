use std::io::Write;
use std::process::ExitCode;

use serde::Serialize;
use serde_json::{Map, Value};

/// What a command found, for people and for scripts.
#[derive(Debug, Default)]
pub struct Report {
    text: String,
    fields: Map<String, Value>,
    warnings: Vec<String>,
}

impl Report {
    /// A field of both forms.
    #[must_use]
    pub fn show(self, key: &str, value: impl Serialize) -> Self {
        self.line(key, &value).json(key, &value)
    }

    /// A field of the readable form alone.
    #[must_use]
    pub fn line(self, key: &str, value: impl Serialize) -> Self {
        let value = serde_json::to_value(value).unwrap_or_default();
        self.text(format!("{:18} {}", key.replace('_', " "), readable(&value)))
    }

    /// A field of the JSON alone. A number that is not finite becomes `null`.
    #[must_use]
    pub fn json(mut self, key: &str, value: impl Serialize) -> Self {
        self.fields.insert(
            key.to_owned(),
            serde_json::to_value(value).unwrap_or_default(),
        );
        self
    }

    /// Lines of the readable form alone.
    #[must_use]
    pub fn text(mut self, text: impl AsRef<str>) -> Self {
        self.text.extend([text.as_ref(), "\n"]);
        self
    }

    /// Adds warnings, which go to stderr and into the JSON.
    #[must_use]
    pub fn warn(mut self, warnings: impl IntoIterator<Item = impl ToString>) -> Self {
        self.warnings
            .extend(warnings.into_iter().map(|warning| warning.to_string()));
        self
    }

    fn print(mut self, json: bool) -> std::io::Result<()> {
        self.warnings
            .iter()
            .for_each(|warning| eprintln!("warning: {warning}"));
        self.fields
            .insert("warnings".to_owned(), self.warnings.into());
        let output = if json {
            format!("{}\n", Value::from(self.fields))
        } else {
            self.text
        };
        std::io::stdout().write_all(output.as_bytes())
    }
}

fn readable(value: &Value) -> String {
    const LONGEST_LIST: usize = 60;
    match value {
        Value::Null => "-".to_owned(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => nine_digits(number.as_f64().unwrap_or(0.0)),
        Value::Array(items) => {
            let mut shown: Vec<String> = items.iter().take(LONGEST_LIST).map(readable).collect();
            if items.len() > LONGEST_LIST {
                shown.push(format!("… ({} in all; --json lists them)", items.len()));
            }
            shown.join(", ")
        }
        other => other.to_string(),
    }
}

/// A number to nine significant digits, with an exponent only if it is very large or small.
fn nine_digits(number: f64) -> String {
    let rounded: f64 = format!("{number:.8e}").parse().unwrap_or(0.0);
    if rounded == 0.0 || (1e-4..1e12).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// A Markdown table with its columns lined up.
pub fn table(header: &[&str], body: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut rows: Vec<Vec<String>> = vec![header.iter().map(|&name| name.to_owned()).collect()];
    rows.extend(body);
    let width_of = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<usize> = (0..header.len()).filter_map(width_of).collect();
    let rule = widths.iter().map(|&width| "-".repeat(width)).collect();
    rows.insert(1, rule);

    let mut text = String::new();
    for row in &rows {
        for (cell, width) in row.iter().zip(&widths) {
            text += &format!("| {cell:width$} ");
        }
        text += "|\n";
    }
    text
}

/// Prints the report, or the error with exit status 1.
pub fn finish(json: bool, outcome: anyhow::Result<Report>) -> ExitCode {
    match outcome.and_then(|report| Ok(report.print(json)?)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
