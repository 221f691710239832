//! A whole program, written stratum by stratum.

use fastrand::Rng;

use super::Size;
use super::body::{Body, Relation};
use super::pools::{Kind, Pools};
use super::recursion::{closure, keep_best, linear_rule, shortest_paths};

/// The text of a program, in parts.
#[derive(Default)]
pub(super) struct Draft {
    pub(super) declarations: String,
    /// The rules, inline facts and queries.
    pub(super) rules: String,
    /// What the input files hold, written as facts.
    pub(super) facts: String,
}

/// Whether a program has [views](super::Sample::with_views).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Views {
    None,
    Some,
}

struct Writer {
    pools: Pools,
    draft: Draft,
    /// The relations of the finished strata. The first is a graph on the main type.
    earlier: Vec<Relation>,
    declared: usize,
}

impl Draft {
    pub(super) fn new(rng: Rng, prefix: &str, size: Size, views: Views) -> Self {
        let pools = Pools::new(rng, prefix, size);
        let draft = Self { declarations: pools.type_declarations(), ..Self::default() };
        let mut writer = Writer { pools, draft, earlier: Vec::new(), declared: 0 };
        let most = if size == Size::Tiny { 3 } else { 5 };
        writer.stored(vec![writer.pools.main; 2]);
        for _ in 0..writer.pools.rng.u8(1..most) {
            let columns = writer.columns();
            writer.stored(columns);
        }
        for _ in 0..writer.pools.rng.u8(2..=most) {
            if views == Views::Some {
                (0..writer.pools.rng.u8(1..=2)).for_each(|_| writer.view());
            }
            writer.stratum();
        }
        (0..most - 1).for_each(|number| writer.query(number));
        writer.draft
    }
}

impl Writer {
    fn columns(&mut self) -> Vec<Kind> {
        let arity = match self.pools.size {
            Size::Tiny => self.pools.pick(&[1, 2, 2]),
            Size::Full | Size::Narrow => {
                self.pools.pick(&[0, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 3, 3, 4, 5])
            }
        };
        (0..arity).map(|_| self.pools.kind()).collect()
    }

    fn declare(&mut self, stem: &str, columns: Vec<Kind>, qualifier: &str) -> Relation {
        self.declared += 1;
        let relation =
            Relation { name: format!("{}{stem}{}", self.pools.prefix, self.declared), columns };
        let column = |(place, &kind)| format!("c{place}: {}", self.pools.type_name(kind));
        let columns: Vec<_> = relation.columns.iter().enumerate().map(column).collect();
        self.draft.declarations += &format!(".decl {}{qualifier}\n", relation.atom(&columns));
        relation
    }

    fn derived(&mut self, columns: Vec<Kind>, qualifier: &str) -> Relation {
        let relation = self.declare("p", columns, qualifier);
        self.draft.declarations += &format!(".output {}\n", relation.name);
        if self.pools.chance(20) {
            let count = self.pools.rng.usize(1..4);
            self.give_facts(&relation, count);
        }
        relation
    }

    fn stored(&mut self, columns: Vec<Kind>) {
        let width = self.pools.width();
        let count = if columns.len() < 2 { width } else { width + width.min(8) };
        let count = self.pools.rng.usize(count / 2..=count);
        let relation = self.declare("e", columns, "");
        self.give_facts(&relation, count);
        self.earlier.push(relation);
    }

    /// Gives `relation` facts from a file, in the program, or both.
    fn give_facts(&mut self, relation: &Relation, count: usize) {
        let inline = if count > 20 {
            self.pools.pick(&[0, 1])
        } else {
            self.pools.pick(&[0, 0, 0, 1, count])
        };
        if inline < count {
            self.draft.declarations += &format!(".input {}\n", relation.name);
        }
        for written in 0..count {
            let row: Vec<_> =
                relation.columns.iter().map(|&kind| self.pools.constant(kind)).collect();
            let text = if written < inline { &mut self.draft.rules } else { &mut self.draft.facts };
            *text += &format!("{}.\n", relation.atom(&row));
        }
    }

    /// An earlier relation whose last two columns have one type.
    fn graph(&mut self) -> Relation {
        let is_graph = |relation: &&Relation| matches!(relation.columns[..], [.., a, b] if a == b);
        self.pools.pick(&self.earlier.iter().filter(is_graph).collect::<Vec<_>>()).clone()
    }

