//! Builds terms.

use std::iter::Peekable;
use std::ops::RangeInclusive;

use super::ast::{Formula, Magnitude, Number, Term, TermKind};
use super::formulas::{atom, formula};
use super::grammar::{Cursor, Node, Parsed, Rule};
use super::literals;
use super::notation::{AGGREGATORS, CONVERSIONS, Fixity, OPERATORS, meaning};
use super::rules::through;
use crate::diagnostic::{Diagnostic, counted};
use crate::ir::{Aggregator, Operator};

/// How deep the tree of one rule may be. Every later stage recurses over it.
const MAX_DEPTH: usize = 256;

/// How far down in a rule's tree a node may end up.
#[derive(Clone, Copy)]
pub(super) struct Depth(usize);

impl Depth {
    pub(super) const TOP: Self = Self(0);

    /// The depth so many `levels` further down, inside `node`.
    pub(super) fn plus(self, levels: usize, node: &Node) -> Parsed<Self> {
        if self.0 + levels <= MAX_DEPTH {
            return Ok(Self(self.0 + levels));
        }
        Err(Diagnostic::error(format!("this is nested more than {MAX_DEPTH} deep"))
            .at(node.span())
            .note("each operator in a chain counts as a level")
            .help("name a part of it with a variable or a relation"))
    }
}

/// The children of `node`, which are all terms.
pub(super) fn terms(node: &Node, depth: Depth) -> Parsed<Vec<Term>> {
    node.children().map(|child| term(&child, depth)).collect()
}

pub(super) fn term(node: &Node, depth: Depth) -> Parsed<Term> {
    let operators = node.children().filter(|it| matches!(it.rule(), Rule::prefix | Rule::infix));
    let depth = depth.plus(1 + operators.count(), node)?;
    climb(&mut node.children().peekable(), 0, depth)
}

/// Reads operands for as long as the operators between them are at least this strong.
fn climb(parts: &mut Peekable<Cursor>, least: u8, depth: Depth) -> Parsed<Term> {
    let first = parts.next().expect("the grammar puts an operand after each operator");
    let mut left = match first.rule() {
        Rule::prefix => prefixed(&first, climb(parts, Fixity::PREFIX_STRENGTH, depth)?),
        Rule::group => parenthesized(&first, depth)?,
        _ => Term { kind: operand(&first, depth)?, span: first.span() },
    };
    while let Some((operator, strength)) = parts.peek().and_then(|sign| infix(sign.text()))
        && strength >= least
    {
        parts.next();
        let right = climb(parts, strength + u8::from(operator != Operator::Power), depth)?;
        let span = through(left.span, right.span);
        left = Term { kind: TermKind::Apply(operator, vec![left, right]), span };
    }
    Ok(left)
}

fn infix(sign: &str) -> Option<(Operator, u8)> {
    OPERATORS.iter().find_map(|(word, operator, fixity)| match fixity {
        Fixity::Infix(strength) if *word == sign => Some((*operator, *strength)),
        _ => None,
    })
}

fn prefixed(sign: &Node, mut operand: Term) -> Term {
    let span = through(sign.span(), operand.span);
    let entry = OPERATORS.iter().find(|entry| entry.0 == sign.text() && entry.2 == Fixity::Prefix);
    let operator = entry.expect("the grammar has no other prefixes").1;
    match &mut operand.kind {
        // The least integer has no positive counterpart, so the sign is part of the literal.
        TermKind::Number(number) if operator == Operator::Negate && !number.negative => {
            number.negative = true;
            Term { span, ..operand }
        }
        _ => Term { kind: TermKind::Apply(operator, vec![operand]), span },
    }
}

fn parenthesized(group: &Node, depth: Depth) -> Parsed<Term> {
    // Through the formula, the conjunction and the literal.
    let inner = (0..4).try_fold(group.clone(), |node, _| node.only_child());
    match inner.filter(|inner| inner.rule() == Rule::term) {
        Some(inner) => Ok(Term { span: group.span(), ..term(&inner, depth)? }),
        None => Err(Diagnostic::error("expected a value, found a condition").at(group.span())),
    }
}

