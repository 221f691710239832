//! What is supposed of the data in one branch of an argument.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::slice;

use super::order::{Compared, contradiction};
use super::values::{Defined, Frame, Node, Values};
use crate::constrain::theory::Reasons;
use crate::ir::{Atom, Comparison, Literal, Program, RelationId, Term, VarId, outer_variables};

/// A tuple that is supposed to be in some relation.
pub(super) struct Tuple {
    pub nodes: Vec<Node>,
    pub reasons: Reasons,
}

/// Literals that do not all hold, whatever values the variables without one are given.
#[derive(Clone)]
pub(super) struct Denial<'a> {
    pub literals: Vec<&'a Literal>,
    pub frame: Frame<'a>,
    pub reasons: Reasons,
}

/// Where a [`Denial`] comes from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    Axiom(usize),
    Supposed(usize),
}

/// Some suppositions, and what has been concluded from them so far.
#[derive(Clone)]
pub(crate) struct Case<'a> {
    pub(super) values: Values<'a>,
    pub(super) tuples: BTreeMap<RelationId, Vec<Rc<Tuple>>>,
    pub(super) comparisons: Vec<Compared>,
    pub(super) denials: Vec<Rc<Denial<'a>>>,
    /// What is left of each instance of a denial once its atoms are found; `None` once it is settled.
    pub(super) instances: Vec<Option<Rc<Denial<'a>>>>,
    /// The instances that have been made, by the values of their variables.
    pub(super) made: BTreeSet<(Source, Rc<[Node]>)>,
    /// The relations whose tuples have changed since instances were last made; `None` at the start.
    pub(super) changed: BTreeSet<Option<RelationId>>,
    /// How many of the denials there were at that time.
    pub(super) denials_seen: usize,
    /// Set once the suppositions are known to be impossible.
    pub(super) conflict: Option<Reasons>,
}

impl<'a> Case<'a> {
    /// A case in which nothing is supposed.
    pub fn new(program: &'a Program) -> Self {
        Self {
            values: Values::new(program),
            tuples: BTreeMap::new(),
            comparisons: Vec::new(),
            denials: Vec::new(),
            instances: Vec::new(),
            made: BTreeSet::new(),
            changed: BTreeSet::from([None]),
            denials_seen: 0,
            conflict: None,
        }
    }

    /// Gives some value to each of `variables` that has none.
    pub fn declare(&mut self, variables: impl IntoIterator<Item = VarId>, frame: &mut Frame) {
        for var in variables {
            frame.nodes[var].get_or_insert_with(|| self.values.unknown(frame.variables[var].ty));
        }
    }

    /// The value of a term that is supposed to be defined, and whose variables have values.
    pub fn value(&mut self, term: &Term, frame: &Frame) -> Node {
        self.values.evaluate(term, frame, Defined::Surely).expect("the variables are declared")
    }

    /// Supposes that `pattern` has the value `node`.
    pub fn bind(&mut self, pattern: &Term, node: Node, frame: &mut Frame) {
        if let Some(var) = pattern.as_var() {
            frame.nodes[var].get_or_insert(node);
        }
        self.declare(pattern.variables(), frame);
        let sides = [node, self.value(pattern, frame)];
        self.compare(Compared { comparison: Comparison::Equal, sides, reasons: Reasons::new() });
    }

    /// Supposes that `literals` hold for some values of their variables, which `frame` then has.
    /// Of an aggregate or a generator it keeps only that there is a result.
    pub fn suppose(&mut self, literals: &[&'a Literal], frame: &mut Frame<'a>, reasons: &Reasons) {
        for literal in literals {
            if let Literal::Compare(Comparison::Equal, Term::Var(a), Term::Var(b)) = **literal {
                let known = frame.nodes[a].or(frame.nodes[b]);
                [a, b].into_iter().for_each(|var| frame.nodes[var] = frame.nodes[var].or(known));
            }
        }
        self.declare(literals.iter().flat_map(|&it| outer_variables(slice::from_ref(it))), frame);
        for &literal in literals {
            match literal {
                Literal::Atom(atom) => self.suppose_atom(atom, frame, reasons),
                Literal::Not(body) => self.deny(body.iter().collect(), frame, reasons),
                &Literal::Compare(comparison, ref left, ref right) => {
                    let sides = [left, right].map(|side| self.value(side, frame));
                    self.compare(Compared { comparison, sides, reasons: reasons.clone() });
                }
                Literal::Generate(..) | Literal::Aggregate(_) => {}
            }
        }
    }

    /// Supposes that `atom` holds. Its variables must have values.
    pub fn suppose_atom(&mut self, atom: &Atom, frame: &Frame, reasons: &Reasons) {
        let nodes: Vec<_> = atom.args.iter().map(|arg| self.value(arg, frame)).collect();
        let tuples = self.tuples.entry(atom.relation).or_default();
        if !tuples.iter().any(|known| self.values.are_same(&known.nodes, &nodes)) {
            tuples.push(Rc::new(Tuple { nodes, reasons: reasons.clone() }));
            self.changed.insert(Some(atom.relation));
        }
    }

    /// Supposes that `literals` hold for no values of the variables that have none in `frame`.
    pub fn deny(&mut self, literals: Vec<&'a Literal>, frame: &Frame<'a>, reasons: &Reasons) {
        let denial = Denial { literals, frame: frame.clone(), reasons: reasons.clone() };
        self.denials.push(Rc::new(denial));
    }

    /// Supposes that `literal` fails. It is a negation, or a comparison of defined terms.
    pub(super) fn suppose_not(
        &mut self,
        literal: &'a Literal,
        frame: &Frame<'a>,
        reasons: &Reasons,
    ) {
        if let Literal::Compare(comparison, left, right) = literal {
            let sides = [left, right].map(|side| self.value(side, frame));
            let comparison = comparison.negated();
            return self.compare(Compared { comparison, sides, reasons: reasons.clone() });
        }
        self.suppose(&Vec::from_iter(literal.nested()), &mut frame.clone(), reasons);
    }

    fn compare(&mut self, compared: Compared) {
        let [left, right] = compared.sides.map(|side| self.values.find(side));
        let is_equality = compared.comparison == Comparison::Equal;
        if self.conflict.is_some() || (is_equality && left == right) {
            return;
        }
        self.conflict = contradiction(&compared, &self.comparisons, &self.values);
        if !is_equality {
            self.comparisons.push(compared);
        } else if self.conflict.is_none() {
            self.conflict = self.values.merge(left, right, &compared.reasons).err();
            self.changed.extend(self.tuples.keys().copied().map(Some));
        }
    }
}
