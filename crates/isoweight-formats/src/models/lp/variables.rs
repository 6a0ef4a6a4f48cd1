//! The variables of an LP file, by name.

use std::collections::HashMap;

use super::sections::{Heading, Section};
use crate::error::{Parsed, bail};
use crate::models::program::{Kind, Variable};

#[derive(Default)]
pub(super) struct Variables<'a> {
    places: HashMap<&'a str, usize>,
    pub(super) list: Vec<Variable>,
}

impl<'a> Variables<'a> {
    /// Those of the `Binary` sections in the order of their mention, and then the integers.
    pub(super) fn declared_in(sections: &'a [Section]) -> Parsed<Self> {
        let mut variables = Self::default();
        for (heading, kind) in [
            (Heading::Binary, Kind::Binary),
            (Heading::Integer, Kind::Integer),
        ] {
            let declarations = sections.iter().filter(|section| section.heading == heading);
            for (line, name) in declarations.flat_map(Section::words) {
                let could_be_name =
                    name.contains(|c: char| !c.is_ascii_digit() && !"+-.<=>".contains(c));
                if !could_be_name || name.ends_with(':') {
                    bail!(Malformed, line, "expected the name of a variable");
                }
                variables.place_of(name, kind, line);
            }
        }
        Ok(variables)
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.places.contains_key(name)
    }

    /// A variable's place in the list. One that is new is added, with this kind.
    pub(super) fn place_of(&mut self, name: &'a str, kind: Kind, line: usize) -> usize {
        *self.places.entry(name).or_insert_with(|| {
            self.list.push(Variable::new(name, kind, line));
            self.list.len() - 1
        })
    }
}
