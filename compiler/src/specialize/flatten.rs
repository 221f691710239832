//! The partial evaluator's second step: `query($path_bf(x))` becomes `query_path_bf(x)`.

use std::collections::BTreeMap;

use super::meta::Link;
use crate::ir::{Atom, Column, Constructor, Program, Relation, RelationId, Term};
use crate::logic::edit_atoms;
use crate::source::Span;

/// What is static in an atom of a meta-program.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Skeleton {
    pub relation: RelationId,
    /// The meta-program's constructors in the atom, outermost first.
    pub constructors: Vec<Constructor>,
}

/// Gives each skeleton in the rules and subsumptions of `program` a new relation, which has a column
/// for each of the values in it. Returns the skeleton of each such relation.
pub(super) fn flatten(program: &mut Program, link: Link) -> BTreeMap<RelationId, Skeleton> {
    let mut rules = std::mem::take(&mut program.rules);
    let mut subsumptions = std::mem::take(&mut program.subsumptions);
    let mut relations = BTreeMap::new();
    let mut flatten_atom = |atom: &mut Atom, span: Span| {
        if !link.has_relation(atom.relation) {
            return;
        }
        let mut parts = Parts::default();
        let declared = &program.relations[atom.relation];
        parts.split(std::mem::take(&mut atom.args), &declared.columns, program, link);
        let skeleton = Skeleton { relation: atom.relation, constructors: parts.constructors };
        let relation = *relations.entry(skeleton).or_insert_with_key(|skeleton| {
            let flat = Relation::new(name(skeleton, program), parts.columns, span);
            program.relations.push(flat)
        });
        *atom = Atom { relation, args: parts.values };
    };
    for rule in &mut rules {
        let span = rule.span;
        edit_atoms(rule, &mut |atom| flatten_atom(atom, span));
    }
    for subsumption in &mut subsumptions {
        flatten_atom(&mut subsumption.dominated, subsumption.span);
        flatten_atom(&mut subsumption.dominating, subsumption.span);
    }
    program.rules = rules;
    program.subsumptions = subsumptions;
    relations.into_iter().map(|(skeleton, relation)| (relation, skeleton)).collect()
}

/// The arguments of an atom, taken apart.
#[derive(Default)]
struct Parts {
    constructors: Vec<Constructor>,
    values: Vec<Term>,
    /// The column or field in which each value stood.
    columns: Vec<Column>,
}

impl Parts {
    fn split(&mut self, terms: Vec<Term>, columns: &[Column], program: &Program, link: Link) {
        for (term, column) in terms.into_iter().zip(columns) {
            if link.has_type(column.ty) {
                let Term::Construct(constructor, fields) = term else {
                    panic!("the meta-program leaves `{}` unknown until run time", column.name)
                };
                self.constructors.push(constructor);
                self.split(fields, &program.variant(constructor).fields, program, link);
            } else {
                self.values.push(term);
                self.columns.push(column.clone());
            }
        }
    }
}

fn name(skeleton: &Skeleton, program: &Program) -> String {
    let branches =
        skeleton.constructors.iter().map(|&branch| program.variant(branch).name.as_str());
    let relation = program.relations[skeleton.relation].name.as_str();
    [relation].into_iter().chain(branches).collect::<Vec<_>>().join("_")
}
