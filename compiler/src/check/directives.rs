//! Applies `.input`, `.output`, `.printsize` and `.limitsize` to their relations.

use super::Report;
use super::components::Placed;
use super::declarations::Declarations;
use super::names::Scope;
use super::transfers::{Direction, Options};
use crate::diagnostic::Diagnostic;
use crate::ir::{Output, Relation, Transfer};
use crate::syntax::ast::{Item, Name, Setting};

pub(super) fn apply(items: &[Placed], declared: &mut Declarations, report: &mut Report) {
    for Placed { item, scope, .. } in items {
        let mut apply = |keyword: &Name, names: &[Name], settings: &[Setting]| {
            for name in names {
                let result = apply_one(keyword, name, Options(settings), scope, declared);
                report.accept(result);
            }
            Options(settings).unknown().for_each(|warning| report.add(warning));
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
}

fn apply_one(
    keyword: &Name,
    name: &Name,
    options: Options,
    scope: &Scope,
    declared: &mut Declarations,
) -> Result<(), Diagnostic> {
    let id = declared.relations.find(scope, name)?;
    let relation = &mut declared.program.relations[id];
    if declared.inline.contains(&id) && keyword.text != "limitsize" {
        let error = Diagnostic::error("an `inline` relation cannot be an input or an output");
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
    Ok(())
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
