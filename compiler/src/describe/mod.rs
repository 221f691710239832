//! Intensional answers: a query, unfolded down to the relations that its reader knows.
//!
//! Strata are visited from the query downwards. A relation is [unfolded](unfold) into the rules
//! that read it. Where that cannot be done, its own rules join the description, narrowed to the
//! [calls](generalize) that remain.

mod entail;
mod generalize;
mod present;
mod tidy;
mod unfold;

use std::collections::BTreeSet;

use crate::constrain::possible_rules;
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{Literal, Program, QueryId, RelationId, Rule, Transfer, strata};
use crate::logic::{depends_on_order, isolate, rules_by_head};
use crate::pipeline::{self, Product};
use tidy::{drop_subsumed, tidy};
use unfold::Definition;

/// Unfolding stops before it gives one relation more rules than this.
const MAX_RULES: usize = 64;

/// The text of a program with the one `query`, which reads only inputs, `known` relations, and
/// the relations that cannot be unfolded.
///
/// # Errors
///
/// If the query cannot be answered.
pub fn describe(
    program: &Program,
    query: QueryId,
    known: &BTreeSet<RelationId>,
) -> Result<String, Vec<Diagnostic>> {
    // A description is most wanted while a claim fails.
    let asked = Program { claims: Vec::new(), ..isolate(program, query) };
    pipeline::specialize(asked, Product::Executable)?;
    let (source, program) = (program, with_inputs(program, known));
    let mut description = Description {
        program: &program,
        source: rules_by_head(&program),
        rules: program.relations.map(|_| Vec::new()),
        readers: program.relations.map(|_| BTreeSet::new()),
        whole: BTreeSet::from([program.queries[query].relation]),
    };
    let reads = program.dependencies();
    for stratum in strata(&program).iter().rev() {
        let members = &stratum.relations[..];
        if !members.iter().any(|&member| description.is_wanted(member)) {
            continue;
        }
        if !members.iter().all(|&member| description.can_rewrite(member)) {
            description.whole.extend(members.iter().flat_map(|&member| &reads[member]));
            members.iter().for_each(|&member| description.copy(member));
        } else if stratum.recursive || !description.unfold(members[0]) {
            description.define(members);
        }
    }
    let rules = possible_rules(source, description.rules.values().flatten().cloned().collect());
    Ok(present::text(Program { rules, ..program }, query))
}

/// `program`, with the `known` relations as plain inputs.
fn with_inputs(program: &Program, known: &BTreeSet<RelationId>) -> Program {
    let defined = rules_by_head(program);
    let mut changed = program.clone();
    changed.rules.retain(|rule| !known.contains(&rule.head.relation));
    changed.subsumptions.retain(|rule| !known.contains(&rule.dominated.relation));
    for &id in known {
        let relation = &mut changed.relations[id];
        if !relation.is_input() || !defined[id].is_empty() {
            relation.inputs =
                vec![Transfer::plain_file(format!("{}.facts", relation.name), relation.span)];
        }
    }
    changed
}

/// A description, as far as it has come.
struct Description<'a> {
    program: &'a Program,
    /// The user's rules.
    source: IdVec<RelationId, Vec<&'a Rule>>,
    /// The rules that will be shown.
    rules: IdVec<RelationId, Vec<Rule>>,
    /// For each relation, those whose `rules` read it, or once did.
    readers: IdVec<RelationId, BTreeSet<RelationId>>,
    /// The relations of which every tuple is needed, whatever `rules` ask of them.
    whole: BTreeSet<RelationId>,
}

impl Description<'_> {
    fn is_wanted(&self, relation: RelationId) -> bool {
        self.whole.contains(&relation) || !self.readers[relation].is_empty()
    }

    /// Whether rules that are logically the same as those of `relation` give the same tuples.
    fn can_rewrite(&self, relation: RelationId) -> bool {
        self.program.is_plain(relation)
            && !self.source[relation].iter().any(|rule| depends_on_order(rule))
    }

    /// Shows the rules of `relation` as they are.
    fn copy(&mut self, relation: RelationId) {
        self.rules[relation] = self.source[relation].iter().copied().cloned().collect();
    }

    /// Shows as much of the rules of `members`, which are one stratum, as their readers need.
    fn define(&mut self, members: &[RelationId]) {
        let mut calls = generalize::Calls::new(members);
        for &member in members {
            if self.whole.contains(&member) {
                calls.add_general(member, self.program);
            }
            let readers = self.readers[member].iter().flat_map(|&reader| &self.rules[reader]);
            readers.for_each(|rule| calls.add_those_of(rule));
        }
        for (member, rules) in calls.narrow(&self.source) {
            self.show(member, rules);
        }
    }

    /// Unfolds `relation` wherever that is possible, and tells whether that was everywhere.
    fn unfold(&mut self, relation: RelationId) -> bool {
        let declared = &self.program.relations[relation];
        let rules = self.source[relation].clone();
        if declared.is_input() && rules.is_empty() {
            return true;
        }
        let definition = Definition { relation, rules: &rules, is_stored: declared.is_input() };
        let mut is_gone = !self.whole.contains(&relation);
        for reader in self.readers[relation].clone() {
            let before = std::mem::take(&mut self.rules[reader]);
            let mut room = MAX_RULES.saturating_sub(before.len());
            let mut after = Vec::new();
            for rule in before {
                if !read_by(&rule).any(|read| read == relation) {
                    after.push(rule);
                    continue;
                }
                match definition.unfold_in(&rule).filter(|it| it.rules.len() <= room + 1) {
                    Some(unfolded) => {
                        room = room + 1 - unfolded.rules.len();
                        is_gone &= unfolded.is_complete;
                        after.extend(unfolded.rules);
                    }
                    None => {
                        is_gone = false;
                        after.push(rule);
                    }
                }
            }
            self.show(reader, after);
        }
        is_gone
    }

    fn show(&mut self, relation: RelationId, mut rules: Vec<Rule>) {
        if rules.len() <= MAX_RULES {
            drop_subsumed(&mut rules);
        }
        for read in rules.iter().flat_map(read_by) {
            self.readers[read].insert(relation);
        }
        self.rules[relation] = rules;
    }
}

fn read_by(rule: &Rule) -> impl Iterator<Item = RelationId> {
    rule.body.iter().flat_map(Literal::atoms).map(|atom| atom.relation)
}
