//! The rules that specialization leaves, and how they are put together with the user's.

use std::collections::BTreeSet;

use super::errors;
use super::modes::Moded;
use crate::diagnostic::Diagnostic;
use crate::ids::{Id, IdVec};
use crate::ir::{
    Atom, Cycle, Literal, Output, Program, QueryId, Relation, RelationId, Rule, Solving,
    Specialized, SpecializedQuery, Transfer,
};
use crate::logic::{Names, cone, edit_atoms, edit_body_atoms, unbound_variable};

/// The made relations and their rules.
pub(super) struct Residual {
    /// The user's relations and then the made ones, with the rules of the made ones only.
    pub program: Program,
    pub queries: IdVec<QueryId, SpecializedQuery>,
    /// How many relations are the user's.
    pub originals: usize,
}

/// The rules of `source` that stay: its facts, and the rules of the [`roots`], of the `materialized`
/// relations, and of those that the `moded` calls read.
pub(super) fn retained(
    source: &Program,
    materialized: &BTreeSet<RelationId>,
    moded: &Moded,
) -> Result<Vec<Rule>, Vec<Diagnostic>> {
    let called = BTreeSet::from_iter(moded.calls.values().map(|call| call.origin));
    let subsumptions =
        source.subsumptions.iter().filter(|it| called.contains(&it.dominated.relation));
    let bodies = moded.rules.iter().map(|rule| &rule.body).chain(subsumptions.map(|it| &it.body));
    let read = bodies.flatten().flat_map(Literal::atoms);
    let read = read.map(|atom| atom.relation).filter(|id| id.index() < source.relations.len());
    let needed = cone(source, read.chain(roots(source)).chain(materialized.iter().copied()));
    let stays = |rule: &&Rule| rule.is_fact() || needed.contains(&rule.head.relation);
    let rules: Vec<Rule> = source.rules.iter().filter(stays).cloned().collect();
    let fault = |rule| {
        unbound_variable(rule, &BTreeSet::new())
            .map(|var| errors::unbound_in_full(rule, var, source))
    };
    let errors: Vec<_> = rules.iter().filter_map(fault).collect();
    if errors.is_empty() { Ok(rules) } else { Err(errors) }
}

/// The relations that are computed whatever is asked: outputs, constraints and updates.
fn roots(program: &Program) -> impl Iterator<Item = RelationId> {
    let outputs = program.relations.ids().filter(|&id| program.relations[id].is_output());
    let constraints = program.constraints.iter().map(|it| it.violations);
    outputs.chain(constraints).chain(program.updates.iter().map(|it| it.tuples))
}

impl Residual {
    /// Whether specialization made `relation`.
    pub fn is_made(&self, relation: RelationId) -> bool {
        relation.index() >= self.originals
    }

    /// The relations through which the queries are asked.
    pub fn ends(&self) -> impl Iterator<Item = RelationId> {
        self.queries.values().flat_map(|query| [query.arguments, query.answers])
    }

    /// Adds the `retained` rules of `source`, drops the relations that are of no use, and gives
    /// each made relation a name of its own.
    pub fn finish(self, source: &Program, retained: Vec<Rule>) -> Specialized {
        let mut used = cone(&self.program, self.ends());
        used.extend(source.relations.ids());
        let Self { mut program, queries, originals } = self;
        program.rules.sort_by_key(|rule| rule.head.relation);
        program.rules.splice(..0, retained);
        program.claims.clear();
        program.composites.clone_from(&source.composites);
        let renamed = keep_only(&mut program, &used);

        let mut names = Names::new(source.relations.values().map(|relation| &relation.name));
        for made in program.relations.ids().skip(originals) {
            let Relation { name, columns, .. } = &mut program.relations[made];
            *name = names.claim(&name.replace('.', "_"));
            let mut column_names = Names::default();
            for column in columns {
                column.name =
                    column_names.claim(if column.name == "_" { "any" } else { &column.name });
            }
        }
        let queries = queries.map(|query| SpecializedQuery {
            arguments: renamed[query.arguments],
            answers: renamed[query.answers],
            ..*query
        });
        Specialized { program, queries }
    }
}

/// An ordinary program, without queries, that reads the arguments of `query` as an input and writes
/// the answers of each of its rewritings as an output. It has only the rules that those need.
///
/// With no `query` it does so for all, and keeps the outputs, constraints and updates too.
pub fn standalone(specialized: &Specialized, query: Option<QueryId>) -> Program {
    let mut program = specialized.program.clone();
    program.queries = IdVec::default();
    if query.is_some() {
        program.relations.ids().for_each(|id| program.relations[id].outputs.clear());
        program.constraints.clear();
        program.updates.clear();
        program.transactional = false;
    }
    let mut roots: Vec<_> = roots(&program).collect();
    for ends in specialized.queries.values().filter(|it| query.is_none_or(|only| only == it.query))
    {
        let input = file(&program.relations[ends.arguments], "facts");
        program.relations[ends.arguments].inputs = vec![input];
        let output = file(&program.relations[ends.answers], "csv");
        program.relations[ends.answers].outputs.push(Output::Tuples(output));
        roots.extend([ends.arguments, ends.answers]);
    }
    roots.extend(program.updates.iter().map(|update| update.change.relation));
    let used = cone(&program, roots);
    keep_only(&mut program, &used);
    program
}

/// What a directive without options says of `relation`.
fn file(relation: &Relation, extension: &str) -> Transfer {
    Transfer::plain_file(format!("{}.{extension}", relation.name), relation.span)
}

/// Drops every relation but the `used` ones, with its rules. Returns the new id of each used one.
fn keep_only(program: &mut Program, used: &BTreeSet<RelationId>) -> IdVec<RelationId, RelationId> {
    let mut kept = IdVec::default();
    let keep = |(id, relation): (RelationId, &Relation)| {
        if used.contains(&id) { kept.push(relation.clone()) } else { id }
    };
    let renamed: IdVec<RelationId, RelationId> = program.relations.iter().map(keep).collect();
    program.relations = kept;
    program.rules.retain(|rule| used.contains(&rule.head.relation));
    program.subsumptions.retain(|rule| used.contains(&rule.dominated.relation));
    let rename = &mut |atom: &mut Atom| atom.relation = renamed[atom.relation];
    program.rules.iter_mut().for_each(|rule| edit_atoms(rule, rename));
    for rule in &mut program.subsumptions {
        rename(&mut rule.dominated);
        rename(&mut rule.dominating);
        edit_body_atoms(&mut rule.body, rename);
    }
    program.constraints.iter_mut().for_each(|it| it.violations = renamed[it.violations]);
    for update in &mut program.updates {
        (update.tuples, update.change.relation) =
            (renamed[update.tuples], renamed[update.change.relation]);
    }
    for id in program.relations.ids() {
        let Relation { change, solving, unknown, .. } = &mut program.relations[id];
        let mut links = Vec::from_iter(change.iter_mut().map(|it| &mut it.relation).chain(unknown));
        if let Some(Solving::Cases { rules, .. }) = solving {
            links.push(rules);
        }
        links.into_iter().for_each(|linked| *linked = renamed[*linked]);
    }
    for id in program.cycles.ids() {
        let Cycle { verdicts, schemas } = &mut program.cycles[id];
        let links = verdicts.iter_mut().chain(schemas.iter_mut().map(|it| &mut it.instances));
        links.for_each(|linked| *linked = renamed[*linked]);
    }
    renamed
}
