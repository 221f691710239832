//! Checks the patterns of `match` that are known before any data is seen.

use backfix_regex::Regex;

use crate::diagnostic::Diagnostic;
use crate::ir::{Comparison, Literal, Operator, Rule, Term};
use crate::logic::{Ground, ground_value};

/// A warning for each constant pattern of `rule` that does not compile. As in Soufflé it is no error.
pub(super) fn bad_patterns(rule: &Rule) -> impl Iterator<Item = Diagnostic> {
    constant_patterns(rule).into_iter().filter_map(|pattern| {
        let error = Regex::new(&pattern).err()?;
        let message = format!("the pattern {pattern:?} is not a regular expression");
        let warning = Diagnostic::warning(message).label(rule.span, error.to_string());
        Some(warning.note("neither `match` nor `!match` holds with it"))
    })
}

/// A warning for each constant pattern of `rule` that cannot be matched in linear time.
pub fn backtracking_patterns(rule: &Rule) -> impl Iterator<Item = Diagnostic> {
    let backtracks = |pattern: &String| Regex::new(pattern).is_ok_and(|it| it.needs_backtracking());
    constant_patterns(rule).into_iter().filter(backtracks).map(|pattern| {
        Diagnostic::warning(format!("the pattern {pattern:?} is matched by backtracking"))
            .at(rule.span)
            .note("only without look-around and back-references is the time sure to be linear")
    })
}

/// The patterns in `rule` that are constants, or variables that it equates with constants.
fn constant_patterns(rule: &Rule) -> Vec<String> {
    let mut patterns = Vec::new();
    rule.walk_terms(&mut |term| {
        if let Term::Apply { operator: Operator::Matches, args, .. } = term {
            patterns.push(&args[0]);
        }
    });
    for literal in &rule.body {
        literal.walk(&mut |literal| match literal {
            Literal::Compare(Comparison::Equal, var @ Term::Var(_), value)
            | Literal::Compare(Comparison::Equal, value, var @ Term::Var(_))
                if patterns.contains(&var) =>
            {
                patterns.push(value);
            }
            _ => {}
        });
    }
    let text = |term| match ground_value(term) {
        Ground::Value(value) => value.as_symbol().map(str::to_owned),
        Ground::Undefined | Ground::Unknown => None,
    };
    patterns.into_iter().filter_map(text).collect()
}
