//! Rust identifiers for names from the rules.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span};

/// `VarPointsTo`, `graph.edge` and `?x` as `var_points_to`, `graph_edge` and `x`.
pub(super) fn snake_case(name: &str) -> String {
    let letters: Vec<char> = name.chars().collect();
    let mut snake = String::new();
    for (position, &letter) in letters.iter().enumerate() {
        let before = position.checked_sub(1).map(|before| letters[before]);
        let ends_acronym = before.is_some_and(|before| before.is_ascii_uppercase())
            && letters.get(position + 1).is_some_and(char::is_ascii_lowercase);
        let follows_word =
            before.is_some_and(|before| before.is_ascii_lowercase() || before.is_ascii_digit());
        if !letter.is_ascii_alphanumeric()
            || letter.is_ascii_uppercase() && (follows_word || ends_acronym)
        {
            snake.push('_');
        }
        snake.extend(letter.is_ascii_alphanumeric().then(|| letter.to_ascii_lowercase()));
    }
    let words: Vec<&str> = snake.split('_').filter(|word| !word.is_empty()).collect();
    match words.join("_") {
        snake if snake.starts_with(|first: char| first.is_ascii_alphabetic()) => snake,
        snake => format!("v{snake}"),
    }
}

/// `int_list` as `IntList`.
pub(crate) fn camel_case(name: &str) -> String {
    snake_case(name).split('_').map(|word| word[..1].to_ascii_uppercase() + &word[1..]).collect()
}

/// `name` as an identifier, raw if it is a keyword in some edition.
pub(super) fn identifier(name: &str) -> Ident {
    let is_keyword = name == "gen" || syn::parse_str::<Ident>(name).is_err();
    if is_keyword {
        Ident::new_raw(name, Span::call_site())
    } else {
        Ident::new(name, Span::call_site())
    }
}

/// Hands out names that differ from one another.
pub(super) struct Namespace(BTreeSet<String>);

impl Namespace {
    /// A namespace in which `reserved` are taken.
    pub(super) fn new(reserved: &[&str]) -> Self {
        // These keywords cannot be raw identifiers.
        let taken = ["self", "Self", "super", "crate"].iter().chain(reserved);
        Self(taken.map(|&name| name.to_owned()).collect())
    }

    /// `wanted`, with as many `_` appended as make it free.
    pub(super) fn claim(&mut self, wanted: String) -> Ident {
        identifier(&self.claim_stem(wanted, &[""]))
    }

    /// `wanted`, with as many `_` appended as make it free after each of `prefixes`.
    pub(super) fn claim_stem(&mut self, mut wanted: String, prefixes: &[&str]) -> String {
        while prefixes.iter().any(|prefix| self.0.contains(&format!("{prefix}{wanted}"))) {
            wanted.push('_');
        }
        self.0.extend(prefixes.iter().map(|prefix| format!("{prefix}{wanted}")));
        wanted
    }
}

#[cfg(test)]
mod tests {
    use super::{Namespace, camel_case, snake_case};

    #[test]
    fn names_take_rusts_case() {
        let names = ["VarPointsTo", "graph.edge", "?x", "HTTPServer", "_1", "?", "a__b"];
        assert_eq!(
            names.map(snake_case),
            ["var_points_to", "graph_edge", "x", "http_server", "v1", "v", "a_b"]
        );
        assert_eq!(camel_case("int_list"), "IntList");
    }

    #[test]
    fn keywords_and_taken_names_stay_usable() {
        let mut names = Namespace::new(&["run"]);
        let claimed =
            ["type", "self", "run", "run", "gen"].map(|name| names.claim(name.into()).to_string());
        assert_eq!(claimed, ["r#type", "self_", "run_", "run__", "r#gen"]);
    }
}
