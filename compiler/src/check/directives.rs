//! Applies `.input`, `.output`, `.printsize`, `.limitsize` and `.why` to their relations.

use super::Report;
use super::components::Placed;
use super::declarations::Declarations;
use super::names::Scope;
use super::transfers::{Direction, Options};
use super::warnings::Doubt;
use crate::diagnostic::Diagnostic;
use crate::ir::{Output, Relation, RelationId, Transfer};
use crate::source::Span;
use crate::syntax::ast::{Item, Name, Setting};

/// Returns the relation and the place of each `.why`.
pub(super) fn apply(
    items: &[Placed],
    declared: &mut Declarations,
    report: &mut Report,
) -> Vec<(RelationId, Span)> {
    let mut explained = Vec::new();
    for Placed { item, scope, .. } in items {
        let mut apply = |keyword: &Name, names: &[Name], settings: &[Setting]| {
            for name in names {
                let result = apply_one(keyword, name, Options(settings), scope, declared);
                explained.extend(
                    report
                        .accept(result)
                        .filter(|_| keyword.text == "why")
                        .map(|it| (it, name.span)),
                );
            }
            Options(settings)
                .unknown()
                .for_each(|warning| report.warn(Doubt::UnknownOption, warning));
        };
        let (names, qualifiers) = match item {
            Item::Directive(it) => {
                apply(&it.keyword, &it.relations, &it.options);
                continue;
            }
            Item::Relation(decl) => (&decl.names[..], &decl.qualifiers),
            Item::Delta(decl) => (std::slice::from_ref(&decl.name), &decl.qualifiers),
            _ => continue,
        };
        let is_directive = |word: &&Name| matches!(&*word.text, "input" | "output" | "printsize");
        qualifiers.iter().filter(is_directive).for_each(|word| apply(word, names, &[]));
    }
    explained
}

fn apply_one(
    keyword: &Name,
    name: &Name,
    options: Options,
    scope: &Scope,
    declared: &mut Declarations,
) -> Result<RelationId, Diagnostic> {
    let id = declared.relations.find(scope, name)?;
    let relation = &mut declared.program.relations[id];
    if relation.inline && keyword.text != "limitsize" {
        let what = if keyword.text == "why" { "explained" } else { "an input or an output" };
        let error = Diagnostic::error(format!("an `inline` relation cannot be {what}"));
        return Err(error.at(name.span).label(relation.span, "declared here"));
    }
    let repeated = || {
        Diagnostic::error(format!("`{}` already has a `.{}`", name.text, keyword.text))
            .at(name.span)
    };
    match keyword.text.as_str() {
        "input" => {
            let transfer = options.transfer(Direction::In, relation, name.span)?;
            if !relation.inputs.iter().any(|other| is_same(other, &transfer)) {
                relation.inputs.push(transfer);
            }
        }
        "output" if options.get("IO").is_none_or(|io| io.text != "stdoutprintsize") => {
            let transfer = options.transfer(Direction::Out, relation, name.span)?;
            add_output(relation, transfer);
        }
        "why" => {}
        "limitsize" if relation.size_limit.is_some() => return Err(repeated()),
        "limitsize" => {
            let value = options.get("n").unwrap_or(name);
            let limit = value.text.parse().map_err(|_| {
                Diagnostic::error("`.limitsize` needs a size, such as `(n = 1000)`").at(value.span)
            })?;
            relation.size_limit = Some(limit);
        }
        _ if relation.outputs.contains(&Output::Size) => return Err(repeated()),
        _ => relation.outputs.push(Output::Size),
    }
    Ok(id)
}

fn add_output(relation: &mut Relation, transfer: Transfer) {
    let repeats = |other: &Output| matches!(other, Output::Tuples(it) if is_same(it, &transfer));
    if !relation.outputs.iter().any(repeats) {
        relation.outputs.push(Output::Tuples(transfer));
    }
}

fn is_same(left: &Transfer, right: &Transfer) -> bool {
    *left == Transfer { span: left.span, ..right.clone() }
}
