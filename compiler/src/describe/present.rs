//! Writing a description down.

use crate::ids::IdVec;
use crate::ir::{Literal, Output, Program, Query, QueryId, Rule, Specialized, Term};
use crate::print;
use crate::specialize::standalone;

/// The text of `query` and of all in `program` that it needs.
pub(super) fn text(program: Program, query: QueryId) -> String {
    let mut program = needed(program, query);
    let mut rules = std::mem::take(&mut program.rules);
    rules.iter_mut().for_each(|rule| name_wildcards(rule, &program));
    program.rules = rules;

    let asked = program.queries.values().map(|query| query.relation);
    let has_answers =
        asked.into_iter().any(|id| program.rules.iter().any(|rule| rule.head.relation == id));
    let text = print::program(&program);
    if !has_answers {
        return format!("// No valid data gives this query an answer.\n{text}");
    }
    // The query is the last line.
    let start = text.trim_end().rfind('\n').map_or(0, |end| end + 1);
    format!("{}{}", &text[..start], one_answer_a_line(&text[start..]))
}

fn needed(mut source: Program, query: QueryId) -> Program {
    let query = source.queries[query].clone();
    source.relations.ids().for_each(|id| source.relations[id].outputs.clear());
    source.relations[query.relation].outputs.push(Output::Size);
    let Program { word, composites, foreign_types, functors, rust_files, .. } = source;
    let Program { relations, rules, subsumptions, .. } = source;
    let program = Program {
        word,
        composites,
        foreign_types,
        functors,
        rust_files,
        relations,
        rules,
        subsumptions,
        ..Program::default()
    };
    let mut program = standalone(&Specialized { program, queries: IdVec::default() }, None);
    if let Some(relation) = program.relations.ids().find(|&id| program.relations[id].is_output()) {
        program.relations[relation].outputs.clear();
        if program.relations.len() == 1 {
            program.relations[relation].name.clone_from(&query.name);
        }
        program.queries.push(Query { relation, ..query });
    }
    program
}

/// Names each `_` after a column in which it stands, for unfolding may have repeated it.
fn name_wildcards(rule: &mut Rule, program: &Program) {
    for atom in rule.body.iter().flat_map(Literal::atoms) {
        for (arg, column) in atom.args.iter().zip(&program.relations[atom.relation].columns) {
            for var in Term::variables(arg) {
                if rule.variables[var].name == "_" {
                    rule.variables[var].name.clone_from(&column.name);
                }
            }
        }
    }
}

/// Breaks the line of a query after its `:-` and after each `;` outside a string.
fn one_answer_a_line(query: &str) -> String {
    let mut text = String::new();
    let (mut is_quoted, mut is_escaped) = (false, false);
    for character in query.chars() {
        if character == ' ' && !is_quoted && (text.ends_with(';') || text.ends_with(":-")) {
            text.push_str("\n   ");
        }
        is_quoted ^= character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        text.push(character);
    }
    text
}
