//! The body of one rule, and its atoms.

use super::Size;
use super::pools::{Kind, Pools};

/// A declared relation.
#[derive(Clone)]
pub(super) struct Relation {
    pub(super) name: String,
    pub(super) columns: Vec<Kind>,
}

impl Relation {
    pub(super) fn atom(&self, args: &[String]) -> String {
        format!("{}({})", self.name, args.join(", "))
    }
}

/// A variable that has a value.
#[derive(Clone)]
pub(super) struct Variable {
    pub(super) name: String,
    pub(super) kind: Kind,
}

/// How the atoms of a body share variables.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    /// Each joins the one before.
    Chain,
    /// A chain whose last atom also joins the first.
    Cycle,
    /// Each joins the first variable.
    Star,
    /// Each joins any earlier one.
    Tangle,
    /// They share a variable only by chance.
    Product,
}

/// A body being written. Each literal needs only the variables of those written before it.
pub(super) struct Body<'a> {
    pub(super) pools: &'a mut Pools,
    /// The relations of earlier strata.
    pub(super) earlier: &'a [Relation],
    /// Whether the rule is recursive, so that it may only compute values from a finite set.
    pub(super) recursive: bool,
    pub(super) scope: Vec<Variable>,
    /// Witnesses of aggregates, which only the head may use.
    pub(super) witnesses: Vec<Variable>,
    pub(super) literals: Vec<String>,
    names_used: usize,
}

impl<'a> Body<'a> {
    pub(super) fn new(pools: &'a mut Pools, earlier: &'a [Relation], recursive: bool) -> Self {
        let (scope, witnesses, literals) = Default::default();
        Self { pools, earlier, recursive, scope, witnesses, literals, names_used: 0 }
    }

    /// A new name, which the caller must bind.
    pub(super) fn fresh(&mut self, kind: Kind) -> String {
        self.names_used += 1;
        let name = format!("{}{}", self.pools.pick(&["x", "y", "z"]), self.names_used);
        self.scope.push(Variable { name: name.clone(), kind });
        name
    }

    pub(super) fn variables(&self, kind: Kind) -> Vec<String> {
        self.scope.iter().filter(|var| var.kind == kind).map(|var| var.name.clone()).collect()
    }

    /// An earlier relation; more often a late one, so that dependencies run deep.
    pub(super) fn earlier_relation(&mut self) -> Relation {
        let from = if self.pools.chance(50) { self.earlier.len().saturating_sub(3) } else { 0 };
        self.pools.pick(&self.earlier[from..])
    }

    /// Adds an atom for each of `required`, some of earlier relations, and some conditions.
    pub(super) fn fill(&mut self, mut required: Vec<Relation>) {
        let most =
            if self.pools.size == Size::Tiny { 2 } else { self.pools.pick(&[1, 2, 2, 3, 3, 5]) };
        while required.len() < most {
            required.push(self.earlier_relation());
        }
        self.pools.rng.shuffle(&mut required);
        let shapes = [Shape::Chain, Shape::Chain, Shape::Cycle, Shape::Star, Shape::Tangle];
        let shape = if self.pools.chance(6) { Shape::Product } else { self.pools.pick(&shapes) };
        for (place, relation) in required.iter().enumerate() {
            let mut links: Vec<_> = match shape {
                Shape::Chain | Shape::Cycle => self.scope.last(),
                Shape::Star => self.scope.first(),
                Shape::Tangle => self.pools.rng.choice(&self.scope),
                Shape::Product => None,
            }
            .into_iter()
            .cloned()
            .collect();
            if shape == Shape::Cycle && place + 1 == required.len() {
                links.extend(self.scope.first().cloned());
            }
            let atom = self.atom(relation, &links);
            self.literals.push(atom);
        }
        self.add_conditions();
    }

    /// An atom that holds each of `links` for which it has a column.
    pub(super) fn atom(&mut self, relation: &Relation, links: &[Variable]) -> String {
        let mut args = vec![None; relation.columns.len()];
        for link in links {
            let fits =
                |&place: &usize| relation.columns[place] == link.kind && args[place].is_none();
            let places: Vec<_> = (0..args.len()).filter(fits).collect();
            if let Some(place) = self.pools.rng.choice(places) {
                args[place] = Some(link.name.clone());
            }
        }
        let args = args.into_iter().zip(&relation.columns);
        let args: Vec<_> =
            args.map(|(arg, &kind)| arg.unwrap_or_else(|| self.pattern(kind))).collect();
        relation.atom(&args)
    }

    /// An atom of an earlier relation that joins some variable, if there is one.
    pub(super) fn joined_atom(&mut self) -> String {
        let relation = self.earlier_relation();
        let link: Vec<_> = self.pools.rng.choice(&self.scope).into_iter().cloned().collect();
        self.atom(&relation, &link)
    }

    /// The literals, in random order.
    pub(super) fn text(&mut self) -> String {
        self.pools.rng.shuffle(&mut self.literals);
        self.literals.join(", ")
    }

    /// The rule for `head`, whose columns are drawn from the body.
    pub(super) fn rule(mut self, head: &Relation) -> String {
        self.scope.append(&mut self.witnesses);
        let mut args: Vec<String> = Vec::new();
        for &kind in &head.columns {
            let mut unused = self.variables(kind);
            unused.retain(|name| !args.contains(name));
            let plain = !unused.is_empty() && self.pools.chance(80);
            args.push(if plain { self.pools.pick(&unused) } else { self.bounded_term(kind) });
        }
        format!("{} :- {}.\n", head.atom(&args), self.text())
    }
}
