//! A square matrix Q as text, for the energy `vᵀQv`.
//!
//! The numbers may have a header above them, which labels the columns, and a label at the start
//! of each row. These are all the same matrix, the last as pandas writes it:
//!
//! ```text
//! bare      header    names        both           numbered
//!           a,b,c                  name,a,b,c     ,0,1,2
//! 1,2,0     1,2,0     a,1,2,0      a,1,2,0        0,1,2,0
//! 0,5,0     0,5,0     b,0,5,0      b,0,5,0        1,0,5,0
//! 0,0,7     0,0,7     c,0,0,7      c,0,0,7        2,0,0,7
//! ```
//!
//! Labels that are text are easy to find, for [`Rows`] has set them apart from the numbers: a
//! header as the last title, and a row's name as its label. Labels that are numbers look like
//! entries. They are taken for labels only if the grid is one row or one column too large to be
//! square, and they ascend or repeat the header. With three columns or fewer, which
//! could be a list of terms, they also need a header of text. A *title* is any line above the
//! numbers that is not all numbers.
//!
//! So [`read`] gathers the numbers into a [`Grid`], takes off the header, takes off the row
//! labels, and requires what is left to be square.

use isoweight_model::{Label, MAX_DENSE_VARIABLES};
use nalgebra::DMatrix;

use super::content::{Body, Content};
use super::counts::check_matrix_size;
use super::labels::parse_label;
use super::triangle::{self, Triangle};
use super::{ModelReader, coo, corner};
use crate::error::{Parsed, bail, excerpt};
use crate::text::{Below, Row, Rows, Snippet, Titles, WHOLE_LIMIT};

/// A little more than the largest matrix and its header. Further rows cannot make a file valid.
const MAX_ROWS: usize = MAX_DENSE_VARIABLES + 3;
/// The width of `i j value`. A grid no wider could as well be a list of terms or edges, where a
/// row or column such as 0, 1, 2 is no sign of labels.
const LIST_WIDTH: usize = 3;

pub(super) fn read(file: &Rows, settings: &ModelReader) -> Parsed<Content> {
    let mut grid = Grid::of(file)?;
    let mut warnings = file.titles.warnings();

    let header = match grid.header_among(&file.titles) {
        Some(header) => {
            // The last title has been used, not skipped, and its warning is the last one.
            warnings.pop();
            Some(header)
        }
        None => grid.take_numbered_header(&mut warnings),
    };

    let row_labels = if file.labels.is_empty() {
        grid.take_numbered_labels(header.as_deref())
    } else {
        Some(grid.row_names(&file.labels)?)
    };

    check_matrix_size(grid.columns())?;
    grid.require_square(file)?;

    let rows_are_named = !file.labels.is_empty();
    if let (Some(title), Some(header), Some(names)) = (file.titles.last(), &header, &row_labels) {
        // A first column that only counts the rows cannot be mistaken for entries.
        if rows_are_named || header == names {
            warnings.extend(corner::check(title, header.len(), header == names)?);
        }
    }

    // Row numbers beside a header only count the rows. Names must agree with it, or else the rows
    // and the columns are in different orders.
    if rows_are_named && let (Some(header), Some(names)) = (&header, &row_labels) {
        grid.require_same_order(header, names)?;
    }

    let mut matrix = grid.to_matrix();
    // The edges of a graph are the same whichever an empty triangle means.
    let meaning = settings
        .problem
        .map(|_| Triangle::Zero)
        .or(settings.triangle);
    triangle::complete(&mut matrix, meaning, |row| grid.rows[row].line)?;
    Ok(Content {
        labels: header.or(row_labels),
        vartype: coo::stated_vartype(file)?,
        ..Content::new(grid.columns(), Body::Matrix(matrix), warnings)
    })
}

/// The rectangle of a file's numbers. It shrinks as numbers turn out to be labels.
struct Grid<'a> {
    rows: Vec<Row<'a>>,
    /// How many numbers each row has in the file.
    width: usize,
    /// Where in a row the entries start: 1 if its first number is a label, and otherwise 0.
    first_entry: usize,
}

impl<'a> Grid<'a> {
    /// Requires at least one row, and rows of equal width.
    fn of(file: &'a Rows) -> Parsed<Self> {
        let rows: Vec<Row> = file.iter().take(MAX_ROWS).collect();
        let Some(first) = rows.first() else {
            bail!(Malformed, None, "the file has no rows of numbers");
        };
        let width = first.values.len();
        for row in &rows {
            let found = row.values.len();
            if found != width {
                bail!(
                    Malformed,
                    row.line,
                    "the row has {found} numbers but the first has {width}"
                );
            }
        }
        Ok(Self {
            rows,
            width,
            first_entry: 0,
        })
    }

    /// The number of columns that have not been taken for labels.
    fn columns(&self) -> usize {
        self.width - self.first_entry
    }

