//! Cutting long bodies into chains of helper relations.
//!
//! Later stages copy a body once for each recursive atom, each call and each change, and order each
//! copy. On pieces of a bounded size all that takes linear time.

mod walk;

use std::collections::BTreeSet;
use std::mem;

use super::{Flow, Names, as_atom, nested_mut, normalize, rules_by_head, simplify};
use super::{minds_rounds, needy_relations, sort_by_names};
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{
    Aggregate, Aggregator, Atom, Column, Literal, Operator, Program, Relation, RelationId, Rule,
    Term, VarId, outer_variables, strata,
};
use crate::source::Span;
use walk::Walk;

/// The length of one body, without the bodies nested in it.
#[derive(Clone, Copy)]
struct Length {
    atoms: usize,
    literals: usize,
}

/// A longer body is cut.
const WHOLE: Length = Length { atoms: 24, literals: 64 };
/// So is one with more recursive atoms.
const RECURSIVE_ATOMS: usize = 8;
/// A longer piece ends before the next loop.
const PIECE: Length = Length { atoms: 3, literals: 24 };
/// A longer piece ends at once.
const LONGEST_PIECE: Length = Length { atoms: 4, literals: 48 };
/// A longer body that cannot be cut is refused.
const UNCUT: Length = Length { atoms: 64, literals: 256 };

impl Length {
    fn is_passed_by(self, body: &[Literal]) -> bool {
        body.len() > self.literals || body.iter().filter_map(as_atom).count() > self.atoms
    }

    fn is_passed_within(self, body: &[Literal]) -> bool {
        self.is_passed_by(body) || body.iter().any(|it| self.is_passed_within(it.nested()))
    }
}

/// Whether `body`, or one nested in it, has so many atoms or literals that it should be cut.
pub(super) fn is_long(body: &[Literal]) -> bool {
    WHOLE.is_passed_within(body)
}

/// Replaces the start of each long body by a new relation, again and again until it is short.
///
/// # Errors
///
/// One for each body that stays far too long.
pub fn split_long_bodies(program: &mut Program) -> Result<(), Vec<Diagnostic>> {
    let may_be_long = Length { atoms: RECURSIVE_ATOMS, ..WHOLE };
    if program.rules.iter().any(|rule| may_be_long.is_passed_within(&rule.body)) {
        let names = Names::new(program.relations.values().map(|relation| &relation.name));
        let (traits, rules) = (traits(program), mem::take(&mut program.rules));
        let mut splitter = Splitter { program, traits, names };
        rules.into_iter().for_each(|rule| splitter.add(rule));
    }
    let rules = program.rules.iter().map(|rule| (&rule.body, rule.span));
    let bodies = rules.chain(program.subsumptions.iter().map(|rule| (&rule.body, rule.span)));
    let too_long = bodies.filter(|(body, _)| UNCUT.is_passed_within(body)).map(|(_, span)| span);
    let errors = Vec::from_iter(BTreeSet::from_iter(too_long).into_iter().map(refusal));
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

fn refusal(span: Span) -> Diagnostic {
    let Length { atoms, literals } = UNCUT;
    Diagnostic::error("this rule is too long, and cannot be cut into shorter ones")
        .at(span)
        .note(format!("such a body may have {atoms} atoms, and {literals} literals in all"))
        .help("define a relation for a part of it")
}

/// What matters about a relation here.
#[derive(Clone, Copy, Default)]
struct Traits {
    stratum: usize,
    /// Whether its tuples depend on the round in which its recursion derives something.
    minds_rounds: bool,
    /// Whether it, or something that it reads, needs values from a caller.
    needs_caller: bool,
}

fn traits(program: &Program) -> IdVec<RelationId, Traits> {
    let (rules, needy) = (rules_by_head(program), needy_relations(program));
    let mut traits = program.relations.map(|_| Traits::default());
    for (place, stratum) in strata(program).iter().enumerate() {
        let members = || stratum.relations.iter().copied();
        let minds_rounds = minds_rounds(stratum, &rules, program);
        let needs_caller = needy.contains(&stratum.relations[0]);
        members().for_each(|it| traits[it] = Traits { stratum: place, minds_rounds, needs_caller });
    }
    traits
}

/// Where a body stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Rule {
        /// Whether it has too many recursive atoms.
        is_tangled: bool,
    },
    Nested,
}

struct Splitter<'a> {
    program: &'a mut Program,
    /// Those of the relations that were there before.
    traits: IdVec<RelationId, Traits>,
    names: Names,
}

