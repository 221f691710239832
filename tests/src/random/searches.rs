//! Programs in which one atom finds another through fields, computed values, ranges and substrings.
//!
//! Each rule has a *driver*, which gives the numbers `k` and `u` and the symbol `t`, and a *target*,
//! which gives the numbers `x` and `y` and the symbol `s`. A few conditions compare the two.

use std::fmt::Write;

use fastrand::Rng;

use super::program::Draft;

const RULES: usize = 16;
const FACTS: usize = 14;

/// A number type, and values near its ends, at which arithmetic wraps.
struct Numbers {
    name: &'static str,
    extremes: [&'static str; 3],
}

const NUMBERS: [Numbers; 6] = [
    Numbers { name: "number", extremes: ["-2147483647", "2147483646", "-2"] },
    Numbers { name: "u64", extremes: ["18446744073709551615", "9223372036854775808", "9"] },
    Numbers { name: "float", extremes: ["-2.5", "0.5", "-1"] },
    Numbers { name: "i8", extremes: ["-128", "127", "-3"] },
    Numbers { name: "unsigned", extremes: ["4294967295", "2147483648", "9"] },
    Numbers { name: "i128", extremes: ["-36893488147419103232", "18446744073709551617", "-1"] },
];

/// Some agree in the eight bytes that an index keeps at hand, and one has a character of two bytes.
const SYMBOLS: &[&str] =
    &["a", "b", "ab", "abb", "a/b", "ab/a", "aé", "abababab", "abababab/a", "ababababb", "ba"];

/// `~` stands for the program's prefix.
const DECLARATIONS: &str = "
.type ~Pair = [n: ~N, s: symbol]
.type ~Term = ~Leaf { n: ~N } | ~Fork { l: ~Term, r: ~Term } | ~Tag { p: ~Pair }
.decl ~driver(k: ~N, u: ~N, t: symbol)
.decl ~wide(k: ~N, x: ~N, y: ~N, s: symbol)
.decl ~record(p: ~Pair, y: ~N)
.decl ~term(e: ~Term, y: ~N, s: symbol)
.decl ~number(x: ~N)
.input ~driver, ~wide, ~record, ~term, ~number
";

const TARGETS: &[&str] = &[
    "~wide(_, x, y, s)",
    "~wide(_, x, y, s)",
    "~wide(k, x, y, s)",
    "~wide(1, x, y, s)",
    "~record([x, s], y)",
    "~record([x, s], y), ~number(x)",
    "~term($~Tag([x, _]), y, s)",
    "~term($~Fork($~Leaf(k), $~Leaf(x)), y, s)",
    "~term($~Fork($~Leaf(x), $~Leaf(x)), y, s)",
    "~number(x), y = x + 2, s = \"ab\"",
];
const KEYS: &[&str] = &["x", "x", "x", "y", "x + y", "x * 2", "y - 1", "max(x, y)", "x / y"];
const LIMITS: &[&str] = &["u", "u", "k", "u + 2", "u - k", "6 / u", "3"];
const MIXED: &[&str] = &["x - u", "u - x", "k + x * 2", "0 - (y + u)", "u - (k - x)"];
const ORDERINGS: &[&str] = &["<", "<=", ">", ">="];
const ON_SYMBOLS: &[&str] = &[
    "substr(s, 0, strlen(t)) = t",
    "substr(t, 0, strlen(s)) = s",
    "s = substr(t, strlen(t) - strlen(s), strlen(s))",
    "substr(s, 0, 2) = substr(t, 0, 2)",
    "cat(s, \"b\") = t",
    "t = cat(\"a\", cat(s, \"/a\"))",
    "strlen(s) = strlen(t)",
    "s < t",
    "cat(s, \"a\") >= t",
    "s >= t, s <= cat(t, \"b\")",
];
const AGGREGATES: &[&str] =
    &["count", "count", "sum y", "sum x + y", "min x", "max x", "min y", "max x - y"];

pub(super) fn draft(mut rng: Rng, prefix: &str, seed: u64) -> Draft {
    let numbers = &NUMBERS[seed as usize % NUMBERS.len()];
    let mut writer = Writer { rng: &mut rng, numbers, draft: Draft::default() };
    writer.draft.declarations = format!(".type ~N = {}{DECLARATIONS}", numbers.name);
    (0..FACTS).for_each(|_| writer.facts());
    (0..RULES).for_each(|number| writer.relation(&format!("~r{number}")));
    let body = writer.body();
    writeln!(writer.draft.rules, ".query ~q(k, u, t) -> (x) :- ~driver(k, u, t), {body}.").unwrap();
    let Draft { declarations, rules, facts } = writer.draft;
    let named = |text: String| text.replace('~', prefix);
    Draft { declarations: named(declarations), rules: named(rules), facts: named(facts) }
}

struct Writer<'a> {
    rng: &'a mut Rng,
    numbers: &'a Numbers,
    draft: Draft,
}

