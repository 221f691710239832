//! Prints the literals of one rule.

use std::collections::{BTreeMap, BTreeSet};

use super::Printer;
use super::names::{distinct, word};
use crate::ids::{Id, IdVec};
use crate::ir::{
    Aggregate, Atom, Comparison, Constant, Generator, Literal, Operator, Term, VarId, Variable,
    outer_variables,
};
use crate::syntax::{AGGREGATORS, COMPARISONS, is_reserved, word_for};

/// Prints parts of one rule, giving each variable the same name throughout.
pub struct RulePrinter<'a> {
    pub(super) printer: &'a Printer<'a>,
    pub(super) variables: &'a IdVec<VarId, Variable>,
    pub(super) names: BTreeMap<VarId, String>,
    /// The variables of the rule's own body.
    outer: BTreeSet<VarId>,
    /// A name that no variable has.
    spare: String,
}

/// Whether `name` would not be read as a variable everywhere.
pub(super) fn is_keyword(name: &str) -> bool {
    is_reserved(name) || AGGREGATORS.iter().any(|(word, _)| *word == name)
}

impl<'a> RulePrinter<'a> {
    /// A printer for `head :- body`. A variable that is a whole argument of the head is named
    /// after its place in `columns`, and no other variable has one of those names.
    pub(super) fn new<'b>(
        printer: &'a Printer<'a>,
        variables: &'a IdVec<VarId, Variable>,
        head: impl IntoIterator<Item = &'b Term>,
        body: &[Literal],
        columns: &[String],
    ) -> Self {
        let head: Vec<_> = head.into_iter().collect();
        let mut outer = outer_variables(body);
        outer.extend(head.iter().flat_map(|arg| arg.variables()));
        let mut names = BTreeMap::new();
        for (var, column) in
            head.iter().zip(columns).filter_map(|(arg, it)| Some((arg.as_var()?, it)))
        {
            names.entry(var).or_insert_with(|| column.clone());
        }
        let mut wishes = Vec::new();
        for (var, usage) in usages(&head, body) {
            let name = word(&variables[var].name);
            match usage {
                _ if names.contains_key(&var) => {}
                Usage::Matched => drop(names.insert(var, "_".to_owned())),
                _ if name == "_" => wishes.push((var, "_v".to_owned())),
                _ => wishes.push((var, name)),
            }
        }
        // The rule's own variables have first choice.
        wishes.sort_by_key(|(var, _)| !outer.contains(var));
        let all = wishes.iter().map(|(_, wish)| wish.clone()).chain(["value".to_owned()]);
        let mut granted =
            distinct(all, |name| is_keyword(name) || columns.iter().any(|it| it == name));
        let spare = granted.pop().unwrap_or_default();
        names.extend(wishes.into_iter().map(|(var, _)| var).zip(granted));
        Self { printer, variables, names, outer, spare }
    }

    /// `atom`.
    pub fn atom(&self, atom: &Atom) -> String {
        format!("{}({})", self.printer.names.relations[atom.relation], self.terms(&atom.args))
    }

    /// A literal of the rule's own body.
    pub fn literal(&self, literal: &Literal) -> String {
        self.literal_within(literal, &self.outer, 0)
    }

    /// The text of a literal of the rule's own body, cut at each use of a variable among `holes`, and
    /// the variable at each cut.
    pub fn with_holes(
        mut self,
        literal: &Literal,
        holes: &BTreeSet<VarId>,
    ) -> (Vec<String>, Vec<VarId>) {
        // Strings print their line breaks as escapes, so nothing else has one.
        self.names.extend(holes.iter().map(|&var| (var, format!("\n{}\n", var.index()))));
        let text = self.literal(literal);
        let cuts = text.split('\n').skip(1).step_by(2).filter_map(|it| it.parse().ok());
        (text.split('\n').step_by(2).map(str::to_owned).collect(), cuts.map(VarId::new).collect())
    }

    pub(super) fn clause(&self, head: &str, body: &[Literal]) -> String {
        if body.is_empty() {
            format!("{head}.")
        } else {
            format!("{head} :- {}.", self.conjunction(body, []))
        }
    }

    /// The rule's own `body`, and `more` literals after it.
    pub(super) fn conjunction(
        &self,
        body: &[Literal],
        more: impl IntoIterator<Item = String>,
    ) -> String {
        joined(body.iter().map(|literal| self.literal(literal)).chain(more).collect())
    }

    /// The equations that bind the variables `columns` to `args`, where they are not the same.
    pub(super) fn equations(&self, columns: &[String], args: &[Term]) -> Vec<String> {
        let pairs = columns.iter().zip(args.iter().map(|arg| self.term(arg)));
        let unequal = pairs.filter(|(column, arg)| *column != arg);
        unequal.map(|(column, arg)| format!("{column} = {arg}")).collect()
    }

    /// The names of the rule's own variables, but for `_` and `columns`.
    pub(super) fn named_but(&self, columns: &[String]) -> Vec<String> {
        let names = self.outer.iter().map(|var| self.names[var].clone());
        names.filter(|name| name != "_" && !columns.contains(name)).collect()
    }

    /// The two sides of an implication that fails where `body` holds. The negations at the end of
    /// `body` are the alternatives of the head, if there are any.
    pub(super) fn sides(&self, body: &[Literal]) -> (String, Option<String>) {
        let negations = body.iter().rev().take_while(|it| matches!(it, Literal::Not(_))).count();
        let (body, head) = body.split_at(body.len() - negations);
        let head = head.iter().map(|it| joined(self.nested(it.nested(), &self.outer, 0)));
        (self.conjunction(body, []), (negations > 0).then(|| Vec::from_iter(head).join("; ")))
    }

    fn literal_within(&self, literal: &Literal, visible: &BTreeSet<VarId>, depth: usize) -> String {
        match literal {
            Literal::Atom(atom) => self.atom(atom),
            Literal::Not(body) => self.negation(body, visible, depth),
            Literal::Compare(comparison, left, right) => self.comparison(*comparison, left, right),
            Literal::Generate(result, generator) => {
                let name = match generator {
                    Generator::Range(_) => "range".to_owned(),
                    Generator::Call(functor, _) => {
                        format!("@{}", self.printer.names.functors[*functor])
                    }
                };
                format!("{} = {name}({})", self.variable(*result), self.terms(generator.args()))
            }
            Literal::Aggregate(aggregate) => self.aggregate(aggregate, visible, depth),
        }
    }

    fn nested(&self, body: &[Literal], visible: &BTreeSet<VarId>, depth: usize) -> Vec<String> {
        let visible = visible | &outer_variables(body);
        body.iter().map(|literal| self.literal_within(literal, &visible, depth + 1)).collect()
    }

    fn comparison(&self, comparison: Comparison, left: &Term, right: &Term) -> String {
        let is_test = matches!(
            left,
            Term::Call(..) | Term::Apply { operator: Operator::Matches | Operator::Contains, .. }
        );
        if let (Comparison::Equal, Term::Const(Constant::Bool(holds)), true) =
            (comparison, right, is_test)
        {
            return format!("{}{}", if *holds { "" } else { "!" }, self.term(left));
        }
        let sign = word_for(&COMPARISONS, comparison);
        let left = if let Term::Construct(..) = right { self.typed(left) } else { self.term(left) };
        format!("{left} {sign} {}", self.term(right))
    }

    fn negation(&self, body: &[Literal], visible: &BTreeSet<VarId>, depth: usize) -> String {
        let own = &outer_variables(body) - visible;
        let named: Vec<_> =
            own.iter().map(|&var| self.variable(var)).filter(|it| it != "_").collect();
        match body {
            [] => "false".to_owned(),
            // In `!p(x / y)` an undefined argument would fail the whole rule.
            [Literal::Atom(atom)] if named.is_empty() && !atom.args.iter().any(is_partial) => {
                format!("!{}", self.atom(atom))
            }
            _ => {
                let space = if named.is_empty() { "" } else { " " };
                format!(
                    "!exists{space}{}: ({})",
                    named.join(", "),
                    self.nested(body, visible, depth).join(", ")
                )
            }
        }
    }

    fn aggregate(&self, aggregate: &Aggregate, visible: &BTreeSet<VarId>, depth: usize) -> String {
        let word = word_for(&AGGREGATORS, aggregate.aggregator);
        let mut body = self.nested(&aggregate.body, visible, depth);
        let value = match &aggregate.value {
            None => String::new(),
            Some(value) if value.variables().is_disjoint(visible) => {
                format!("{} ", self.term(value))
            }
            // A variable in the value would hide the one outside.
            Some(value) => {
                let name = format!("{}{}", self.spare, "?".repeat(depth));
                body.push(format!("{name} = {}", self.term(value)));
                format!("{name} ")
            }
        };
        format!("{} = {word} {value}: {{ {} }}", self.variable(aggregate.result), joined(body))
    }
}