    fn stratum(&mut self) {
        let members = match self.pools.rng.u8(..20) {
            0..4 => {
                let edge = self.graph();
                let path = self.derived(edge.columns.clone(), "");
                self.draft.rules += &closure(&mut self.pools, &path, &edge);
                vec![path]
            }
            4 => {
                let same = self.derived(vec![self.pools.main; 2], " eqrel");
                self.rule(&same, Vec::new());
                if self.pools.chance(40) {
                    self.rule(&same, vec![same.clone()]);
                }
                vec![same]
            }
            5 if self.pools.size != Size::Tiny => {
                let distance =
                    self.derived(vec![self.pools.main, self.pools.main, Kind::Number], "");
                self.draft.rules += &shortest_paths(&distance, &self.earlier[0]);
                vec![distance]
            }
            5..11 => self.recursive_stratum(),
            _ => {
                let columns = self.columns();
                let relation = self.derived(columns, "");
                (0..self.pools.pick(&[1, 1, 2, 3])).for_each(|_| self.rule(&relation, Vec::new()));
                if self.pools.chance(12) {
                    self.draft.rules.extend(keep_best(&mut self.pools, &relation));
                }
                vec![relation]
            }
        };
        self.earlier.extend(members);
    }

    fn view(&mut self) {
        let source = self.pools.pick(&self.earlier);
        let is_copy = self.pools.chance(20);
        let columns = if is_copy { source.columns.clone() } else { self.columns() };
        let qualifier = if self.pools.chance(60) { " inline" } else { "" };
        let view = self.declare("v", columns, qualifier);
        if is_copy {
            let args = Vec::from_iter((0..view.columns.len()).map(|place| format!("x{place}")));
            self.draft.rules += &format!("{} :- {}.\n", view.atom(&args), source.atom(&args));
        } else {
            for _ in 0..self.pools.pick(&[1, 1, 2, 3]) {
                if self.pools.chance(50) {
                    self.product(&view)
                } else {
                    self.rule(&view, Vec::new())
                }
            }
        }
        self.earlier.push(view);
    }

    fn product(&mut self, head: &Relation) {
        let mut body = Body::new(&mut self.pools, &self.earlier, false);
        for _ in 0..2 {
            let factor = body.earlier_relation();
            let atom = body.atom(&factor, &[]);
            body.literals.push(atom);
        }
        self.draft.rules += &body.rule(head);
    }

    fn recursive_stratum(&mut self) -> Vec<Relation> {
        let is_linear = self.pools.chance(50);
        let mut members: Vec<Relation> = Vec::new();
        for _ in 0..self.pools.pick(&[1, 1, 1, 2, 2, 3]) {
            let like = members.first().filter(|_| is_linear).map(|first| first.columns.clone());
            let columns = like.unwrap_or_else(|| self.columns());
            members.push(self.derived(columns, ""));
        }
        for (place, head) in members.iter().enumerate() {
            if place == 0 || self.pools.chance(50) {
                self.rule(head, Vec::new());
            }
            let mut callee = members[(place + 1) % members.len()].clone();
            for _ in 0..self.pools.pick(&[1, 1, 2]) {
                if is_linear {
                    let body = Body::new(&mut self.pools, &self.earlier, true);
                    self.draft.rules += &linear_rule(body, head, &callee);
                } else {
                    let second = self.pools.chance(30).then(|| self.pools.pick(&members));
                    self.rule(head, second.into_iter().chain([callee]).collect());
                }
                callee = self.pools.pick(&members);
            }
        }
        members
    }

    fn rule(&mut self, head: &Relation, recursive: Vec<Relation>) {
        let mut body = Body::new(&mut self.pools, &self.earlier, !recursive.is_empty());
        body.fill(recursive);
        self.draft.rules += &body.rule(head);
    }

    fn query(&mut self, number: u8) {
        let mut body = Body::new(&mut self.pools, &self.earlier, false);
        let asked = body.earlier_relation();
        if body.pools.chance(55) {
            let args: Vec<_> = asked.columns.iter().map(|&kind| body.fresh(kind)).collect();
            body.literals.push(asked.atom(&args));
        } else {
            body.fill(vec![asked]);
        }
        let (mut parameters, mut results) = (Vec::new(), Vec::new());
        body.pools.rng.shuffle(&mut body.scope);
        for variable in body.scope.iter().take(5) {
            match body.pools.rng.u8(..10) {
                0..5 => parameters.push(variable.name.clone()),
                5..9 => results.push(variable.name.clone()),
                _ => {}
            }
        }
        let name = format!("{}q{number}({})", body.pools.prefix, parameters.join(", "));
        let results = if results.is_empty() {
            String::new()
        } else {
            format!(" -> ({})", results.join(", "))
        };
        self.draft.rules += &format!(".query {name}{results} :- {}.\n", body.text());
    }
}
