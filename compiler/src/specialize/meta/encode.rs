//! Writing the user's rules as the tables that a meta-program reads.
//!
//! A variable of a user's rule stays a variable, so one row of a table stands for all its instances.

use std::collections::{BTreeMap, BTreeSet};
use std::slice;

use super::{Link, MetaProgram};
use crate::ids::IdVec;
use crate::ir::{
    Atom, Column, Constructor, Literal, Program, Query, QueryId, Relation, RelationId, Rule,
    SpecializedQuery, Subsumption, Term, VarId, Variant, outer_variables,
};
use crate::logic::{edit_body_atoms, fresh_variables};
use crate::specialize::modes::{Call, Moded, Root};

/// A meta-program, with the rules that it is to interpret and the queries that it is to answer.
pub(crate) struct Encoding<'a> {
    /// All of that. It lacks the rules of the relations that are read in full.
    pub program: Program,
    pub link: Link<'a>,
    pub queries: IdVec<QueryId, SpecializedQuery>,
    /// The call that each goal, fact and point in a rule belongs to.
    pub subjects: BTreeMap<Constructor, &'a Call>,
}

/// How one call is written.
#[derive(Clone, Copy)]
struct Branches<'a> {
    call: &'a Call,
    goal: Constructor,
    answer: Constructor,
}

/// The branches and relations of `vocabulary.dl`.
struct Vocabulary {
    nothing: Constructor,
    truth: Constructor,
    and: Constructor,
    goal: Constructor,
    test: Constructor,
    rule: RelationId,
    holds: RelationId,
    query: RelationId,
    fact: RelationId,
}

struct Encoder<'a> {
    encoding: Encoding<'a>,
    words: Vocabulary,
    calls: BTreeMap<RelationId, Branches<'a>>,
}

impl<'a> Encoding<'a> {
    pub fn new(moded: &'a Moded, meta: &'a MetaProgram) -> Self {
        let mut program = moded.program.clone();
        let link = meta.link(&mut program);
        let words = Vocabulary {
            nothing: link.constructor("Nothing"),
            truth: link.constructor("True"),
            and: link.constructor("And"),
            goal: link.constructor("Goal"),
            test: link.constructor("Test"),
            rule: link.relation("rule"),
            holds: link.relation("holds"),
            query: link.relation("query"),
            fact: link.relation("fact"),
        };
        let encoding = Self { program, link, queries: IdVec::default(), subjects: BTreeMap::new() };
        let mut encoder = Encoder { encoding, words, calls: BTreeMap::new() };
        moded.calls.iter().for_each(|(&relation, call)| encoder.declare(relation, call));
        moded.rules.iter().for_each(|rule| encoder.rule(rule));
        moded.roots.values().for_each(|&root| encoder.query(root));
        encoder.encoding
    }
}

impl Branches<'_> {
    fn goal(self, args: &[Term]) -> Term {
        Term::Construct(self.goal, self.call.mode.bound(args).cloned().collect())
    }

    fn answer(self, args: &[Term]) -> Term {
        Term::Construct(self.answer, args.to_vec())
    }
}

impl<'a> Encoder<'a> {
    /// Adds a branch to the type `Tuple`.
    fn branch(&mut self, name: String, fields: Vec<Column>, call: &'a Call) -> Constructor {
        let composite = self.words.nothing.composite;
        let variants = &mut self.encoding.program.composites[composite].variants;
        let constructor = Constructor { composite, variant: variants.len() };
        variants.push(Variant { name, fields });
        self.encoding.subjects.insert(constructor, call);
        constructor
    }

    /// A tuple of these `variables` of `rule`, under a branch of its own.
    fn tuple(&mut self, variables: &BTreeSet<VarId>, rule: &Rule) -> Term {
        let fields = variables.iter().map(|&var| &rule.variables[var]);
        let fields = fields.map(|variable| Column { name: variable.name.clone(), ty: variable.ty });
        let name = self.encoding.program.relations[rule.head.relation].name.clone();
        let branch = self.branch(name, fields.collect(), self.calls[&rule.head.relation].call);
        Term::Construct(branch, variables.iter().copied().map(Term::Var).collect())
    }

    fn declare(&mut self, relation: RelationId, call: &'a Call) {
        let Relation { name, columns, span, .. } =
            self.encoding.program.relations[relation].clone();
        let goal = self.branch(name.clone(), call.mode.bound(&columns).cloned().collect(), call);
        let branches = Branches { call, goal, answer: self.branch(name, columns, call) };
        self.calls.insert(relation, branches);
        let fact = |atom: &Atom| Atom {
            relation: self.words.fact,
            args: vec![branches.answer(&atom.args)],
        };
        let subsumptions = &mut self.encoding.program.subsumptions;
        let own = subsumptions.iter().filter(|it| it.dominated.relation == call.origin);
        let of_facts = Vec::from_iter(own.map(|it| Subsumption {
            dominated: fact(&it.dominated),
            dominating: fact(&it.dominating),
            ..it.clone()
        }));
        subsumptions.extend(of_facts);
        // A goal without arguments is posed once and for all, so that its answers can be kept.
        if call.mode.is_free() {
            let head = Atom { relation: self.words.query, args: vec![branches.goal(&[])] };
            let rule = Rule { head, body: Vec::new(), variables: IdVec::default(), span };
            self.encoding.program.rules.push(rule);
        }
    }