impl Writer<'_> {
    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.rng.usize(..options.len())]
    }

    fn number(&mut self) -> String {
        match self.rng.u8(..8) {
            0 => self.pick(&self.numbers.extremes).to_owned(),
            _ => self.rng.u8(..7).to_string(),
        }
    }

    /// One fact of each input.
    fn facts(&mut self) {
        let k = self.rng.u8(..3);
        let [u, x, y] = [(); 3].map(|()| self.number());
        let [s, t] = [(); 2].map(|()| self.pick(SYMBOLS));
        let term = match self.rng.u8(..4) {
            0 => format!("$~Tag([{x}, {t:?}])"),
            1 => format!("$~Fork($~Leaf({k}), $~Tag(nil))"),
            _ => format!("$~Fork($~Leaf({k}), $~Leaf({}))", self.rng.u8(..3)),
        };
        let record = if self.rng.u8(..8) == 0 { "nil".to_owned() } else { format!("[{y}, {s:?}]") };
        writeln!(
            self.draft.facts,
            "~driver({k}, {u}, {t:?}). ~wide({k}, {x}, {y}, {s:?}). ~record({record}, {u}).
             ~term({term}, {y}, {s:?}). ~number({x})."
        )
        .unwrap();
    }

    /// An output, and its rules.
    fn relation(&mut self, name: &str) {
        let body = self.body();
        let driver = "~driver(k, u, t)";
        let rules = match self.rng.u8(..9) {
            0 | 1 => format!("{name}(u, x, s) :- {driver}, {body}."),
            2 => {
                let is_used =
                    |var: &&str| body.split(|it: char| !it.is_alphabetic()).any(|it| it == *var);
                let own = Vec::from_iter(["x", "y", "z", "s", "v"].into_iter().filter(is_used));
                format!("{name}(k, u, t) :- {driver}, !exists {}: ({body}).", own.join(", "))
            }
            3 => format!(
                "{name}(k, u, t) :- {driver}, k = 0. {name}(y, x, s) :- {name}(k, u, t), {}.",
                body.replace("y = x + 2", "y = x")
            ),
            // The target grows while it is searched.
            4 => format!(
                "{name}(k, u, t) :- {driver}, k = 1. {name}(u, y, t) :- {driver}, {name}(x, y, s), {}.",
                self.condition()
            ),
            _ => {
                let aggregate = self.pick(AGGREGATES);
                match aggregate {
                    "count" => format!(
                        "{name}(k, u, cat(t, to_string(m))) :- {driver}, m = count : {{ {body} }}."
                    ),
                    _ => format!("{name}(u, m, t) :- {driver}, m = {aggregate} : {{ {body} }}."),
                }
            }
        };
        writeln!(self.draft.declarations, ".decl {name}(a: ~N, b: ~N, c: symbol) .output {name}")
            .unwrap();
        writeln!(self.draft.rules, "{rules}").unwrap();
    }

    fn body(&mut self) -> String {
        format!("{}, {}", self.pick(TARGETS), self.condition())
    }

    fn condition(&mut self) -> String {
        let [key, other] = [(); 2].map(|()| self.pick(KEYS));
        let [limit, bound] = [(); 2].map(|()| self.pick(LIMITS));
        let [first, second] = [(); 2].map(|()| self.pick(ORDERINGS));
        match self.rng.u8(..20) {
            0 | 1 => format!("{key} {first} {limit}"),
            2 => format!("{key} >= {limit}, {key} < {bound} + 3"),
            3 | 4 => format!("{key} {first} {limit}, {bound} {second} {other}"),
            5 => format!("{key} = {limit}"),
            6 => format!("z = {key}, z {first} {limit}"),
            7 => format!("{} {first} 2, x {second} u", self.pick(MIXED)),
            8 => format!("{} = 2", self.pick(MIXED)),
            9 => format!("{key} {first} {limit}, y != 2, {other} {second} 3"),
            10 => format!("{}, {key} {first} {limit}", self.pick(ON_SYMBOLS)),
            11 => "~driver(_, _, v), t = cat(s, \"/\", v)".to_owned(),
            12 => format!("max({key}, {limit}) {first} min({bound} + 3, {other})"),
            13 | 14 => self.pick(&["x != u", "y != k", "s != t"]).to_owned(),
            15 => self.pick(&["x = u * y", "max(k, x) = y"]).to_owned(),
            16 => "x - u <= 1, u - x < 2".to_owned(),
            17 => "u = range(max(min(x, 9), 0), max(min(y, 5), 0))".to_owned(),
            _ => self.pick(ON_SYMBOLS).to_owned(),
        }
    }
}