fn joined(literals: Vec<String>) -> String {
    if literals.is_empty() { "true".to_owned() } else { literals.join(", ") }
}

fn is_partial(term: &Term) -> bool {
    matches!(term, Term::Apply { operator, .. } if operator.is_partial())
        || term.children().iter().any(is_partial)
}

#[derive(Clone, Copy)]
enum Usage {
    /// It stands once, as an argument of a body atom or a field in one, so `_` can replace it.
    Matched,
    Named,
}

fn usages(head: &[&Term], body: &[Literal]) -> BTreeMap<VarId, Usage> {
    let mut usages = BTreeMap::new();
    let mut note = |var, usage| {
        usages.entry(var).and_modify(|earlier| *earlier = Usage::Named).or_insert(usage);
    };
    head.iter().flat_map(|arg| arg.variables()).for_each(|var| note(var, Usage::Named));
    let mut visit = |literal: &Literal| {
        literal.result().into_iter().for_each(|var| note(var, Usage::Named));
        for term in literal.terms() {
            let is_pattern = matches!(
                (literal, term),
                (Literal::Atom(_), _)
                    | (Literal::Compare(Comparison::Equal, ..), Term::Construct(..))
            );
            let usage = if is_pattern { Usage::Matched } else { Usage::Named };
            term.walk(&mut |inner| inner.as_var().into_iter().for_each(|var| note(var, usage)));
        }
    };
    body.iter().for_each(|literal| literal.walk(&mut visit));
    usages
}
