//! Finds the domains, by uniting the places that one variable stands in.

use std::collections::BTreeMap;

use super::{Constants, Domain, DomainId, Domains};
use crate::ids::IdVec;
use crate::ir::{
    Aggregator, Atom, Comparison, Constructor, Cycle, FloatType, Literal, Operator, Program,
    RelationId, Rule, Term, Type, VarId,
};
use crate::logic::as_atom;
use crate::partition::Partition;
use crate::plan::prepare::is_operand;

/// The domain of each variable of one rule.
pub(crate) type VariableDomains = IdVec<VarId, DomainId>;

/// A column, a field or a variable, by its number.
type Place = usize;

/// The domains of `program`, and those of the variables in each of its flat `rules`.
pub(crate) fn infer(program: &Program, rules: &[&Rule]) -> (Domains, Vec<VariableDomains>) {
    let mut places = Places {
        shares_symbols: rules.iter().any(|rule| numbers_symbols(rule, program)),
        ..Places::default()
    };
    let composites: IdVec<_, _> =
        program.composites.ids().map(|id| places.add(Type::Composite(id))).collect();
    let foreign: IdVec<_, _> =
        program.foreign_types.ids().map(|id| places.add(Type::Foreign(id))).collect();
    for (composite, declared) in program.composites.iter() {
        for (variant, declared) in declared.variants.iter().enumerate() {
            let fields = declared.fields.iter().map(|field| places.add(field.ty)).collect();
            places.fields.insert(Constructor { composite, variant }, fields);
        }
    }
    places.columns = program
        .relations
        .map(|relation| relation.columns.iter().map(|column| places.add(column.ty)).collect());
    for (id, _) in program.relations.iter().filter(|(_, relation)| relation.equivalence) {
        places.unite(places.columns[id][0], places.columns[id][1]);
    }
    let changes =
        program.relations.iter().filter_map(|(id, relation)| Some([id, relation.change?.relation]));
    for [a, b] in
        changes.chain(program.updates.iter().map(|update| [update.tuples, update.change.relation]))
    {
        (0..places.columns[a].len())
            .for_each(|column| places.unite(places.columns[a][column], places.columns[b][column]));
    }
    program.cycles.values().for_each(|cycle| places.add_cycle(cycle));
    let variables: Vec<_> = rules.iter().map(|rule| places.add_rule(rule)).collect();

    let (all, domain_of) = places.number();
    let domains_of = |places: &Vec<Place>| places.iter().map(|&place| domain_of[place]).collect();
    let domains = Domains {
        all,
        columns: places.columns.map(domains_of),
        composites: composites.map(|&place| domain_of[place]),
        foreign: foreign.map(|&place| domain_of[place]),
        fields: places
            .fields
            .iter()
            .map(|(&constructor, fields)| (constructor, domains_of(fields)))
            .collect(),
    };
    (domains, variables.iter().map(|places| places.map(|&place| domain_of[place])).collect())
}

/// Whether `rule` takes `ord` of a symbol, which must then be the same wherever the symbol is.
fn numbers_symbols(rule: &Rule, program: &Program) -> bool {
    let mut found = false;
    rule.walk_terms(&mut |term| {
        if let Term::Apply { operator: Operator::Ordinal, args, .. } = term {
            found |= args[0].ty(&rule.variables, program) == Type::Symbol;
        }
    });
    found
}

/// The places, and which of them share a domain.
#[derive(Default)]
struct Places {
    partition: Partition<Place>,
    types: Vec<Type>,
    /// Places that would rather keep their numbers than have them renumbered.
    inline: Vec<Place>,
    /// The one place of each type whose values all share a domain.
    whole_types: BTreeMap<Type, Place>,
    shares_symbols: bool,
    columns: IdVec<RelationId, Vec<Place>>,
    fields: BTreeMap<Constructor, Vec<Place>>,
}

impl Places {
    fn add(&mut self, ty: Type) -> Place {
        let mut place = self.types.len();
        if is_tiny(ty)
            || matches!(ty, Type::Composite(_) | Type::Foreign(_))
            || ty == Type::Symbol && self.shares_symbols
        {
            place = *self.whole_types.entry(ty).or_insert(place);
        }
        if place == self.types.len() {
            self.types.push(ty);
        }
        place
    }

    /// The solver tells atoms by their ids, so each predicate has the same domains wherever it stands.
    fn add_cycle(&mut self, cycle: &Cycle) {
        let solved = cycle.verdicts.iter().map(|&verdicts| self.columns[verdicts][1..].to_vec());
        let mut predicates: BTreeMap<usize, Vec<Place>> = solved.enumerate().collect();
        for schema in &cycle.schemas {
            for pattern in &schema.atoms {
                let here = Vec::from_iter(
                    pattern.columns.iter().map(|&it| self.columns[schema.instances][it]),
                );
                let first = predicates.entry(pattern.predicate).or_insert_with(|| here.clone());
                first.iter().zip(here).for_each(|(&a, b)| self.unite(a, b));
            }
        }
    }