impl Splitter<'_> {
    /// Adds `rule` to the program, in pieces if it is long.
    fn add(&mut self, mut rule: Rule) {
        let Traits { stratum, minds_rounds, .. } = self.traits[rule.head.relation];
        let atoms = rule.body.iter().filter_map(as_atom);
        let recursive = atoms.filter(|atom| self.traits[atom.relation].stratum == stratum).count();
        let is_tangled = recursive > RECURSIVE_ATOMS;
        let is_long = is_tangled || WHOLE.is_passed_within(&rule.body);
        let is_uncertain = self.program.relations[rule.head.relation].uncertainty.is_some();
        if !is_long || minds_rounds || is_uncertain || rule.applies(Operator::Counter) {
            return self.program.rules.push(rule);
        }
        sort_by_names(&mut rule, self.program);
        normalize(&mut rule, self.program);
        let (flow, wanted) = (Flow::new(&rule, BTreeSet::new()), rule.head.variables());
        let mut body = mem::take(&mut rule.body);
        self.shorten(&mut body, Place::Rule { is_tangled }, &flow, &wanted, &rule);
        self.program.rules.extend(simplify(Rule { body, ..rule }));
    }

    /// Cuts the long bodies in `body`, and then `body` if it is long or tangled.
    /// It starts at `flow`, and must go on binding the `wanted` variables.
    fn shorten(
        &mut self,
        body: &mut Vec<Literal>,
        place: Place,
        flow: &Flow,
        wanted: &BTreeSet<VarId>,
        rule: &Rule,
    ) {
        // A call can move only with all its guards, and a piece has no body around it.
        let mut leaves_guards = place == Place::Nested;
        let can_move = |literal: &Literal| {
            let stays = literal.atoms().iter().any(|atom| self.traits[atom.relation].needs_caller)
                || leaves_guards && self.program.is_guarded(literal);
            leaves_guards |= stays;
            !stays
        };
        let (mut movable, mut staying): (Vec<_>, Vec<_>) = body.drain(..).partition(can_move);
        for literal in movable.iter_mut().chain(&mut staying) {
            let wanted = wanted_of_nested(literal, flow);
            if let Some(nested) = nested_mut(literal) {
                self.shorten(nested, Place::Nested, &flow.enter(nested), &wanted, rule);
            }
        }
        if place == (Place::Rule { is_tangled: true }) || WHOLE.is_passed_by(&movable) {
            let mut wanted = wanted.clone();
            wanted.extend(staying.iter().flat_map(Literal::variables));
            let mut walk = Walk::new(mem::take(&mut movable), flow.clone(), &wanted, self.program);
            while let Some(next) = walk.choose() {
                let is_full = if next.opens_loop() { PIECE } else { LONGEST_PIECE };
                if is_full.is_passed_by(&movable) {
                    movable = vec![self.helper(movable, walk.live(), rule)];
                }
                movable.push(walk.take(next));
            }
            movable.extend(walk.into_rest());
        }
        body.extend(movable.into_iter().chain(staying));
    }

    /// An atom of a new relation that holds the values that `body` gives the `kept` variables.
    fn helper(&mut self, body: Vec<Literal>, kept: &BTreeSet<VarId>, rule: &Rule) -> Literal {
        let (variables, span) = (rule.variables.clone(), rule.span);
        let column =
            |(place, &var)| Column { name: format!("v{place}"), ty: rule.variables[var].ty };
        let name = self.names.claim_beside(&self.program.relations[rule.head.relation], "part");
        let helper = Relation::new(name, kept.iter().enumerate().map(column).collect(), span);
        let args = kept.iter().copied().map(Term::Var).collect();
        let head = Atom { relation: self.program.relations.push(helper), args };
        self.program.rules.extend(simplify(Rule { head: head.clone(), body, variables, span }));
        Literal::Atom(head)
    }
}

/// The variables by which `literal` tells the solutions of its nested body apart.
fn wanted_of_nested(literal: &Literal, flow: &Flow) -> BTreeSet<VarId> {
    let mut wanted = flow.shared_by(literal);
    if let Literal::Aggregate(Aggregate { aggregator, value, body, .. }) = literal {
        wanted.extend(value.iter().flat_map(Term::variables));
        if !matches!(aggregator, Aggregator::Min | Aggregator::Max) {
            wanted.extend(outer_variables(body));
        }
    }
    wanted
}
