//! The partial evaluator. It knows nothing of what a meta-program is for.
//!
//! A relation of the meta-program is *dynamic* if it is an output, and *static* otherwise. In each
//! rule that derives something at run time, static atoms are unfolded from left to right until
//! none is left. Dynamic atoms are then [flattened](super::flatten).

use std::collections::BTreeMap;

use super::meta::Link;
use crate::ids::IdVec;
use crate::ir::{Atom, Constructor, Literal, Program, RelationId, Rule, Term};
use crate::logic::{Frame, Mark, Unifier};
use crate::source::Span;

/// The rules that say what those of `program` say, and have no static atom.
pub(super) fn unfold_static(program: &Program, link: Link) -> Vec<Rule> {
    let mut evaluator = PartialEvaluator {
        program,
        link,
        clauses: BTreeMap::new(),
        unifier: Unifier::default(),
        kept: Vec::new(),
    };
    let (clauses, roots): (Vec<_>, Vec<_>) =
        program.rules.iter().partition(|rule| evaluator.is_static(rule.head.relation));
    for clause in clauses {
        let key = ClauseKey::new(clause.head.relation, clause.head.args.first());
        evaluator.clauses.entry(key).or_default().push(clause);
    }
    roots.into_iter().flat_map(|root| evaluator.specialize(root)).collect()
}

/// A relation, and the constructor in its first column if that is known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ClauseKey {
    relation: RelationId,
    first: Option<Constructor>,
}

impl ClauseKey {
    fn new(relation: RelationId, first: Option<&Term>) -> Self {
        let first = if let Some(Term::Construct(first, _)) = first { Some(*first) } else { None };
        Self { relation, first }
    }
}

/// A literal in one use of its rule.
#[derive(Clone, Copy)]
struct Goal<'a> {
    literal: &'a Literal,
    frame: Frame,
}

/// A derivation under way.
#[derive(Clone)]
struct Branch<'a> {
    /// What is still to be looked at, the next last.
    pending: Vec<Goal<'a>>,
    /// The place of the first row of a table that was used: what the result is about.
    subject: Option<Span>,
}

/// A clause that has yet to be tried for an atom, and the state in which to try it.
struct Alternative<'a> {
    atom: &'a Atom,
    frame: Frame,
    clause: &'a Rule,
    branch: Branch<'a>,
    mark: Mark,
    kept: usize,
}

struct PartialEvaluator<'a> {
    program: &'a Program,
    link: Link<'a>,
    /// The rules of the static relations.
    clauses: BTreeMap<ClauseKey, Vec<&'a Rule>>,
    unifier: Unifier<'a>,
    /// The literals that the derivation has left for run time.
    kept: Vec<Goal<'a>>,
}

impl<'a> PartialEvaluator<'a> {
    fn is_static(&self, relation: RelationId) -> bool {
        self.link.has_relation(relation) && !self.program.relations[relation].is_output()
    }

    /// One rule for each way to solve the static atoms of `root`.
    fn specialize(&mut self, root: &'a Rule) -> Vec<Rule> {
        self.unifier.undo(Mark::default());
        self.kept.clear();
        let frame = self.unifier.open(&root.variables);
        let mut next = Some(Branch { pending: goals(root, frame).collect(), subject: None });
        let (mut alternatives, mut rules) = (Vec::new(), Vec::new());
        loop {
            if let Some(finished) = next.and_then(|branch| self.advance(branch, &mut alternatives))
            {
                rules.push(self.residue(root, frame, finished.subject.unwrap_or(root.span)));
            }
            let Some(alternative) = alternatives.pop() else { return rules };
            next = self.resume(alternative);
        }
    }

    /// Goes on to the next static atom and records its alternatives. Returns `branch` if it has none.
    fn advance(
        &mut self,
        mut branch: Branch<'a>,
        alternatives: &mut Vec<Alternative<'a>>,
    ) -> Option<Branch<'a>> {
        while let Some(goal @ Goal { literal, frame }) = branch.pending.pop() {
            match literal {
                Literal::Atom(atom) if self.is_static(atom.relation) => {
                    let (mark, kept) = (self.unifier.mark(), self.kept.len());
                    for clause in self.candidates(atom, frame).into_iter().rev() {
                        let branch = branch.clone();
                        alternatives.push(Alternative { atom, frame, clause, branch, mark, kept });
                    }
                    return None;
                }
                _ => self.kept.push(goal),
            }
        }
        Some(branch)
    }

    /// The clauses whose first column does not rule out `atom`.
    fn candidates(&self, atom: &'a Atom, frame: Frame) -> Vec<&'a Rule> {
        let first = atom.args.first().map(|arg| self.unifier.resolve(frame.of(arg)).term);
        let key = ClauseKey::new(atom.relation, first);
        let open = ClauseKey { first: None, ..key };
        let groups: Vec<_> = if key == open {
            let all =
                self.clauses.range(open..).take_while(|(key, _)| key.relation == open.relation);
            all.map(|(_, clauses)| clauses).collect()
        } else {
            [open, key].iter().filter_map(|key| self.clauses.get(key)).collect()
        };
        groups.into_iter().flatten().copied().collect()
    }

    /// Resolves an atom against a clause; `None` if the head does not match.
    fn resume(&mut self, alternative: Alternative<'a>) -> Option<Branch<'a>> {
        let Alternative { atom, frame, clause, mut branch, mark, kept } = alternative;
        self.unifier.undo(mark);
        self.kept.truncate(kept);
        let inner = self.unifier.open(&clause.variables);
        let mut columns = atom.args.iter().zip(&clause.head.args);
        if !columns.all(|(arg, parameter)| self.unifier.unify(frame.of(arg), inner.of(parameter))) {
            return None;
        }
        if self.program.relations[atom.relation].is_input() {
            branch.subject.get_or_insert(clause.span);
        }
        branch.pending.extend(goals(clause, inner));
        Some(branch)
    }

    /// The head of `root` and the kept literals, as they now stand.
    fn residue(&self, root: &Rule, frame: Frame, span: Span) -> Rule {
        let (mut variables, mut names) = (IdVec::default(), BTreeMap::new());
        let mut value = |var, frame| {
            Some(self.unifier.value(var, frame, &mut |slot, variable| {
                *names.entry(slot).or_insert_with(|| variables.push(variable.clone()))
            }))
        };
        let mut head = root.head.clone();
        head.args.iter_mut().for_each(|arg| arg.substitute(&mut |var| value(var, frame)));
        let copy = |goal: &Goal| {
            let mut literal = goal.literal.clone();
            literal.substitute(&mut |var| value(var, goal.frame));
            literal
        };
        let body = self.kept.iter().map(copy).collect();
        Rule { head, body, variables, span }
    }
}

/// The body of `rule`, its first literal last.
fn goals(rule: &Rule, frame: Frame) -> impl Iterator<Item = Goal<'_>> {
    rule.body.iter().rev().map(move |literal| Goal { literal, frame })
}
