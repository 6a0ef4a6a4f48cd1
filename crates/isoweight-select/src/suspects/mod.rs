//! Columns that score well on held-out rows, but would be of no use on new ones.

mod ids;
mod leaks;

pub(crate) use ids::is_named_id;
use rayon::prelude::*;

use crate::Dataset;

/// With fewer rows, an honest column too often looks like an id or a leak by chance.
const FEWEST_ROWS: usize = 20;

impl Dataset {
    /// A warning for each feature that looks like an id or a row number, or that gives the label
    /// away. Held-out rows cannot expose those, since they share the fault.
    ///
    /// ```
    /// use isoweight_select::Dataset;
    ///
    /// // The second feature is the class under another name.
    /// let labels: Vec<u8> = (0..40).map(|row| row % 2).collect();
    /// let rows: Vec<u8> = (0..40).flat_map(|row| [row % 5, 7 - row % 2]).collect();
    /// let warnings = Dataset::from_bytes(&rows, &labels)?.warnings();
    /// assert_eq!(warnings.len(), 1);
    /// assert!(warnings[0].starts_with(r#"column "1" gives the label away"#));
    /// # Ok::<(), isoweight_select::SelectError>(())
    /// ```
    pub fn warnings(&self) -> Vec<String> {
        if self.rows() < FEWEST_ROWS {
            return Vec::new();
        }
        let label = leaks::Label::of(self);
        let warning = |(name, feature): (&String, _)| {
            if ids::looks_like_id(name, feature) {
                Some(format!(
                    "column {name:?} looks like an id or a row number; \
                     drop it unless it is a measurement"
                ))
            } else if label.is_given_away_by(feature) {
                Some(format!(
                    "column {name:?} gives the label away; \
                     drop it unless it is known before the label is"
                ))
            } else {
                None
            }
        };
        let columns = self.names().par_iter().zip(&self.features);
        columns.filter_map(warning).collect()
    }
}
