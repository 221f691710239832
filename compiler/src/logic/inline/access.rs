//! What it takes to find some tuples of a rule from its body, rather than in a table.

use std::collections::BTreeSet;

use crate::ir::{Atom, Comparison, Literal, RelationId, Rule, Term, VarId, outer_variables};
use crate::logic::{Flow, as_atom, is_pattern, occurrences};

/// What a reader does with one column of an atom.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mode {
    /// It has the value from elsewhere.
    Given,
    /// It takes the value from the atom.
    Wanted,
    /// It does not use the value.
    Ignored,
}

/// How a reader gets at the tuples of a rule that is unfolded in it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Access {
    /// It goes through all of them.
    Whole,
    /// It finds only the part that it asks for.
    Part,
    /// It has to try tuples against a value, which a table could have looked up.
    Search,
}

/// How one atom is read. A join may start at any other atom, such as one that reads a delta, so there
/// is a list of modes for each start.
pub(super) struct Read(BTreeSet<Vec<Mode>>);

impl Read {
    /// How it gets at the tuples of `rule`: a search if it is one from any start, and whole if it is
    /// that from all.
    pub(super) fn access(&self, rule: &Rule) -> Access {
        self.0.iter().map(|modes| access(rule, modes)).max().unwrap_or(Access::Whole)
    }
}

/// Whether no atom of `rule` leads, by joins, to all the values of the head.
pub(super) fn is_product(rule: &Rule) -> bool {
    let head = rule.head.variables();
    let mut atoms = rule.body.iter().filter_map(as_atom);
    let leads_to_head =
        |atom: &Atom| head.is_subset(&joined(Flow::new(rule, atom.variables()), &rule.body));
    atoms.clone().count() > 1 && !atoms.any(leads_to_head)
}

/// How `reader` reads each of its atoms of `relation`, at any depth.
pub(super) fn reads_of(reader: &Rule, relation: RelationId) -> Vec<Read> {
    let uses = occurrences(reader);
    let mut reads = Vec::new();
    let mut waiting = vec![(&reader.body[..], BTreeSet::new())];
    while let Some((body, given)) = waiting.pop() {
        for (position, literal) in body.iter().enumerate() {
            if !literal.nested().is_empty() {
                waiting.push((literal.nested(), &outer_variables(body) | &given));
            }
            let Some(atom) = as_atom(literal).filter(|it| it.relation == relation) else {
                continue;
            };
            let others = || body[..position].iter().chain(&body[position + 1..]);
            let modes = |start: BTreeSet<VarId>| {
                let known = joined(Flow::new(reader, &start | &given).enter(body), others());
                let mode = |arg: &Term| match arg.as_var() {
                    _ if arg.variables().is_subset(&known) => Mode::Given,
                    Some(var) if uses[var] == 1 => Mode::Ignored,
                    _ => Mode::Wanted,
                };
                atom.args.iter().map(mode).collect()
            };
            let starts = others().filter_map(as_atom).map(Atom::variables);
            reads.push(Read(starts.chain([BTreeSet::new()]).map(modes).collect()));
        }
    }
    reads
}

/// How a reader that uses the head's columns in these `modes` gets at the tuples of `rule`.
fn access(rule: &Rule, modes: &[Mode]) -> Access {
    let columns = |wanted: Mode| {
        let args = rule.head.args.iter().zip(modes);
        args.filter(move |(arg, mode)| **mode == wanted && !arg.variables().is_empty())
            .map(|(arg, _)| arg)
    };
    let keys = columns(Mode::Given).filter(|arg| is_pattern(arg)).flat_map(Term::variables);
    let known = joined(Flow::new(rule, keys.collect()), &rule.body);
    let is_open = |term: &Term| !term.variables().is_subset(&known);
    let scope = outer_variables(&rule.body);
    let filters_a_scan = |literal: &Literal| {
        let only_defines = match literal {
            Literal::Compare(Comparison::Equal, left, right) => is_open(left) && is_open(right),
            _ => literal.result().is_some_and(|result| !known.contains(&result)),
        };
        let shared = &literal.variables() & &scope;
        !only_defines && !shared.is_subset(&known) && !shared.is_disjoint(&known)
    };
    if columns(Mode::Given).any(is_open) || rule.body.iter().any(filters_a_scan) {
        Access::Search
    } else if columns(Mode::Given).chain(columns(Mode::Ignored)).next().is_some() {
        Access::Part
    } else {
        Access::Whole
    }
}

/// The variables that `flow` knows, and those that lookups and computations in `body` lead to.
fn joined<'a>(mut flow: Flow, body: impl IntoIterator<Item = &'a Literal>) -> BTreeSet<VarId> {
    let mut waiting = Vec::from_iter(body);
    let follows = |literal: &Literal, flow: &Flow| match literal {
        // Only a whole column is a key, and not a field of a record.
        Literal::Atom(atom) => {
            atom.args.iter().any(|arg| flow.knows(arg) && !arg.variables().is_empty())
        }
        _ => flow.is_ready(literal),
    };
    while let Some(next) = waiting.iter().position(|literal| follows(literal, &flow)) {
        flow.pass(waiting.swap_remove(next));
    }
    flow.bound().clone()
}
