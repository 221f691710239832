//! Formulas as values: connectives, and a variant for the atoms of each relation.

use std::collections::BTreeMap;

use super::sketch::{Sketch, column, helper_of};
use crate::ir::{
    Atom, Column, Composite, CompositeId, CompositeKind, Constructor, Program, Relation,
    RelationId, Rule, Solver, Solving, Term, Type, Variant,
};

/// The first variants of every type of formulas, in the order in which the runtime knows them.
#[derive(Clone, Copy, Debug)]
pub(super) enum Connective {
    /// The body of a fact.
    True,
    /// The head of a denial.
    False,
    /// The head of a rule whose body is an atom that is asked about.
    Goal,
    And,
    /// Only an atom is negated.
    Not,
}

/// One type of formulas.
pub(super) struct Formulas {
    composite: CompositeId,
    /// The relation after which its own relations are named.
    owner: RelationId,
    atoms: BTreeMap<RelationId, Constructor>,
}

impl Formulas {
    pub(super) fn new(program: &mut Program, owner: RelationId) -> Self {
        let (name, span) = ("Formula".to_owned(), program.relations[owner].span);
        let composite = Composite {
            name,
            doc: String::new(),
            kind: CompositeKind::Adt,
            variants: Vec::new(),
            span,
        };
        let composite = program.composites.push(composite);
        program.formula_types.insert(composite);
        let formulas = Self { composite, owner, atoms: BTreeMap::new() };
        let connectives: [(_, &[&str]); 5] = [
            (Connective::True, &[]),
            (Connective::False, &[]),
            (Connective::Goal, &[]),
            (Connective::And, &["left", "right"]),
            (Connective::Not, &["atom"]),
        ];
        for (connective, fields) in connectives {
            formulas.add_variant(program, format!("{connective:?}"), formulas.columns(fields));
        }
        formulas
    }

    pub(super) fn ty(&self) -> Type {
        Type::Composite(self.composite)
    }

    /// Columns of formulas that have these `names`.
    pub(super) fn columns(&self, names: &[&str]) -> Vec<Column> {
        names.iter().map(|name| column(name, self.ty())).collect()
    }

    pub(super) fn add_variant(
        &self,
        program: &mut Program,
        name: String,
        fields: Vec<Column>,
    ) -> Constructor {
        let variants = &mut program.composites[self.composite].variants;
        variants.push(Variant { name, fields });
        Constructor { composite: self.composite, variant: variants.len() - 1 }
    }

    /// The variant for the atoms of `relation`.
    pub(super) fn variant(&mut self, program: &mut Program, relation: RelationId) -> Constructor {
        if !self.atoms.contains_key(&relation) {
            let Relation { name, columns, .. } = program.relations[relation].clone();
            let variant = self.add_variant(program, name, columns);
            self.atoms.insert(relation, variant);
        }
        self.atoms[&relation]
    }

    pub(super) fn atom(&mut self, program: &mut Program, atom: &Atom) -> Term {
        Term::Construct(self.variant(program, atom.relation), atom.args.clone())
    }

    pub(super) fn connect<const N: usize>(
        &self,
        connective: Connective,
        parts: [&Term; N],
    ) -> Term {
        let constructor = Constructor { composite: self.composite, variant: connective as usize };
        Term::Construct(constructor, parts.into_iter().cloned().collect())
    }

    /// The conjunction of `parts`, in their order. It is balanced, so that it stays shallow.
    pub(super) fn all(&self, parts: &[Term]) -> Term {
        match parts {
            [] => self.connect(Connective::True, []),
            [only] => only.clone(),
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                self.connect(Connective::And, [&self.all(left), &self.all(right)])
            }
        }
    }

    /// A new relation for ground rules.
    pub(super) fn rule_relation(&self, program: &mut Program, suffix: &str) -> RelationId {
        helper_of(program, self.owner, suffix, self.columns(&["head", "body"]))
    }

    /// A new relation that holds what `solver` makes of `rules`.
    pub(super) fn solve(
        &self,
        program: &mut Program,
        solver: Solver,
        rules: RelationId,
    ) -> RelationId {
        let columns = vec![column("is_certain", Type::Bool), column("atom", self.ty())];
        let verdicts = helper_of(program, self.owner, "verdicts", columns);
        program.relations[verdicts].solving = Some(Solving::Cases { solver, rules });
        verdicts
    }

    /// `rules(head, atom) :- atom`, for the atoms of `relation`.
    pub(super) fn mark(
        &mut self,
        program: &mut Program,
        rules: RelationId,
        head: Connective,
        relation: RelationId,
    ) {
        let (sketch, tuple) = Sketch::over(program, relation);
        let args = vec![self.connect(head, []), self.atom(program, &tuple)];
        program.rules.push(sketch.rule(Atom { relation: rules, args }, [tuple]));
    }

    /// Fills `target` with the tuples of `relation` that have a verdict: a certain one, an
    /// uncertain one, or with `None` either.
    pub(super) fn read_back(
        &mut self,
        program: &mut Program,
        verdicts: RelationId,
        relation: RelationId,
        is_certain: Option<bool>,
        target: RelationId,
    ) {
        let (mut sketch, tuple) = Sketch::over(program, relation);
        let is_certain =
            is_certain.map_or_else(|| sketch.variable("_", Type::Bool), super::sketch::boolean);
        let verdict =
            Atom { relation: verdicts, args: vec![is_certain, self.atom(program, &tuple)] };
        program.rules.push(sketch.rule(Atom { relation: target, ..tuple }, [verdict]));
    }
}

/// Rules that find ground rules, by the relation that those derive.
#[derive(Default)]
pub(super) struct Finders(BTreeMap<RelationId, Vec<Rule>>);

impl Finders {
    /// Adds `finder`, whose head has the two formulas but still names the relation derived.
    pub(super) fn add(&mut self, finder: Rule) {
        self.0.entry(finder.head.relation).or_default().push(finder);
    }

    /// The finders of the ground rules of `relation`.
    pub(super) fn of(&self, relation: RelationId) -> &[Rule] {
        self.0.get(&relation).map_or(&[], Vec::as_slice)
    }

    /// Has the ground rules of `relations` put in `rules`.
    pub(super) fn fill(
        &self,
        program: &mut Program,
        rules: RelationId,
        relations: impl IntoIterator<Item = RelationId>,
    ) {
        for mut finder in relations.into_iter().flat_map(|relation| self.of(relation)).cloned() {
            finder.head.relation = rules;
            program.rules.push(finder);
        }
    }
}