fn operand(node: &Node, depth: Depth) -> Parsed<TermKind> {
    let mut parts = node.children();
    match node.rule() {
        Rule::number => literals::number(node).map(TermKind::Number),
        Rule::string => literals::string(node).map(|it| TermKind::Symbol(it.text)),
        Rule::record => terms(node, depth).map(TermKind::Record),
        Rule::branch => atom(node, depth).map(|it| TermKind::Branch(it.relation, it.args)),
        Rule::functor_call => atom(node, depth).map(|it| TermKind::Call(it.relation, it.args)),
        Rule::counter => Ok(TermKind::Apply(Operator::Counter, Vec::new())),
        Rule::cast => term(&parts.required(), depth)
            .map(|value| TermKind::Cast(Box::new(value), parts.required().name())),
        Rule::call => built_in(node, depth),
        Rule::aggregate => aggregate(node, depth.plus(4, node)?),

        _ => Ok(match node.text() {
            "_" => TermKind::Wildcard,
            "nil" => TermKind::Nil,
            "__FILE__" => TermKind::Symbol(node.location().path.display().to_string()),
            "__LINE__" => {
                let magnitude = Magnitude::Whole(node.location().line as u128);
                TermKind::Number(Number { negative: false, magnitude, suffix: String::new() })
            }
            "true" => TermKind::Bool(true),
            "false" => TermKind::Bool(false),
            _ => TermKind::Variable(node.name().text),
        }),
    }
}

fn built_in(node: &Node, depth: Depth) -> Parsed<TermKind> {
    let mut parts = node.children();
    let (name, args) = (parts.required().name(), parts.required());
    let count = args.children().count();
    let args = |allowed: &RangeInclusive<usize>, depth| {
        let nearest = count.clamp(*allowed.start(), *allowed.end());
        if nearest == count {
            return terms(&args, depth);
        }
        let message =
            format!("`{}` takes {}, not {count}", name.text, counted(nearest, "argument"));
        Err(Diagnostic::error(message).at(node.span()))
    };
    if let Some(conversion) = meaning(&CONVERSIONS, &name.text) {
        return Ok(TermKind::Convert(conversion, Box::new(args(&(1..=1), depth)?.remove(0))));
    }
    match OPERATORS.iter().find(|entry| entry.0 == name.text) {
        Some((_, operator, Fixity::Function(allowed))) => {
            let folds = matches!(operator, Operator::Min | Operator::Max | Operator::Concat);
            let depth = depth.plus(if folds { count.saturating_sub(2) } else { 0 }, node)?;
            Ok(TermKind::Apply(*operator, args(allowed, depth)?))
        }
        _ if name.text == "range" => Ok(TermKind::Range(args(&(2..=3), depth)?)),
        _ => {
            let known = OPERATORS.iter().map(|it| it.0).chain(CONVERSIONS.map(|it| it.0));
            Err(Diagnostic::error(format!("there is no built-in function `{}`", name.text))
                .at(name.span)
                .note("an atom is not a value, and a functor is called with `@`")
                .suggest(&name.text, known.chain(["range"])))
        }
    }
}

fn aggregate(node: &Node, depth: Depth) -> Parsed<TermKind> {
    let mut parts = node.children();
    let word = parts.required();
    let aggregator = meaning(&AGGREGATORS, word.text()).expect("the grammar has no other words");
    let value = parts.optional(Rule::aggregated).map(|value| term(&value, depth)).transpose()?;
    if value.is_some() == (aggregator == Aggregator::Count) {
        let wish = if value.is_some() { "takes no value" } else { "needs a value" };
        let message = format!("`{}` {wish} before the `:`", word.text());
        return Err(Diagnostic::error(message).at(word.span()));
    }
    let body = parts.required();
    let body = match body.rule() {
        Rule::atom => Formula::Atom(atom(&body, depth)?),
        _ => formula(&body, depth)?,
    };
    Ok(TermKind::Aggregate(aggregator, value.map(Box::new), Box::new(body)))
}