    /// The column labels in the last title, if it has a field above each number. It may have one
    /// more, in the corner above the rows' names.
    fn header_among(&self, titles: &Titles) -> Option<Vec<Label>> {
        let fields = &titles.last()?.fields;
        if fields.len() != self.width && fields.len() != self.width + 1 {
            return None;
        }
        // A first column of row numbers has a corner above it too. So the labels are counted from
        // the right, and there are no more of them than rows.
        let variables = self.width.min(self.rows.len());
        let names = &fields[fields.len() - variables..];
        Some(names.iter().map(|name| parse_label(name)).collect())
    }

    /// Takes off the first row, if there is one row too many and it numbers the columns.
    fn take_numbered_header(&mut self, warnings: &mut Vec<String>) -> Option<Vec<Label>> {
        let has_extra_row = self.rows.len() == self.width + 1;
        if !has_extra_row || self.width <= LIST_WIDTH {
            return None;
        }
        let first = self.rows[0];
        let header = counting_labels(first.values).or_else(|| {
            let labels = ascending_labels(first.values)?;
            warnings.push(format!(
                "line {} was read as the labels of the columns",
                first.line
            ));
            Some(labels)
        })?;
        self.rows.remove(0);
        Some(header)
    }

    /// Takes off the first column, if there is one column too many and it repeats the header or
    /// counts the rows.
    fn take_numbered_labels(&mut self, header: Option<&[Label]>) -> Option<Vec<Label>> {
        let has_extra_column = self.width == self.rows.len() + 1;
        let could_be_list = self.width <= LIST_WIDTH && header.is_none();
        if !has_extra_column || could_be_list {
            return None;
        }
        let column: Vec<f64> = self.rows.iter().map(|row| row.values[0]).collect();
        let labels = match header {
            Some(header) if repeats(&column, header) => header.to_vec(),
            _ => counting_labels(&column)?,
        };
        self.first_entry = 1;
        Some(labels)
    }

    /// The text at the start of the rows, as labels. If only some rows have any, it is likelier
    /// to be a mistyped number.
    fn row_names(&self, names: &[Snippet]) -> Parsed<Vec<Label>> {
        if let Some(first) = names.first()
            && names.len() != self.rows.len()
        {
            let text = excerpt(&first.text);
            bail!(
                Malformed,
                first.line,
                "{text} is not a number, yet not every row has a label"
            );
        }
        Ok(names.iter().map(|name| parse_label(&name.text)).collect())
    }

    fn require_square(&self, file: &Rows) -> Parsed<()> {
        let rows = self.rows.len();
        let columns = self.columns();
        // If a missing row was taken for a title, its line is the more useful thing to report.
        file.titles.check(Below::Matrix { rows, columns })?;
        if rows != columns {
            bail!(
                Malformed,
                None,
                "the matrix has {} rows of {} numbers; it must be square",
                file.len(),
                self.width
            );
        }
        Ok(())
    }

    fn require_same_order(&self, header: &[Label], row_names: &[Label]) -> Parsed<()> {
        for (at, (column_name, row_name)) in header.iter().zip(row_names).enumerate() {
            if row_name != column_name {
                bail!(
                    Malformed,
                    self.rows[at].line,
                    "row {} is labelled {row_name} but its column {column_name}",
                    at + 1
                );
            }
        }
        Ok(())
    }

    /// The entries of a square grid, transposed. nalgebra fills a matrix column by column, so
    /// that way round needs no shuffling, and `vᵀQᵀv = vᵀQv` makes it the same model.
    fn to_matrix(&self) -> DMatrix<f64> {
        let size = self.columns();
        let rows = self.rows.iter();
        let entries = rows.flat_map(|row| &row.values[self.first_entry..]);
        DMatrix::from_iterator(size, size, entries.copied())
    }
}

/// The numbers as labels, if they run 0, 1, 2, … or 1, 2, 3, ….
fn counting_labels(numbers: &[f64]) -> Option<Vec<Label>> {
    let counts_from = |start: u32| {
        let expected = (start..).map(f64::from).take(numbers.len());
        numbers.iter().copied().eq(expected)
    };
    if !counts_from(0) && !counts_from(1) {
        return None;
    }
    Some(
        numbers
            .iter()
            .map(|&number| Label::Int(number as i64))
            .collect(),
    )
}

/// The numbers as labels, if they are whole and ascend.
fn ascending_labels(numbers: &[f64]) -> Option<Vec<Label>> {
    let are_whole = numbers
        .iter()
        .all(|number| number.fract() == 0.0 && number.abs() < WHOLE_LIMIT as f64);
    let ascend = numbers.is_sorted_by(|a, b| a < b);
    (are_whole && ascend).then(|| {
        numbers
            .iter()
            .map(|&number| Label::Int(number as i64))
            .collect()
    })
}

/// Whether the numbers, written out, are the header's labels.
fn repeats(numbers: &[f64], header: &[Label]) -> bool {
    let mut pairs = numbers.iter().zip(header);
    pairs.all(|(number, label)| parse_label(&number.to_string()) == *label)
}