    fn add_rule(&mut self, rule: &Rule) -> IdVec<VarId, Place> {
        let variables = rule.variables.map(|variable| self.add(variable.ty));
        self.add_atom(&rule.head, &variables);
        self.add_body(&rule.body, &variables);
        rule.walk_terms(&mut |term| {
            if let Term::Apply { operator: Operator::Ordinal, args, .. } = term {
                self.inline.extend(args[0].as_var().map(|var| variables[var]));
            }
        });
        variables
    }

    fn add_body(&mut self, body: &[Literal], variables: &IdVec<VarId, Place>) {
        let is_looked_up =
            |var| body.iter().filter_map(as_atom).any(|atom| atom.args.contains(&Term::Var(var)));
        let mut computed = Vec::new();
        for literal in body {
            match literal {
                Literal::Atom(atom) => self.add_atom(atom, variables),
                Literal::Compare(comparison, Term::Var(a), Term::Var(b))
                    if !comparison.is_ordering() =>
                {
                    self.unite(variables[*a], variables[*b]);
                }
                Literal::Compare(Comparison::Equal, _, Term::Construct(constructor, fields)) => {
                    self.add_args(fields, self.fields[constructor].clone(), variables);
                }
                Literal::Compare(Comparison::Equal, left, right)
                    if !is_operand(left) || !is_operand(right) =>
                {
                    computed.extend(left.as_var().or(right.as_var()));
                }
                Literal::Aggregate(aggregate) => match (aggregate.aggregator, &aggregate.value) {
                    (Aggregator::Min | Aggregator::Max, Some(Term::Var(value))) => {
                        self.unite(variables[aggregate.result], variables[*value]);
                    }
                    _ => computed.push(aggregate.result),
                },
                Literal::Generate(var, _) => computed.push(*var),
                Literal::Compare(..) | Literal::Not(_) => {}
            }
            self.add_body(literal.nested(), variables);
        }
        computed.retain(|&var| !is_looked_up(var));
        computed.extend(ranged_variables(body));
        self.inline.extend(computed.into_iter().map(|var| variables[var]));
    }

    fn add_atom(&mut self, atom: &Atom, variables: &IdVec<VarId, Place>) {
        self.add_args(&atom.args, self.columns[atom.relation].clone(), variables);
    }

    fn add_args(&mut self, args: &[Term], places: Vec<Place>, variables: &IdVec<VarId, Place>) {
        for (arg, place) in args.iter().zip(places) {
            if let Term::Var(var) = arg {
                self.unite(variables[*var], place);
            }
        }
    }

    fn unite(&mut self, a: Place, b: Place) {
        let (a, b) = (self.partition.root(a), self.partition.root(b));
        self.partition.merge_into(a.max(b), a.min(b));
    }

    /// The domains, and that of each place.
    fn number(&mut self) -> (IdVec<DomainId, Domain>, Vec<DomainId>) {
        let mut wants_inline = vec![false; self.types.len()];
        for place in self.inline.clone() {
            wants_inline[self.partition.root(place)] = true;
        }
        let (mut all, mut domain_of) = (IdVec::default(), Vec::new());
        // Inline domains have no dictionary, so one for each type is enough.
        let mut inline_domains = BTreeMap::new();
        for place in 0..self.types.len() {
            let (root, ty) = (self.partition.root(place), self.types[place]);
            let inline = is_tiny(ty) || wants_inline[root] && fits_an_id(ty);
            let mut new_domain =
                || all.push(Domain { ty, inline, constants: Constants::default() });
            domain_of.push(match root {
                root if root < place => domain_of[root],
                _ if inline => *inline_domains.entry(ty).or_insert_with(new_domain),
                _ => new_domain(),
            });
        }
        (all, domain_of)
    }
}

/// The variables of `body` that one atom enumerates within limits that come from elsewhere. If their
/// ids are their values, a range can be cut out of a set.
fn ranged_variables(body: &[Literal]) -> Vec<VarId> {
    let mut ranged = Vec::new();
    for literal in body {
        let Literal::Compare(comparison, left, right) = literal else { continue };
        for (side, limit) in [(left, right), (right, left)] {
            let limits = limit.variables();
            let mut holders =
                body.iter().filter_map(as_atom).filter(|atom| atom.args.contains(side));
            if let (Some(atom), None) = (holders.next(), holders.next())
                && comparison.is_ordering()
                && !limits.is_empty()
                && limits.is_disjoint(&atom.variables())
            {
                ranged.extend(side.as_var());
            }
        }
    }
    ranged
}

fn is_tiny(ty: Type) -> bool {
    ty == Type::Bool || matches!(ty, Type::Int(int) if int.bits <= 16)
}

fn fits_an_id(ty: Type) -> bool {
    ty == Type::Float(FloatType::F32) || matches!(ty, Type::Int(int) if int.bits <= 32)
}
