//! Says in plain words why an item does not parse.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::grammar::{Rule, punctuation};
use super::preprocess::Text;
use crate::diagnostic::{Diagnostic, alternatives};

const DIRECTIVES: [&str; 18] = [
    ".decl",
    ".type",
    ".functor",
    ".input",
    ".output",
    ".printsize",
    ".limitsize",
    ".query",
    ".constraint",
    ".prove",
    ".update",
    ".why",
    ".pragma",
    ".comp",
    ".init",
    ".override",
    ".include",
    ".once",
];

/// The offset at which the `subject` that starts at `start` went wrong, and the message.
pub(super) fn explain(
    error: &Error<Rule>,
    text: &Text,
    start: usize,
    subject: &str,
) -> (usize, Diagnostic) {
    let (InputLocation::Pos(within) | InputLocation::Span((within, _))) = error.location;
    // A directive that starts no item fails just after its dot.
    let within = if within == 1 && text.code[start..].starts_with('.') { 0 } else { within };
    let offset = start + within;
    let found = token(&text.code[offset..]);
    let span = text.span(offset..offset + found.len());
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return (offset, Diagnostic::error("this is nested too deeply").at(span));
    };
    if found == "@" && text.code[..offset].ends_with('@') {
        return (offset, Diagnostic::error("user-defined aggregates are not supported").at(span));
    }
    if within == 0 && found.len() > 1 && found.starts_with('.') {
        let error = match found {
            ".lattice" => Diagnostic::error("lattices are not supported"),
            ".plan" => Diagnostic::error("`.plan` must follow a rule"),
            _ if DIRECTIVES.contains(&found) => {
                Diagnostic::error(format!("expected a name after `{found}`"))
            }
            _ => {
                Diagnostic::error(format!("unknown directive `{found}`")).suggest(found, DIRECTIVES)
            }
        };
        return (offset, error.at(span));
    }
    // After an operator the parser lists every form of value; one phrase covers them all.
    let after_operator = [Rule::prefix];
    let rules = if positives.contains(&Rule::prefix) { &after_operator[..] } else { positives };
    let mut choices: Vec<_> = rules.iter().filter_map(|&rule| describe(rule)).collect();
    choices.sort_unstable();
    choices.dedup();
    let expected = match choices.as_slice() {
        _ if within == 0 => subject.to_owned(),
        [] => "something else".to_owned(),
        choices => alternatives(choices),
    };
    let before = text.code[..offset].trim_end().len();
    let last = text.code[..before].char_indices().next_back().map_or(0, |(index, _)| index);
    let previous = text.span(last..before);
    if found.is_empty() {
        let message = format!("expected {expected}, found the end of the file");
        return (offset, Diagnostic::error(message).at(previous));
    }
    let mut error = Diagnostic::error(format!("expected {expected}, found `{found}`")).at(span);
    if within == 0 && found == "." {
        error = error.help("declarations and directives do not end with a dot");
    }
    let starts_item = text.code[before..offset].contains('\n') || DIRECTIVES.contains(&found);
    if within > 0 && positives.contains(&Rule::end) && starts_item {
        error = error.label(previous, "is a `.` or a `,` missing after this?");
    }
    error.help.extend(advice(&text.code[..before], &text.code[offset..]).map(String::from));
    (offset, error)
}

/// What to write instead, if the fault between these two texts is a habit from another language.
fn advice(before: &str, after: &str) -> Option<&'static str> {
    let last_word = before.rsplit([' ', '\n', '\t', ',']).next();
    Some(match (last_word, token(after)) {
        (Some("not"), _) => "negation is written `!`",
        (_, "<") if after.starts_with("<-") => "a rule is written `head :- body.`",
        (_, "=") if before.ends_with('=') => "equality is written `=`",
        (_, "'") => "a symbol stands in double quotes",
        (_, "%" | "#") => "a comment starts with `//`",
        _ => return None,
    })
}

/// The word, directive or sign at the start of `rest`.
fn token(rest: &str) -> &str {
    let is_letter = |c: char| c.is_alphanumeric() || c == '_' || c == '?';
    let Some(first) = rest.chars().next() else { return rest };
    let length = match first {
        ':' if rest.starts_with(":-") => 2,
        '"' => rest[1..].find(['"', '\n']).map_or(1, |end| end + 2),
        _ if first == '.' || is_letter(first) => {
            let tail = &rest[first.len_utf8()..];
            rest.len() - tail.trim_start_matches(is_letter).len()
        }
        _ => first.len_utf8(),
    };
    rest[..length].trim_end()
}

fn describe(rule: Rule) -> Option<&'static str> {
    punctuation(rule).or(match rule {
        Rule::name
        | Rule::path
        | Rule::attribute
        | Rule::parameter
        | Rule::option
        | Rule::union
        | Rule::component_type
        | Rule::query_column => Some("a name"),
        Rule::choice_domain => Some("a column"),
        Rule::arguments | Rule::query_columns => Some("`(`"),
        Rule::record_type => Some("`[`"),
        Rule::string => Some("a string"),
        Rule::number | Rule::join_order => Some("a number"),
        Rule::atom => Some("an atom"),
        Rule::action => Some("`insert` or `remove`"),
        Rule::double_arrow => Some("`<->`"),
        Rule::one_way | Rule::implication | Rule::formula | Rule::conjunction | Rule::literal => {
            Some("an atom or a comparison")
        }
        Rule::term | Rule::aggregated | Rule::prefix => Some("a value"),
        Rule::infix | Rule::comparator => Some("an operator"),
        _ => None,
    })
}