    fn rule(&mut self, rule: &Rule) {
        let branches = self.calls[&rule.head.relation];
        let (goal, head) = (branches.goal(&rule.head.args), branches.answer(&rule.head.args));
        let body = self.conjunction(&rule.body, goal.variables(), Some(head.variables()), rule);
        self.add_row(self.words.rule, vec![goal, head, body], Vec::new(), rule);
    }

    /// `body` as a formula, given the variables `bound` before it and those `wanted` after it.
    /// A nested body has none of the latter, and no points at which something is known.
    fn conjunction(
        &mut self,
        body: &[Literal],
        mut bound: BTreeSet<VarId>,
        wanted: Option<BTreeSet<VarId>>,
        rule: &Rule,
    ) -> Term {
        let last_use: BTreeMap<VarId, usize> = (body.iter().enumerate())
            .flat_map(|(place, literal)| literal.variables().into_iter().map(move |v| (v, place)))
            .collect();
        let mut steps = Vec::new();
        for (place, literal) in body.iter().enumerate() {
            bound.extend(outer_variables(slice::from_ref(literal)));
            let first = self.literal(literal, &bound, rule);
            let known = match &wanted {
                Some(wanted) => {
                    bound.retain(|var| wanted.contains(var) || last_use[var] > place);
                    self.tuple(&bound, rule)
                }
                None => Term::Construct(self.words.nothing, Vec::new()),
            };
            steps.push((first, known));
        }
        let truth = Term::Construct(self.words.truth, Vec::new());
        let and = |rest, (first, known)| Term::Construct(self.words.and, vec![first, known, rest]);
        steps.into_iter().rfold(truth, and)
    }

    /// `literal` as a formula, given the variables `bound` once it has run.
    fn literal(&mut self, literal: &Literal, bound: &BTreeSet<VarId>, rule: &Rule) -> Term {
        let to_pose = |atom: &Atom| {
            self.calls.get(&atom.relation).copied().filter(|branches| !branches.call.mode.is_free())
        };
        if let Literal::Atom(atom) = literal
            && let Some(branches) = to_pose(atom)
        {
            let fields = vec![branches.goal(&atom.args), branches.answer(&atom.args)];
            return Term::Construct(self.words.goal, fields);
        }
        let poses = literal.atoms().into_iter().any(|atom| to_pose(atom).is_some());
        let nested = if poses { literal.nested() } else { &[] };
        let nested = self.conjunction(nested, bound.clone(), None, rule);
        let condition = self.tuple(&(&literal.variables() & bound), rule);
        let mut meaning = vec![literal.clone()];
        edit_body_atoms(&mut meaning, &mut |atom| {
            if let Some(branches) = self.calls.get(&atom.relation) {
                *atom = Atom { relation: self.words.fact, args: vec![branches.answer(&atom.args)] };
            }
        });
        self.add_row(self.words.holds, vec![condition.clone()], meaning, rule);
        Term::Construct(self.words.test, vec![condition, nested])
    }

    fn add_row(&mut self, relation: RelationId, args: Vec<Term>, body: Vec<Literal>, of: &Rule) {
        let (variables, span) = (of.variables.clone(), of.span);
        self.encoding.program.rules.push(Rule {
            head: Atom { relation, args },
            body,
            variables,
            span,
        });
    }

    /// Connects the two ends of a rewriting to the goal and the facts of its root call.
    fn query(&mut self, Root { query, call }: Root) {
        let Encoding { program, queries, .. } = &mut self.encoding;
        let branches = self.calls[&call];
        let Query { name, parameters: count, .. } = program.queries[query].clone();
        let Relation { columns, span, .. } = program.relations[call].clone();
        let mut variables = IdVec::default();
        let args = fresh_variables(&columns, &mut variables);
        let mut declare = |role: &str, columns: &[Column]| {
            program.relations.push(Relation::new(format!("{name}_{role}"), columns.into(), span))
        };
        let first = queries.values().find(|first| first.query == query);
        let ends = SpecializedQuery {
            query,
            arguments: first
                .map_or_else(|| declare("arguments", &columns[..count]), |it| it.arguments),
            answers: declare(
                if first.is_some() { "alternative" } else { "answers" },
                &columns[count..],
            ),
        };
        queries.push(ends);
        let arguments = Atom { relation: ends.arguments, args: args[..count].into() };
        let answers = Atom { relation: ends.answers, args: args[count..].into() };

        let posed = Atom { relation: self.words.query, args: vec![branches.goal(&args)] };
        let found = Atom { relation: self.words.fact, args: vec![branches.answer(&args)] };
        let given = Literal::Atom(arguments);
        let mut add = |head, body| {
            program.rules.push(Rule { head, body, variables: variables.clone(), span });
        };
        if count > 0 {
            add(posed, vec![given.clone()]);
        }
        add(answers, vec![given, Literal::Atom(found)]);
    }
}
