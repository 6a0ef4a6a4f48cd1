//! The Python dictionary that networkx writes after an edge, such as `{'weight': 2, 'by': 'rail'}`.

/// A line less its dictionary, and what is between the braces of that.
pub(super) fn split_off(line: &str) -> (&str, Option<&str>) {
    let inside = || {
        let unclosed = line
            .trim_end_matches([' ', '\t', ',', ';', '"'])
            .strip_suffix('}')?;
        let (ends, inside) = unclosed.split_once('{')?;
        // A brace that does not start a field is part of a name.
        let ends = ends.strip_suffix('"').unwrap_or(ends);
        ends.ends_with([' ', '\t', ',', ';'])
            .then_some((ends, inside))
    };
    inside().map_or((line, None), |(ends, inside)| (ends, Some(inside)))
}

/// The keys and values of a dictionary, with no quotes round either.
pub(super) fn items(dictionary: &str) -> impl Iterator<Item = (&str, &str)> {
    outer_pieces(dictionary, ',').filter_map(|item| {
        let key = outer_pieces(item, ':').next()?;
        let value = item.get(key.len() + 1..)?;
        Some((unquoted(key), unquoted(without_type(value))))
    })
}

/// The pieces between the marks that are outside strings and brackets.
fn outer_pieces(text: &str, mark: char) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    let mut quote = None;
    let mut is_escaped = false;
    text.split(move |c: char| {
        match (quote, c) {
            (Some(_), _) if is_escaped => is_escaped = false,
            (Some(_), '\\') => is_escaped = true,
            (Some(opening), _) if c == opening => quote = None,
            (None, '\'' | '"') => quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == mark && depth == 0 && quote.is_none()
    })
}

/// NumPy 2 shows the number 2.5 as `np.float64(2.5)`.
fn without_type(value: &str) -> &str {
    let argument = || {
        value
            .trim()
            .strip_prefix("np.")?
            .strip_suffix(')')?
            .split_once('(')
    };
    argument().map_or(value, |(_, argument)| argument)
}

fn unquoted(text: &str) -> &str {
    text.trim().trim_matches(['\'', '"'])
}
